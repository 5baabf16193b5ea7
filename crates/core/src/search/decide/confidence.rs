//! From evidence to the chance that unknown music would have shown less.
//!
//! The best evidence that a library gives a window of unknown music has an exponential tail. Where
//! that tail lies depends on the window, on the search and on the library's length.

use crate::search::fitted;
use crate::search::score::evidence::{log_kurtosis, log_seconds, weighted_sum};
use crate::search::score::tally::Tally;
use crate::search::settings::confidence::*;
use crate::search::warp::{Warp, WarpRange};

pub const COVARIATES: usize = 3;

/// Weights and a scale. The mean number of chance alignments with evidence E or more is
/// exp(weights · covariates − E / scale).
type Tail = ([f32; COVARIATES], f32);

pub fn covariates(tally: &Tally) -> [(&'static str, f32); COVARIATES] {
    [
        ("constant", 1.0),
        ("log of the length", log_seconds(tally)),
        ("log of the kurtosis", log_kurtosis(tally)),
    ]
}

/// The logarithm of the mean number of chance alignments that are as good as one. Less is surer.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct LogChance(f64);

impl LogChance {
    /// Chance alignments are Poisson, so this is the probability that there is none as good.
    pub fn confidence(self) -> f64 {
        (-self.0.exp()).exp()
    }
}

/// How many chances unknown music has, at the original speed and warped.
#[derive(Clone, Copy)]
pub struct Chances([(Tail, f64); 2]);

impl Chances {
    pub const OF_ONE_PLACE: Self = Self([(fitted::VOTED[0], ONE_PLACE); 2]);

    /// `are_exhaustive` says whether every alignment may be tried: unwarped, and warped.
    pub fn of_search(
        live_frames: u64,
        range: WarpRange,
        are_exhaustive: [bool; 2],
        searches: usize,
    ) -> Self {
        let size = (live_frames as f64).max(LEAST_FRAMES) / fitted::LIBRARY_FRAMES;
        let breadth = f64::from(range.breadth() / WarpRange::up_to(WarpRange::USUAL).breadth());
        let shares = [1.0 - WARPED_SHARE, WARPED_SHARE / breadth.max(0.1).powf(VOTED_GROWTH)];
        Self([0, 1].map(|kind| {
            let (tail, growth) = if are_exhaustive[kind] {
                (fitted::EXHAUSTIVE[kind], size.max(size.powf(VOTED_GROWTH)))
            } else {
                (fitted::VOTED[kind], size.powf(VOTED_GROWTH))
            };
            (tail, growth * searches as f64 / shares[kind])
        }))
    }

    pub fn log_chance(self, evidence: f32, tally: &Tally, warp: Warp) -> LogChance {
        let ((weights, scale), chances) = self.0[usize::from(warp != Warp::NONE)];
        let place = weighted_sum(covariates(tally), weights);
        LogChance(f64::from(place - evidence / scale) + chances.ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log_chance(live_frames: u64, max_warp: f64, searches: usize, warp: Warp) -> LogChance {
        let tally = Tally { frames: 156.0, kurtosis: 156.0 * 6.0, ..Tally::default() };
        let range = WarpRange::up_to(max_warp);
        Chances::of_search(live_frames, range, [true; 2], searches).log_chance(7.0, &tally, warp)
    }

    #[test]
    fn a_larger_library_or_a_longer_clip_needs_more_evidence() {
        let at = |frames, searches| log_chance(frames, 0.55, searches, Warp::NONE);
        assert!(at(1 << 30, 1) > at(1 << 20, 1) && at(1 << 20, 9) > at(1 << 20, 1));
        assert_eq!(at(1, 1), at(100_000, 1));
    }

    #[test]
    fn only_a_warped_match_pays_for_more_warps() {
        let at = |max_warp, warp| log_chance(1 << 20, max_warp, 1, warp);
        assert_eq!(at(0.0, Warp::NONE), at(1.0, Warp::NONE));
        assert!(at(0.1, Warp::of_speed(1.05)) < at(1.0, Warp::of_speed(1.05)));
    }

    #[test]
    fn confidence_is_the_chance_of_no_alignment_as_good() {
        assert!((LogChance(1e-4_f64.ln()).confidence() - 0.9999).abs() < 1e-8);
    }
}
