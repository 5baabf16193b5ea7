//! Music repeats itself, so several stretches may hold one moment of B. The longest gets it, unless
//! another is clearly the better copy there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use earmark_core::follow::{SECOND, best_run};

use crate::library::follow::{Pair, Stretch, join_neighbours, unmarked};

/// Copies differ by less than this factor in the peaks that they share...
const CLEARLY_BETTER: f64 = 1.4;
/// ...and by chance, by fewer peaks than this beyond it.
const SIGNIFICANT: f64 = 16.0;
/// What is left of a stretch must be this share as similar as all of it was.
const LEAST_REMAINDER: f64 = 0.4;

/// The parts of `candidates` that are listed, in order, and apart in B.
pub fn choose(pair: Pair, candidates: &[Stretch]) -> Vec<Stretch> {
    // Lengths count in half seconds, so that of two equal stretches the closer copy comes first.
    let entry = |at: usize, frames: Range<usize>| {
        let shared = candidates[at].count_in(&frames).shared;
        (frames.len() / (SECOND / 2), shared, Reverse(at), frames.start, frames.end)
    };
    let mut queue: BinaryHeap<_> =
        candidates.iter().enumerate().map(|(at, it)| entry(at, it.frames.clone())).collect();
    let (mut is_taken, mut chosen) = (vec![false; pair.b.frames()], Vec::new());
    while let Some((_, _, Reverse(at), start, end)) = queue.pop() {
        let (stretch, frames) = (&candidates[at], start..end);
        let parts = if is_taken[frames.clone()].contains(&true) {
            unmarked(&is_taken, frames)
        } else if let Some(lost) = candidates.iter().find_map(|it| outdoes(it, stretch, &frames)) {
            vec![start..lost.start, lost.end..end]
        } else {
            is_taken[frames.clone()].fill(true);
            chosen.push(stretch.part(frames));
            continue;
        };
        let least = LEAST_REMAINDER * stretch.count().jaccard();
        let counts =
            |it: &Range<usize>| it.len() >= SECOND && stretch.count_in(it).jaccard() >= least;
        queue.extend(parts.into_iter().filter(counts).map(|part| entry(at, part)));
    }
    join_neighbours(pair, chosen)
}

/// The part of `frames` in which `other` is clearly better than `stretch`, if there is one.
fn outdoes(other: &Stretch, stretch: &Stretch, frames: &Range<usize>) -> Option<Range<usize>> {
    let both = frames.start.max(other.frames.start)..frames.end.min(other.frames.end);
    if both.is_empty() {
        return None;
    }
    let counts = other.counts_in(&both).iter().zip(stretch.counts_in(&both));
    let (run, lead) =
        best_run(counts.map(|(x, y)| f64::from(x.shared) - CLEARLY_BETTER * f64::from(y.shared)));
    (lead >= SIGNIFICANT).then(|| both.start + run.start..both.start + run.end)
}
