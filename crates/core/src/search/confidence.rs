//! From evidence to the chance that unknown music would have shown less.
//!
//! The best evidence that a library gives a window of unknown music has an exponential tail.
//! docs/method.md has the measurements behind these numbers.

/// In a library of [`UNIT_FRAMES`], one such window in 10,000 reaches this much.
const RARE_EVIDENCE: f64 = 6.9;
const RARE: f64 = 1e-4;
/// Seven hours.
const UNIT_FRAMES: f64 = 8e5;
/// More evidence by this much is e times as rare.
const TAIL_SCALE: f64 = 0.55;
/// The number of chances grows as this power of a library's length: less than in proportion, since
/// only the alignments with the most votes are weighed.
const GROWTH: f64 = 0.7;
/// A smaller library gets no credit for it, since its tracks are often all of one kind.
const LEAST_FRAMES: f64 = 1e5;
/// The chances of one alignment that was predicted, against those of a search.
const ONE_PLACE: f64 = 0.01;

/// How many chances unknown music has, against those of one window in a library of unit size.
#[derive(Clone, Copy)]
pub struct Chances(f64);

impl Chances {
    pub const OF_ONE_PLACE: Self = Self(ONE_PLACE);

    pub fn of_search(live_frames: u64, windows: usize) -> Self {
        Self(((live_frames as f64).max(LEAST_FRAMES) / UNIT_FRAMES).powf(GROWTH) * windows as f64)
    }

    /// Chance alignments are Poisson, so this is the probability that there is none as good.
    pub fn confidence(self, evidence: f32) -> f64 {
        let expected = self.0 * RARE * ((RARE_EVIDENCE - f64::from(evidence)) / TAIL_SCALE).exp();
        (-expected).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_larger_library_or_a_longer_clip_needs_more_evidence() {
        let at =
            |frames, windows| Chances::of_search(frames, windows).confidence(RARE_EVIDENCE as f32);
        assert!((at(UNIT_FRAMES as u64, 1) - (1.0 - RARE)).abs() < 1e-7);
        assert!(at(1 << 30, 1) < at(1 << 20, 1) && at(1 << 20, 9) < at(1 << 20, 1));
    }
}
