//! How many hashes an estimate needs.

use super::SketchError;
use super::error::{proper_fraction, require};
use super::random::ln;

/// A sketch of this size takes 64 MB; asking for more is a slip of the decimal point.
const MOST_HASHES: usize = 1 << 24;

/// The promise that an estimate errs by ε or more with probability at most δ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    epsilon: f64,
    delta: f64,
}

impl Accuracy {
    /// Fails unless ε and δ lie between 0 and 1, and can be met with 2²⁴ hashes.
    pub fn new(epsilon: f64, delta: f64) -> Result<Self, SketchError> {
        let accuracy = Self {
            epsilon: proper_fraction("epsilon", epsilon)?,
            delta: proper_fraction("delta", delta)?,
        };
        let affordable = accuracy.hashes() <= MOST_HASHES;
        require("epsilon", epsilon, affordable, "large enough to be met with 2^24 hashes")?;
        Ok(accuracy)
    }

    /// The error ε.
    pub fn epsilon(self) -> f64 {
        self.epsilon
    }

    /// The probability δ of a larger error.
    pub fn delta(self) -> f64 {
        self.delta
    }

    /// k = ⌈ln(2/δ) / 2ε²⌉, by Hoeffding's bound on the mean of k independent trials.
    pub fn hashes(self) -> usize {
        (ln(2.0 / self.delta) / (2.0 * self.epsilon * self.epsilon)).ceil() as usize
    }
}
