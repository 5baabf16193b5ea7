//! Where a play starts and ends, from the support for its alignment frame by frame.
//!
//! Going outward from a frame in which the track is surely heard, a hidden Markov model lets the
//! track's strength rise and fall between a few levels, and at last stop. So a cut in clean audio is
//! placed sharply, and a fade under talk is followed as far as it is likelier there than not.

use std::array;
use std::collections::BTreeMap;
use std::ops::{Range, RangeBounds};

use earmark_core::follow::{Support, best_run, find_edge};
use earmark_core::search::PeakSupport;

use super::history::{SECOND, StreamFrame, StreamWindow};

/// The model takes this many frames at a time.
const BLOCK: usize = 4;
/// The mean contrast at a track's strongest peaks, from a track under loud talk to a clean one.
const STRENGTHS: [f64; LEVELS] = [0.4, 0.8, 1.6, 3.2];
const LEVELS: usize = 4;
/// Of the contrast, allowing for peaks that rise and fall together.
const VARIANCE: f64 = 1.5;
/// The chances in each block of a step to the next level...
const WEAKENING: f64 = 0.06;
const STRENGTHENING: f64 = 0.03;
/// ...and of stopping at each level, which a fade does from the lowest.
const STOPPING: [f64; LEVELS] = [0.1, 0.005, 0.005, 0.005];
/// A hole is weaker than this share of its play, within these bounds...
const HOLE_SHARE: f64 = 0.3;
const HOLE_BARS: (f64, f64) = (0.2, 0.9);
/// ...by this much in all: about a second of a clean play, and several of a faint one.
const HOLE_DEPTH: f64 = 5.0;
/// A shorter one may be a breath that a codec has dropped.
const LEAST_HOLE: StreamFrame = 7 * SECOND / 8;
/// A track that is stronger than this is only covered, as by talk.
const COVERED_STRENGTH: f64 = 0.4;

/// How much is staked beforehand on a play's stopping just where its track, or the stream, does.
#[derive(Clone, Copy)]
pub enum Prior {
    Weak,
    Strong,
}

impl Prior {
    /// On the scale of [`STOPPING`].
    fn weight(self) -> f64 {
        match self {
            Self::Weak => 0.5,
            Self::Strong => 20.0,
        }
    }
}

/// The support for one alignment in each of a run of frames: its sum over the windows that hold the
/// frame, and their number.
#[derive(Default)]
pub struct Profile(BTreeMap<StreamFrame, (Support, f64)>);

impl Profile {
    pub fn add(&mut self, audio: &StreamWindow, support: &[PeakSupport]) {
        audio.frames().for_each(|frame| self.0.entry(frame).or_default().1 += 1.0);
        for peak in support {
            self.0.entry(audio.start + peak.frame as StreamFrame).or_default().0 +=
                Support::of(peak);
        }
    }

    fn within(
        &self,
        frames: impl RangeBounds<StreamFrame>,
    ) -> impl DoubleEndedIterator<Item = Support> {
        self.0.range(frames).map(|(_, (sum, windows))| Support {
            found: sum.found / windows,
            expected: sum.expected / windows,
        })
    }

    pub fn first_frame(&self) -> StreamFrame {
        self.0.first_key_value().map_or(0, |(frame, _)| *frame)
    }

    pub fn forget_before(&mut self, frame: StreamFrame) {
        self.0 = self.0.split_off(&frame);
    }

    /// The track's strength in `frames`, on the scale of [`STRENGTHS`]: about 0 where it is absent.
    pub fn strength(&self, frames: Range<StreamFrame>) -> f64 {
        self.within(frames).sum::<Support>().strength()
    }

    /// The start of a play that is heard at `inside`, and cannot start before `limit`.
    pub fn start(&self, inside: StreamFrame, limit: f64, prior: Prior) -> f64 {
        let outward: Vec<Support> = self.within(..inside).rev().collect();
        inside as f64 - extent(&outward, inside as f64 - limit, prior)
    }

    /// The end of a play that is heard at `inside`, and cannot go past `limit`.
    pub fn end(&self, inside: StreamFrame, limit: f64, prior: Prior) -> f64 {
        let outward: Vec<Support> = self.within(inside..).collect();
        inside as f64 + extent(&outward, limit - inside as f64, prior)
    }

    /// The first frame in which a play is heard, going back from `inside`.
    pub fn first_heard(&self, inside: StreamFrame) -> f64 {
        inside as f64 - self.heard_for(inside, self.within(..inside).rev())
    }

    /// The frame after the last in which it is heard, going on from `inside`.
    pub fn last_heard(&self, inside: StreamFrame) -> f64 {
        inside as f64 + self.heard_for(inside, self.within(inside..))
    }

    fn heard_for(&self, inside: StreamFrame, outward: impl Iterator<Item = Support>) -> f64 {
        let strength = self.strength(inside.saturating_sub(SECOND)..inside + SECOND);
        find_edge(outward, Support::CHANCE_CONTRAST.max(Support::EDGE_SHARE * strength)) as f64
    }

    /// The first run of `frames` from which the track is missing.
    pub fn first_hole(&self, frames: Range<StreamFrame>) -> Option<Range<StreamFrame>> {
        let first = frames.start.max(self.first_frame()).min(frames.end);
        let bar = (HOLE_SHARE * self.strength(first..frames.end)).clamp(HOLE_BARS.0, HOLE_BARS.1);
        let (mut hole, mut end) = (None, frames.end);
        loop {
            let (run, depth) = best_run(self.within(first..end).map(|it| -it.excess_over(bar)));
            let run = first + run.start as StreamFrame..first + run.end as StreamFrame;
            if depth < HOLE_DEPTH {
                return hole;
            }
            end = run.start;
            if run.end >= run.start + LEAST_HOLE && self.strength(run.clone()) < COVERED_STRENGTH {
                hole = Some(run);
            }
        }
    }
}

/// For how many of the frames the track goes on, `limit` at most: the median of the posterior.
fn extent(outward: &[Support], limit: f64, prior: Prior) -> f64 {
    let within = &outward[..outward.len().min(limit.ceil() as usize)];
    // For each level, the odds of the audio so far with the track at that level, against no track.
    // They are kept at a sum of 1, with the logarithm of their scale apart.
    let (mut odds, mut scale) = ([1.0 / LEVELS as f64; LEVELS], 0.0);
    let stopping =
        |odds: &[f64; LEVELS]| odds.iter().zip(STOPPING).map(|(a, b)| a * b).sum::<f64>();
    let mut stops = Vec::new();
    for (number, block) in within.chunks(BLOCK).enumerate() {
        stops.push(((number * BLOCK) as f64, scale + stopping(&odds).ln()));
        odds = next_odds(odds, block.iter().copied().sum());
        let sum: f64 = odds.iter().sum();
        (odds, scale) = (odds.map(|odds| odds / sum), scale + sum.ln());
    }
    stops.push(match limit <= (within.len() + BLOCK) as f64 {
        true => (limit, scale + prior.weight().ln()),
        false => (within.len() as f64, scale + stopping(&odds).ln()),
    });
    median(&stops)
}

fn next_odds(odds: [f64; LEVELS], support: Support) -> [f64; LEVELS] {
    let mut next: [f64; LEVELS] = array::from_fn(|level| odds[level] * (1.0 - STOPPING[level]));
    for level in 1..LEVELS {
        let downward = WEAKENING * odds[level] - STRENGTHENING * odds[level - 1];
        next[level] -= downward;
        next[level - 1] += downward;
    }
    array::from_fn(|level| {
        let strength = STRENGTHS[level];
        next[level] * (strength * support.excess_over(strength / 2.0) / VARIANCE).exp()
    })
}

/// Of values that each come with the logarithm of a weight.
fn median(weighted: &[(f64, f64)]) -> f64 {
    let most = weighted.iter().map(|(_, weight)| *weight).fold(f64::MIN, f64::max);
    let weights = || weighted.iter().map(|(value, weight)| (*value, (weight - most).exp()));
    let mut half = weights().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let middle = weights().find(|(_, weight)| {
        half -= weight;
        half <= 0.0
    });
    middle.map_or(0.0, |(value, _)| value)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs of frames, each with the track at a strength.
    fn frames(runs: &[(usize, f64)]) -> Vec<Support> {
        let at = |strength| Support { found: 0.25 * strength, expected: 0.25 };
        runs.iter().flat_map(|(count, strength)| vec![at(*strength); *count]).collect()
    }

    #[test]
    fn a_cut_is_placed_within_half_a_second_even_near_the_end_of_its_track() {
        for limit in [164.0, 350.0, 9_000.0] {
            let found = extent(&frames(&[(100, 3.0), (300, 0.0)]), limit, Prior::Weak);
            assert!((96.0..116.0).contains(&found), "{found}");
        }
    }

    #[test]
    fn a_faint_opening_is_followed_to_the_start_of_its_track() {
        assert_eq!(
            extent(&frames(&[(50, 2.0), (200, 0.6), (50, 0.0)]), 260.5, Prior::Strong),
            260.5
        );
    }
}
