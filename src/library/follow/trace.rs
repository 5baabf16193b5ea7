//! Follows a map both ways from a place where it holds, until A is no longer heard in B.

use std::ops::Range;

use earmark_core::follow::{EdgeFinder, PeakCount, SECOND, Support, TimeMap};

use super::pair::Pair;
use super::stretch::Stretch;
use crate::error::Result;
use crate::search;

/// In a pause this share is expected, so that a sentence's end is not that of the stretch.
const PAUSE_SHARE: f64 = 0.25;
/// The tempo that a trace starts with counts as if measured over this many frames.
const PRIOR_FRAMES: f64 = 256.0;
/// So many shared peaks move a map half of the way to where they lie.
const HALF_SURE_PEAKS: f64 = 8.0;
/// A window moves it that far, from this confidence on.
const STEERING: f64 = 0.999;
/// A window takes in this many frames on each side, since its edges have no contrast.
const MARGIN: usize = SECOND / 2;
/// Expected of a frame with no peak of A, so that its silence does not match just anything.
const LEAST_WEIGHT: f64 = 0.02;

/// What a map is weighed by.
#[derive(Clone, Copy)]
pub enum Evidence {
    /// The peaks that both have. That is nearly free and finds sharp edges, but only in a copy.
    Peaks,
    /// How far B's audio stands out at A's peaks, which holds through noise, rooms and mixes.
    Contrast,
}

impl Evidence {
    /// The frames that are weighed at a time.
    fn block(self) -> usize {
        match self {
            Self::Peaks => 2 * SECOND,
            Self::Contrast => 5 * SECOND,
        }
    }

    /// The bounds on the strength below which A is gone. Other music stays under the lower one.
    fn bars(self) -> (f64, f64) {
        match self {
            Self::Peaks => (0.25, 0.4),
            Self::Contrast => (Support::CHANCE_CONTRAST, 1.2),
        }
    }

    /// How much may be expected in vain before the trace ends: that of one second, or of three.
    fn patience(self) -> f64 {
        match self {
            Self::Peaks => 36.0,
            Self::Contrast => 24.0,
        }
    }

    /// The support in each of B's `frames`, and how much later than `map` A seems to be.
    fn weigh(self, pair: Pair, map: TimeMap, frames: &Range<usize>) -> Result<(Vec<Support>, f64)> {
        match self {
            Self::Peaks => Ok(by_peaks(pair, map, frames)),
            Self::Contrast => by_contrast(pair, map, frames),
        }
    }
}

fn by_peaks(pair: Pair, map: TimeMap, frames: &Range<usize>) -> (Vec<Support>, f64) {
    let counts = pair.count(map, frames);
    let PeakCount { shared, lag, .. } = counts.iter().sum();
    let support = frames.clone().zip(counts).map(|(frame, count)| Support {
        found: count.shared.into(),
        expected: f64::from(count.peaks) / 2.0
            * if pair.is_pause(map, frame) { PAUSE_SHARE } else { 1.0 },
    });
    (support.collect(), f64::from(lag) / (f64::from(shared) + HALF_SURE_PEAKS))
}

fn by_contrast(pair: Pair, map: TimeMap, frames: &Range<usize>) -> Result<(Vec<Support>, f64)> {
    let start = frames.start.saturating_sub(MARGIN);
    let (index, window) = (pair.a.index(), pair.b.window(&(start..frames.end + MARGIN))?);
    let predicted = Pair::alignment_of(map, start);
    let fit = search::follow(index, &window, predicted, 0.0)?;
    let alignment = fit.filter(|it| it.confidence >= STEERING).map_or(predicted, |it| it.alignment);
    let mut support = vec![Support::default(); frames.len()];
    for peak in search::support(index, &window, alignment, false)? {
        let place = (start + peak.frame).checked_sub(frames.start);
        if let Some(sum) = place.and_then(|at| support.get_mut(at)) {
            *sum += Support::of(&peak);
        }
    }
    for (frame, sum) in frames.clone().zip(&mut support) {
        let is_pause = pair.a.is_pause(map.reference_at(frame as f64).round());
        sum.expected = (sum.expected + LEAST_WEIGHT) * if is_pause { PAUSE_SHARE } else { 1.0 };
    }
    Ok((support, (alignment.origin - predicted.origin) / 2.0))
}

fn strength(support: &[Support]) -> f64 {
    support.iter().copied().sum::<Support>().strength()
}

/// The stretch around `seed`, within `limits` of B, which must hold the seed.
pub fn trace(
    pair: Pair,
    seed: TimeMap,
    evidence: Evidence,
    limits: Range<usize>,
) -> Result<Stretch> {
    let middle = (seed.anchor.query as usize).clamp(limits.start, limits.end);
    let (before, mut maps) = extend(pair, seed, evidence, limits.start..middle, true)?;
    let (after, later) = extend(pair, seed, evidence, middle..limits.end, false)?;
    maps.reverse();
    maps.extend([seed].into_iter().chain(later));
    Ok(Stretch::new(pair, middle - before..middle + after, maps))
}

/// For how many of the frames in `room` the map holds, from the end at which `seed` is, and the
/// maps that it becomes on the way.
fn extend(
    pair: Pair,
    seed: TimeMap,
    evidence: Evidence,
    mut room: Range<usize>,
    is_backward: bool,
) -> Result<(usize, Vec<TimeMap>)> {
    let (mut map, mut maps, mut edge) = (seed, Vec::new(), EdgeFinder::default());
    let (mut latest_strength, (least, most)) = (None, evidence.bars());
    loop {
        let inside = map.within(pair.a.frames(), &room);
        let block = match is_backward {
            true => inside.start.max(room.end.saturating_sub(evidence.block()))..room.end,
            false => room.start..inside.end.min(room.start + evidence.block()),
        };
        if block.is_empty() {
            break;
        }
        room = if is_backward { room.start..block.start } else { block.end..room.end };
        let (mut support, lag) = evidence.weigh(pair, map, &block)?;
        if is_backward {
            support.reverse();
        }
        let before = latest_strength.replace(strength(&support));
        let before = before.unwrap_or_else(|| strength(&support[..SECOND.min(support.len())]));
        let bar = (Support::EDGE_SHARE * before).clamp(least, most);
        let goes_on = edge.extend(support, bar, evidence.patience());
        map = steered(seed, map, block.start.midpoint(block.end) as f64, lag);
        maps.push(map);
        if !goes_on {
            break;
        }
    }
    maps.retain(|map| (map.anchor.query - seed.anchor.query).abs() < edge.length as f64);
    Ok((edge.length, maps))
}

/// `map`, moved by `lag` at `frame`, and at the tempo that it has had since `seed`.
fn steered(seed: TimeMap, map: TimeMap, frame: f64, lag: f64) -> TimeMap {
    let (moved, since) = (map.anchored_at(frame).later_by(lag), frame - seed.anchor.query);
    let drift = seed.lag_of(moved.anchor) / (since + PRIOR_FRAMES.copysign(since));
    TimeMap { tempo: seed.tempo + drift, ..moved }
}
