//! A number that is four `f32`s: for transposing, and so that one FFT transforms four frames.
//!
//! rustfft's scalar algorithm on lanes is vectorised, and unlike its own vector paths it does the
//! very same arithmetic on every processor.

use std::array;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use num_traits::{FromPrimitive, Num, One, Signed, Zero};
use wide::f32x4;

pub const LANES: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lanes(f32x4);

impl Lanes {
    #[inline(always)]
    pub fn new(values: [f32; LANES]) -> Self {
        Self(f32x4::from_array(values))
    }

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self(f32x4::splat(value))
    }

    #[inline(always)]
    pub fn values(self) -> [f32; LANES] {
        self.0.to_array()
    }

    #[inline(always)]
    pub fn transpose(square: [Self; LANES]) -> [Self; LANES] {
        f32x4::transpose(square.map(|lanes| lanes.0)).map(Self)
    }

    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self::new(array::from_fn(|lane| combine(self.values()[lane], other.values()[lane])))
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

lanewise!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

// The rest is what rustfft's `FftNum` asks of a number.

impl Rem for Lanes {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        self.zip(other, f32::rem)
    }
}

impl Zero for Lanes {
    fn zero() -> Self {
        Self::splat(0.0)
    }

    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }
}

impl One for Lanes {
    fn one() -> Self {
        Self::splat(1.0)
    }
}

impl Num for Lanes {
    type FromStrRadixErr = <f32 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f32::from_str_radix(text, radix).map(Self::splat)
    }
}

impl Signed for Lanes {
    fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    fn abs_sub(&self, other: &Self) -> Self {
        self.zip(*other, |a, b| (a - b).max(0.0))
    }

    fn signum(&self) -> Self {
        Self::new(self.values().map(f32::signum))
    }

    fn is_positive(&self) -> bool {
        self.values().iter().all(|value| *value > 0.0)
    }

    fn is_negative(&self) -> bool {
        self.values().iter().all(|value| *value < 0.0)
    }
}

impl FromPrimitive for Lanes {
    fn from_i64(value: i64) -> Option<Self> {
        Some(Self::splat(value as f32))
    }

    fn from_u64(value: u64) -> Option<Self> {
        Some(Self::splat(value as f32))
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(Self::splat(value as f32))
    }
}
