//! b-bit MinHash: keep a few bits of each row, and correct for the agreements due to chance.

use super::error::require;
use super::random::hash;
use super::signature::Family;
use super::{MinHash, SketchError};

/// A [`MinHash`] cut to b bits a row.
///
/// Rows agree with probability P = J + (1 − J)/2ᵇ. Solving for J gives an unbiased estimate, of
/// variance (1 − J)(J + 1/(2ᵇ − 1))/k.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BBitMinHash {
    family: Family,
    b: u32,
    /// Each run of 64 rows takes b words, one for each bit. An empty set has none.
    words: Vec<u64>,
}

impl BBitMinHash {
    /// Keeps `b` bits, from 1 to 32, of each row of `sketch`.
    pub fn new(sketch: &MinHash, b: u32) -> Result<Self, SketchError> {
        require("b", b.into(), (1..=32).contains(&b), "from 1 to 32")?;
        let rows = if sketch.is_empty() { &[] } else { sketch.rows() };
        let mut words = vec![0; rows.len().div_ceil(64) * b as usize];
        for (row, &minimum) in rows.iter().enumerate() {
            // Minima are small, and related from row to row; hashed again, they are neither.
            let bits = hash((row as u64) << 32, minimum.into());
            for bit in 0..b as usize {
                words[row / 64 * b as usize + bit] |= (bits >> bit & 1) << (row % 64);
            }
        }
        Ok(Self { family: sketch.family, b, words })
    }

    /// The packed bits.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Estimates J as (P − 2⁻ᵇ)/(1 − 2⁻ᵇ), which chance can make negative; 0 if a set is empty.
    pub fn jaccard(&self, other: &Self) -> Result<f64, SketchError> {
        self.family.ensure_same(other.family)?;
        if self.b != other.b {
            let [a, b] = [self.b, other.b].map(|b| format!("{b}-bit MinHash"));
            return Err(SketchError::DifferentKinds(a, b));
        }
        if self.words.is_empty() || other.words.is_empty() {
            return Ok(0.0);
        }
        let runs = self.words.chunks(self.b as usize).zip(other.words.chunks(self.b as usize));
        let differing: u32 = runs
            .map(|(x, y)| x.iter().zip(y).fold(0, |rows, (x, y)| rows | (x ^ y)).count_ones())
            .sum();
        let agreement = 1.0 - f64::from(differing) / self.family.k as f64;
        let chance = 1.0 / (1u64 << self.b) as f64;
        Ok((agreement - chance) / (1.0 - chance))
    }
}
