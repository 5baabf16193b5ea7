//! A run of B's frames that plays A, at a speed that may drift.

use std::ops::Range;

use earmark_core::follow::{PeakCount, SECOND, TimeMap};

use super::pair::Pair;

/// Copies are at least this similar, and need no more than their peaks to be followed.
const COPY_JACCARD: f64 = 0.3;
/// A gap this long is no difference: in a copy, and in a stretch that is hard to hear.
const COPY_GAP: usize = SECOND;
const DEGRADED_GAP: usize = 12 * SECOND;

#[derive(Clone)]
pub struct Stretch {
    pub frames: Range<usize>,
    /// By rising frame, and one at least. Each holds from its anchor to that of the next.
    maps: Vec<TimeMap>,
    /// One for each frame.
    counts: Vec<PeakCount>,
}

impl Stretch {
    pub fn new(pair: Pair, frames: Range<usize>, maps: Vec<TimeMap>) -> Self {
        let mut stretch = Self { frames: frames.clone(), maps, counts: Vec::new() };
        for start in frames.clone().step_by(2 * SECOND) {
            let block = start..frames.end.min(start + 2 * SECOND);
            stretch.counts.extend(pair.count(stretch.map_at(start + SECOND), &block));
        }
        stretch
    }

    pub fn map_at(&self, frame: usize) -> TimeMap {
        self.maps
            [self.maps.partition_point(|map| map.anchor.query <= frame as f64).saturating_sub(1)]
    }

    /// The frames of A that it plays.
    pub fn a_frames(&self) -> Range<f64> {
        let [start, end] = [self.frames.start, self.frames.end];
        self.map_at(start).reference_at(start as f64)..self.map_at(end).reference_at(end as f64)
    }

    /// `frames` must be among its own.
    pub fn counts_in(&self, frames: &Range<usize>) -> &[PeakCount] {
        &self.counts[frames.start - self.frames.start..frames.end - self.frames.start]
    }

    pub fn count_in(&self, frames: &Range<usize>) -> PeakCount {
        self.counts_in(frames).iter().sum()
    }

    pub fn count(&self) -> PeakCount {
        self.count_in(&self.frames)
    }

    pub fn is_copy(&self) -> bool {
        self.count().jaccard() >= COPY_JACCARD
    }

    /// With its mean tempo.
    pub fn mean_map(&self) -> TimeMap {
        self.map_at(0).averaged_until(self.map_at(usize::MAX))
    }

    pub fn part(&self, frames: Range<usize>) -> Self {
        let before =
            |frame: usize| self.maps.partition_point(|map| map.anchor.query <= frame as f64);
        let maps = &self.maps[before(frames.start).saturating_sub(1)..before(frames.end).max(1)];
        Self { maps: maps.to_vec(), counts: self.counts_in(&frames).to_vec(), frames }
    }

    /// Takes in more frames around its own, in which no peaks are counted.
    pub fn widen(&mut self, frames: Range<usize>) {
        self.counts.splice(..0, vec![PeakCount::default(); self.frames.start - frames.start]);
        self.counts.resize(frames.len(), PeakCount::default());
        self.frames = frames;
    }

    /// Whether `later`, which starts no earlier, goes on with it.
    fn leads_to(&self, later: &Self, pair: Pair) -> bool {
        let Range { start, end } = self.frames;
        let (joint, map) = (later.frames.start, self.map_at(later.frames.start));
        let is_degraded =
            |stretch: &Self, frames| stretch.count_in(&frames).jaccard() < COPY_JACCARD;
        let most = || match is_degraded(self, start.max(end.saturating_sub(DEGRADED_GAP))..end)
            && is_degraded(later, joint..later.frames.end.min(joint + DEGRADED_GAP))
        {
            true => DEGRADED_GAP,
            false => COPY_GAP,
        };
        map.meets(later.map_at(joint).anchored_at(joint as f64))
            && (end..joint).filter(|frame| !pair.is_pause(map, *frame)).nth(most()).is_none()
    }

    fn append(&mut self, later: &Self) {
        let new = self.frames.end.max(later.frames.start)..later.frames.end;
        if !new.is_empty() {
            self.widen(self.frames.start..new.start);
            self.maps.extend(later.maps.iter().filter(|map| map.anchor.query > new.start as f64));
            self.maps.sort_by(|x, y| x.anchor.query.total_cmp(&y.anchor.query));
            self.counts.extend_from_slice(later.counts_in(&new));
            self.frames.end = new.end;
        }
    }
}

/// Makes one of those that go on with each other. The result is in order of start.
pub fn join(pair: Pair, mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by_key(|stretch| stretch.frames.start);
    let mut joined: Vec<Stretch> = Vec::new();
    for stretch in stretches {
        match joined.iter_mut().rev().find(|earlier| earlier.leads_to(&stretch, pair)) {
            Some(earlier) => earlier.append(&stretch),
            None => joined.push(stretch),
        }
    }
    joined
}

/// The same, for stretches that do not overlap and must not come to.
pub fn join_neighbours(pair: Pair, mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by_key(|stretch| stretch.frames.start);
    stretches.dedup_by(|later, earlier| {
        earlier.leads_to(later, pair).then(|| earlier.append(later)).is_some()
    });
    stretches
}

/// The runs of `frames` that are not marked.
pub fn unmarked(marks: &[bool], frames: Range<usize>) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), frames.start);
    for run in marks[frames].chunk_by(|a, b| a == b) {
        runs.extend((!run[0]).then_some(start..start + run.len()));
        start += run.len();
    }
    runs
}
