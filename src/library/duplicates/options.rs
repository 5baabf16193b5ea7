//! How to look for duplicates.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::interrupt::Interrupt;

/// How to look for duplicates. Start from [`DuplicateOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DuplicateOptions {
    /// The least [`Duplicate::similarity`](crate::Duplicate::similarity), within [`Self::THRESHOLDS`]. Lower values find shorter
    /// excerpts, and take more time and memory.
    pub threshold: f64,
    /// Of equal copies, the one under the earliest of these folders stays. A better copy elsewhere
    /// still comes first.
    pub prefer: Vec<PathBuf>,
    /// Once raised, the search ends with [`Error::Interrupted`](crate::Error::Interrupted).
    pub interrupt: Interrupt,
}

impl DuplicateOptions {
    /// The thresholds that may be asked for.
    pub const THRESHOLDS: RangeInclusive<f64> = 0.01..=1.0;
}

impl Default for DuplicateOptions {
    fn default() -> Self {
        Self { threshold: 0.04, prefer: Vec::new(), interrupt: Interrupt::default() }
    }
}
