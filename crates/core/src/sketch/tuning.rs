//! Choosing r and t.
//!
//! For any r, the misses allowed fix the least t. Raising r then buys fewer false candidates
//! with more tables, so a tuner has one number to choose.

use super::banding::{MOST_ROWS, MOST_TABLES};
use super::error::{proper_fraction, require, require_some};
use super::{Banding, SketchError};

/// Two points that an S-curve must pass: above one, and below the other.
///
/// Similarities are chances p that one hash agrees: J for MinHash, and
/// [`SimHash::agreement`](super::SimHash::agreement) of the cosine for SimHash.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Separation {
    near: f64,
    far: f64,
    misses: f64,
    false_candidates: f64,
}

impl Separation {
    /// Miss a pair of similarity `near` with probability at most `misses`, and find one of
    /// similarity `far` with probability at most `false_candidates`.
    pub fn new(
        near: f64,
        far: f64,
        misses: f64,
        false_candidates: f64,
    ) -> Result<Self, SketchError> {
        let near = near_similarity(near)?;
        let ordered = (0.0..near).contains(&far);
        Ok(Self {
            near,
            far: require("the far similarity", far, ordered, "at least 0 and below the near one")?,
            misses: miss_rate(misses)?,
            false_candidates: proper_fraction("the false candidate rate", false_candidates)?,
        })
    }
}

impl Banding {
    /// The banding with the fewest tables and hashes that achieves `goal`.
    pub fn separating(goal: Separation) -> Result<Self, SketchError> {
        finding(goal.near, goal.misses)
            .find(|banding| banding.probability(goal.far) <= goal.false_candidates)
            .ok_or(SketchError::Unattainable("the near and far similarities are too close or low"))
    }

    /// The banding with the longest bands that fits in `tables`, and misses a pair of similarity
    /// `near` with probability at most `misses`.
    pub fn within_tables(near: f64, misses: f64, tables: usize) -> Result<Self, SketchError> {
        finding(near_similarity(near)?, miss_rate(misses)?)
            .take_while(|banding| banding.tables() <= tables)
            .last()
            .ok_or(SketchError::Unattainable("the budget is too small for so few misses"))
    }

    /// [`within_tables`](Self::within_tables), for as many tables as fit in `budget` bytes, if
    /// each has an entry of `entry_bytes` for each of the `items`.
    pub fn within_memory(
        near: f64,
        misses: f64,
        items: usize,
        entry_bytes: usize,
        budget: u64,
    ) -> Result<Self, SketchError> {
        require_some("the size of an entry", entry_bytes)?;
        let tables = budget / entry_bytes as u64 / items.max(1) as u64;
        Self::within_tables(near, misses, tables.min(MOST_TABLES as u64) as usize)
    }
}

/// For r = 1, 2, …, the banding with the least t for which (1 − nearʳ)ᵗ ≤ misses.
fn finding(near: f64, misses: f64) -> impl Iterator<Item = Banding> {
    (1..=MOST_ROWS).map_while(move |rows| {
        let tables = misses.ln() / (-near.powi(rows as i32)).ln_1p();
        Banding::new(rows, tables.ceil().max(1.0) as usize).ok()
    })
}

fn near_similarity(p: f64) -> Result<f64, SketchError> {
    require("the near similarity", p, 0.0 < p && p <= 1.0, "above 0 and at most 1")
}

fn miss_rate(misses: f64) -> Result<f64, SketchError> {
    proper_fraction("the miss rate", misses)
}
