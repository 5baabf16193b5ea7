//! Follows a line both ways from a place where it holds, until A is no longer heard in B.
//!
//! Each frame gains what is found of A there, and loses a share of what was lately found in a frame.
//! A stretch ends where those gains add up most.

use std::ops::Range;

use super::line::{Line, SECOND};
use super::pair::Pair;
use super::stretch::Stretch;
use crate::error::Result;
use crate::library::follow::runs::Reach;
use crate::search::{self, Warp};

/// A is gone where it falls below this share of its latest strength.
const GONE_SHARE: f64 = 0.45;
/// In a pause this share is expected, so that a sentence's end is not that of the stretch.
const PAUSE_SHARE: f64 = 0.25;
/// The tempo that a trace starts with counts as if measured over this many frames.
const PRIOR_FRAMES: f64 = 256.0;
/// So many shared peaks move a line half of the way to where they lie.
const HALF_SURE_PEAKS: f64 = 8.0;
/// A window moves it that far, from this confidence on.
const STEERING: f64 = 0.999;
/// A window takes in this many frames on each side, since its edges have no contrast.
const MARGIN: usize = SECOND / 2;
/// Keeps one loud note of other music from counting as A.
const CONTRASTS: (f32, f32) = (-2.0, 4.0);
/// Expected of a frame with no peak of A, so that its silence does not match just anything.
const LEAST_WEIGHT: f64 = 0.02;

/// What a line is weighed by.
#[derive(Clone, Copy)]
pub enum Evidence {
    /// The peaks that both have. That is nearly free and finds sharp edges, but only in a copy.
    Peaks,
    /// How far B's audio stands out at A's peaks, which holds through noise, rooms and mixes.
    Contrast,
}

/// What one frame has of A, and what it would have at a strength of 1.
#[derive(Clone, Copy, Default)]
struct Support {
    found: f64,
    expected: f64,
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
            Self::Contrast => (0.3, 1.2),
        }
    }

    /// How much may be expected in vain before the trace ends: that of one second, or of three.
    fn patience(self) -> f64 {
        match self {
            Self::Peaks => 36.0,
            Self::Contrast => 24.0,
        }
    }

    /// The support in each of B's `frames`, and how much later than `line` A seems to be.
    fn weigh(self, pair: Pair, line: Line, frames: &Range<usize>) -> Result<(Vec<Support>, f64)> {
        match self {
            Self::Peaks => Ok(by_peaks(pair, line, frames)),
            Self::Contrast => by_contrast(pair, line, frames),
        }
    }
}

fn by_peaks(pair: Pair, line: Line, frames: &Range<usize>) -> (Vec<Support>, f64) {
    let (counts, lags) = pair.count(line, frames);
    let shared: u32 = counts.iter().map(|count| count.shared).sum();
    let support = frames.clone().zip(counts).map(|(frame, count)| Support {
        found: count.shared.into(),
        expected: f64::from(count.peaks) / 2.0
            * if pair.is_pause(line, frame) { PAUSE_SHARE } else { 1.0 },
    });
    (support.collect(), lags / (f64::from(shared) + HALF_SURE_PEAKS))
}

fn by_contrast(pair: Pair, line: Line, frames: &Range<usize>) -> Result<(Vec<Support>, f64)> {
    let start = frames.start.saturating_sub(MARGIN);
    let (index, window) = (pair.a.index(), pair.b.window(&(start..frames.end + MARGIN))?);
    let predicted = line.alignment(start);
    let fit = search::follow(index, &window, predicted, 0.0)?;
    let alignment = fit.filter(|it| it.confidence >= STEERING).map_or(predicted, |it| it.alignment);
    let mut support = vec![Support::default(); frames.len()];
    for peak in search::support(index, &window, alignment, false)? {
        let place = (start + peak.frame).checked_sub(frames.start);
        if let Some(sum) = place.and_then(|at| support.get_mut(at)) {
            sum.found += f64::from(peak.weight * peak.contrast.clamp(CONTRASTS.0, CONTRASTS.1));
            sum.expected += f64::from(peak.weight * peak.weight);
        }
    }
    for (frame, sum) in frames.clone().zip(&mut support) {
        let is_pause = pair.a.is_pause(line.a_at(frame as f64).round());
        sum.expected = (sum.expected + LEAST_WEIGHT) * if is_pause { PAUSE_SHARE } else { 1.0 };
    }
    Ok((support, (alignment.origin - predicted.origin) / 2.0))
}

fn strength(support: &[Support]) -> f64 {
    let sum = |part: fn(&Support) -> f64| support.iter().map(part).sum::<f64>();
    sum(|it| it.found) / sum(|it| it.expected).max(f64::MIN_POSITIVE)
}

/// The stretch around `seed`, within `limits` of B, which must hold the seed.
pub fn trace(pair: Pair, seed: Line, evidence: Evidence, limits: Range<usize>) -> Result<Stretch> {
    let middle = (seed.b as usize).clamp(limits.start, limits.end);
    let (before, mut lines) = extend(pair, seed, evidence, limits.start..middle, true)?;
    let (after, later) = extend(pair, seed, evidence, middle..limits.end, false)?;
    lines.reverse();
    lines.extend([seed].into_iter().chain(later));
    Ok(Stretch::new(pair, middle - before..middle + after, lines))
}

/// For how many of the frames in `room` the line holds, from the end at which `seed` is, and the
/// lines that it becomes on the way.
fn extend(
    pair: Pair,
    seed: Line,
    evidence: Evidence,
    mut room: Range<usize>,
    is_backward: bool,
) -> Result<(usize, Vec<Line>)> {
    let (mut line, mut lines, mut reach) = (seed, Vec::new(), Reach::default());
    let (mut latest_strength, (least, most)) = (None, evidence.bars());
    loop {
        let inside = line.within(pair.a.frames(), &room);
        let block = match is_backward {
            true => inside.start.max(room.end.saturating_sub(evidence.block()))..room.end,
            false => room.start..inside.end.min(room.start + evidence.block()),
        };
        if block.is_empty() {
            break;
        }
        room = if is_backward { room.start..block.start } else { block.end..room.end };
        let (mut support, lag) = evidence.weigh(pair, line, &block)?;
        if is_backward {
            support.reverse();
        }
        let before = latest_strength.replace(strength(&support));
        let before = before.unwrap_or_else(|| strength(&support[..SECOND.min(support.len())]));
        let bar = (GONE_SHARE * before).clamp(least, most);
        let gains = support.iter().map(|it| it.found - bar * it.expected);
        let goes_on = reach.extend(gains, bar * evidence.patience());
        line = steered(seed, line, block.start.midpoint(block.end) as f64, lag);
        lines.push(line);
        if !goes_on {
            break;
        }
    }
    lines.retain(|line| (line.b - seed.b).abs() < reach.length as f64);
    Ok((reach.length, lines))
}

/// `line`, moved by `lag` at frame `b`, and at the tempo that it has had since `seed`.
fn steered(seed: Line, line: Line, b: f64, lag: f64) -> Line {
    let a = line.a_at(b) + lag;
    let drift = (a - seed.a_at(b)) / (b - seed.b + PRIOR_FRAMES.copysign(b - seed.b));
    Line { a, b, warp: Warp { tempo: seed.warp.tempo + drift as f32, ..seed.warp } }
}
