//! The three sums from which a gain is fitted, and what is left after subtracting is known.

use std::iter::Sum;
use std::ops::{Add, AddAssign};

/// The power of rounding to 16 bits with dither. Nothing fainter counts in a lossy copy.
pub const FAINTEST_POWER: f64 = 0.25 / (1_u64 << 30) as f64;

/// Of the keeper's squares, of the copy's, and of their products.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub keeper: f64,
    pub copy: f64,
    pub product: f64,
}

impl Sums {
    pub fn of(keeper: &[f32], copy: &[f32]) -> Self {
        keeper.iter().zip(copy).map(|(a, b)| Self::of_pair(*a, *b)).sum()
    }

    pub fn of_pair(keeper: f32, copy: f32) -> Self {
        let (a, b) = (f64::from(keeper), f64::from(copy));
        Self { keeper: a * a, copy: b * b, product: a * b }
    }

    /// By least squares, from the keeper to the copy.
    pub fn gain(self) -> f64 {
        self.product / (self.keeper + f64::MIN_POSITIVE)
    }

    /// The copy's energy over the keeper's.
    pub fn power_gain(self) -> f64 {
        if self.keeper > 0.0 { self.copy / self.keeper } else { 1.0 }
    }

    /// The energy of the copy, less the keeper at this gain.
    pub fn residual_at(self, gain: f64) -> f64 {
        (self.copy - 2.0 * gain * self.product + gain * gain * self.keeper).max(0.0)
    }

    /// The same, at the best gain that does not invert the keeper.
    pub fn residual(self) -> f64 {
        self.residual_at(self.gain().max(0.0))
    }

    /// By how many decibels the copy is louder than the keeper at `power_gain`, above a floor.
    pub fn excess(self, power_gain: f64, floor: f64) -> f64 {
        decibels((self.copy + floor) / (power_gain * self.keeper + floor))
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            keeper: self.keeper + other.keeper,
            copy: self.copy + other.copy,
            product: self.product + other.product,
        }
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Sums {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

pub fn decibels(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}

/// The greatest value so far, and when it came.
#[derive(Clone, Copy, Debug)]
pub struct Worst {
    pub decibels: f64,
    pub seconds: f64,
}

impl Worst {
    pub const NONE: Self = Self { decibels: f64::NEG_INFINITY, seconds: 0.0 };

    pub fn note(&mut self, decibels: f64, seconds: f64) {
        if decibels > self.decibels {
            *self = Self { decibels, seconds };
        }
    }

    /// When it came, if it is over the limit.
    pub fn over(self, limit: f64) -> Option<f64> {
        (self.decibels > limit).then_some(self.seconds)
    }
}
