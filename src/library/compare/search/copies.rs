//! The stretches that are copies at the original speed. Buckets and peaks find them, with hardly any
//! audio read, so all of B is searched.

use std::ops::Range;

use earmark_core::follow::{OffsetVotes, SECOND, TimeMap};

use crate::error::Result;
use crate::library::follow::{Evidence, Pair, Stretch, trace};
use crate::library::identify::options::MatchOptions;

/// Votes are counted for this many frames of B at a time.
const BLOCK: usize = 4 * SECOND;
const LEAST_VOTES: usize = 4;
/// Loops offer more places than can be followed. These bound the anchors read from a bucket, the new
/// offsets tried in a block, and those that may run side by side unless one leads the block.
const MOST_ANCHORS: usize = 64;
const MOST_TRIES: usize = 3;
const MOST_AT_ONCE: usize = 8;
/// A single trial has this share of the chances of a search.
const TRIALS_A_SEARCH: f64 = 100.0;

#[derive(Default)]
pub struct Found {
    pub stretches: Vec<Stretch>,
    /// Frames of B with votes that led to no copy, and how many: likely places for a deeper search.
    pub hints: Vec<(usize, usize)>,
}

struct Candidate {
    stretch: Stretch,
    verdict: Verdict,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    /// Left to the search of the audio, and kept only so that it is not followed again.
    Degraded,
    /// It may be only a tone or a click, which is a copy of any other.
    Unconfirmed,
    Copy,
}

impl Candidate {
    fn trace(pair: Pair, seed: TimeMap) -> Result<Self> {
        let stretch = trace(pair, seed, Evidence::Peaks, 0..pair.b.frames())?;
        let is_copy = stretch.frames.len() >= SECOND && stretch.is_copy();
        Ok(Self {
            stretch,
            verdict: if is_copy { Verdict::Unconfirmed } else { Verdict::Degraded },
        })
    }
}

pub fn search(pair: Pair, options: &MatchOptions) -> Result<Found> {
    let mut keys = pair.b.keys().to_vec();
    keys.sort_unstable_by_key(|(_, frame)| *frame);
    let searches = pair.b.frames().div_ceil(BLOCK) as f64;
    let least_confidence = options.min_confidence.powf((searches * TRIALS_A_SEARCH).recip());
    let (mut found, mut running) = (Found::default(), Vec::<Candidate>::new());
    let confirmed = |it: Candidate| (it.verdict == Verdict::Copy).then_some(it.stretch);
    for block in keys.chunk_by(|x, y| x.1.index() / BLOCK == y.1.index() / BLOCK) {
        options.interrupt.check()?;
        let is_over = |it: &mut Candidate| it.stretch.frames.end < block[0].1.index();
        found.stretches.extend(running.extract_if(.., is_over).filter_map(confirmed));
        let mut tries = 0;
        let offsets = OffsetVotes::of_keys(block, pair.a.keys(), MOST_ANCHORS).leaders(LEAST_VOTES);
        for (place, offset) in offsets.into_iter().enumerate() {
            let frame = offset.voter.index();
            let seed = TimeMap::shift(offset.frames as f64).anchored_at(frame as f64);
            let here =
                || running.iter().enumerate().filter(|it| it.1.stretch.frames.contains(&frame));
            let is_explained = here().any(|(_, it)| it.verdict == Verdict::Copy);
            let known = here().find(|(_, it)| it.stretch.map_at(frame).meets(seed));
            let at = match known {
                Some((at, _)) => at,
                None if tries == MOST_TRIES || (place > 0 && here().count() >= MOST_AT_ONCE) => {
                    break;
                }
                None => {
                    tries += 1;
                    running.push(Candidate::trace(pair, seed)?);
                    running.len() - 1
                }
            };
            let Candidate { stretch, verdict } = &mut running[at];
            if *verdict == Verdict::Degraded && place == 0 {
                found.hints.push((frame, offset.votes));
            } else if *verdict == Verdict::Unconfirmed
                && (is_explained || confidence(pair, stretch, frame)? >= least_confidence)
            {
                *verdict = Verdict::Copy;
            }
        }
    }
    found.stretches.extend(running.into_iter().filter_map(confirmed));
    Ok(found)
}

/// Of the stretch's audio around a frame.
fn confidence(pair: Pair, stretch: &Stretch, frame: usize) -> Result<f64> {
    let Range { start, end } = stretch.frames;
    let start = frame.saturating_sub(BLOCK / 2).min(end.saturating_sub(BLOCK)).max(start);
    let fit = pair.weigh(stretch.map_at(frame), &(start..end.min(start + BLOCK)))?;
    Ok(fit.map_or(0.0, |fit| fit.confidence))
}
