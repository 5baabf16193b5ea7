//! Finds where a reference stops being heard in a query.
//!
//! Going outward from a frame in which it is heard, each frame gains what is found of the reference
//! there, and loses what a reference at some least strength would give. The edge is where the sum
//! of those gains is greatest.

use std::iter::Sum;
use std::ops::AddAssign;

use crate::search::PeakSupport;

/// Keeps one loud note of other music from counting as the reference.
const CONTRASTS: (f32, f32) = (-2.0, 4.0);
/// The share of the contrast that is taken with bursts turned down, as plays often start under talk.
const BETWEEN_BURSTS: f32 = 0.7;

/// What some frames have of the reference, and what they would have at a strength of 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Support {
    pub found: f64,
    pub expected: f64,
}

impl Support {
    /// The reference has stopped where its strength falls below this share of what it was.
    pub const EDGE_SHARE: f64 = 0.45;
    /// Other music has less strength than this, when it is measured by contrast.
    pub const CHANCE_CONTRAST: f64 = 0.3;

    /// The contrast at one of the reference's peaks.
    pub fn of(peak: &PeakSupport) -> Self {
        let filtered = peak.contrast_between_bursts.unwrap_or(peak.contrast);
        let contrast = peak.contrast + BETWEEN_BURSTS * (filtered - peak.contrast);
        let found = peak.weight * contrast.clamp(CONTRASTS.0, CONTRASTS.1);
        Self { found: found.into(), expected: (peak.weight * peak.weight).into() }
    }

    /// About 0 where the reference is absent.
    pub fn strength(self) -> f64 {
        self.found / self.expected.max(f64::MIN_POSITIVE)
    }

    /// How much more is found than a reference of this strength would give.
    pub fn excess_over(self, strength: f64) -> f64 {
        self.found - strength * self.expected
    }
}

impl AddAssign for Support {
    fn add_assign(&mut self, other: Self) {
        self.found += other.found;
        self.expected += other.expected;
    }
}

impl Sum for Support {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}

/// Takes frames a few at a time, for a caller that must measure them as it goes.
#[derive(Default)]
pub struct EdgeFinder {
    /// The number of frames before the edge.
    pub length: usize,
    best: f64,
    taken: usize,
    sum: f64,
}

impl EdgeFinder {
    /// Takes the next frames, in which the reference should have the `least` strength. Returns false,
    /// and takes no more, once `patience` has been expected in vain.
    pub fn extend(
        &mut self,
        outward: impl IntoIterator<Item = Support>,
        least: f64,
        patience: f64,
    ) -> bool {
        outward.into_iter().all(|support| {
            (self.taken, self.sum) = (self.taken + 1, self.sum + support.excess_over(least));
            if self.sum > self.best {
                (self.length, self.best) = (self.taken, self.sum);
            }
            self.sum > self.best - least * patience
        })
    }
}

/// For how many of the frames the reference keeps the `least` strength.
pub fn find_edge(outward: impl IntoIterator<Item = Support>, least: f64) -> usize {
    let mut finder = EdgeFinder::default();
    finder.extend(outward, least, f64::INFINITY);
    finder.length
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAINS: [f64; 8] = [1.0, -2.0, 3.0, -1.0, 2.0, -5.0, 3.0, 0.0];

    #[test]
    fn an_edge_is_at_the_best_sum_before_the_patience_is_used_up() {
        let frames = GAINS.map(|gain| Support { found: gain + 1.0, expected: 1.0 });
        let edge = |patience| {
            let mut finder = EdgeFinder::default();
            (finder.extend(frames, 1.0, patience), finder.length)
        };
        assert_eq!([1.5, 2.5, 9.0].map(edge), [(false, 1), (false, 5), (true, 5)]);
    }
}
