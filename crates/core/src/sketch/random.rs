//! The source of every random choice.
//!
//! Hashes reach the disk, so nothing here may depend on another crate or on the platform's
//! mathematics library. It uses integers and the operations that IEEE 754 rounds exactly.

use std::f64::consts::{LN_2, SQRT_2};

/// Chooses the hash functions. Only sketches of one seed can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seed(pub u64);

/// 2⁶⁴ over the golden ratio: its multiples spread evenly over the words.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The word at `position` of the SplitMix64 sequence that starts from `key`.
///
/// For a fixed key this is a bijection, and behaves as a random one.
#[inline]
pub(super) fn hash(key: u64, position: u64) -> u64 {
    let x = key.wrapping_add(position.wrapping_mul(GOLDEN));
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// What random words are for, so that tools which share a seed stay independent.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    MinHash = 1,
    WeightedMinHash = 2,
    SimHash = 3,
    Projection = 4,
}

/// A stream of independent random variates.
pub(super) struct Random {
    key: u64,
    drawn: u64,
}

impl Random {
    pub fn new(seed: Seed, purpose: Purpose) -> Self {
        Self { key: hash(seed.0, purpose as u64), drawn: 0 }
    }

    pub fn word(&mut self) -> u64 {
        self.drawn += 1;
        hash(self.key, self.drawn)
    }

    /// Uniform on 0..n.
    pub fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.word()) * n as u128) >> 64) as usize
    }

    /// +1 or −1.
    pub fn sign(&mut self) -> f32 {
        if self.word() >> 63 == 0 { 1.0 } else { -1.0 }
    }

    /// N(0, 1), by the polar method, which needs no sine.
    pub fn gaussian(&mut self) -> f32 {
        loop {
            let [x, y] = [self.word(), self.word()].map(|w| w as i64 as f64 / i64::MAX as f64);
            let s = x * x + y * y;
            if 0.0 < s && s < 1.0 {
                return (x * (-2.0 * ln(s) / s).sqrt()) as f32;
            }
        }
    }
}

/// The natural logarithm of a positive normal number, with the same bits on every platform.
///
/// With x = m·2ᵉ and s = (m − 1)/(m + 1), ln x = e ln 2 + 2(s + s³/3 + s⁵/5 + …).
pub(super) fn ln(x: f64) -> f64 {
    let e = (x.to_bits() as i64 - (SQRT_2 / 2.0).to_bits() as i64) >> 52;
    let m = f64::from_bits((x.to_bits() as i64 - (e << 52)) as u64);
    let s = (m - 1.0) / (m + 1.0);
    let series = (0..10).rev().fold(0.0, |sum, i| sum * s * s + 1.0 / f64::from(2 * i + 1));
    e as f64 * LN_2 + 2.0 * s * series
}

/// The Exp(1) variate −ln u of u = (n + 1)/(2¹⁶ + 1), from a table that the compiler fills.
#[inline]
pub(super) fn exponential(n: u16) -> f32 {
    static TABLE: [f32; 1 << 16] = {
        let mut table = [0.0; 1 << 16];
        let (mut n, mut sum) = (1 << 16, 0.0);
        while n > 0 {
            // Each entry exceeds the next by ln((n + 1)/n), which is the series of `ln` again.
            let s = 1.0 / (2 * n + 1) as f64;
            sum += 2.0 * s * (1.0 + s * s * (1.0 / 3.0 + s * s / 5.0));
            n -= 1;
            table[n] = sum as f32;
        }
        table
    };
    TABLE[usize::from(n)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_logarithm_agrees_with_the_platforms() {
        for x in [1e-300, 1e-9, 0.5, 0.707, 0.708, 0.999_999, 1.0, 1.414, 1.415, 40.0, 1e300] {
            assert!((ln(x) - x.ln()).abs() <= 1e-15 * x.ln().abs(), "ln {x}");
        }
    }

    #[test]
    fn every_exponential_variate_is_right_to_four_digits() {
        for n in 0..=u16::MAX {
            let exact = -((f64::from(n) + 1.0) / 65537.0).ln();
            assert!((f64::from(exponential(n)) / exact - 1.0).abs() < 2e-5, "n = {n}");
        }
    }
}
