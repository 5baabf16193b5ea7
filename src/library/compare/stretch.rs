//! A run of B's frames that plays A, at a speed that may drift.

use std::ops::Range;

use super::line::{Line, SECOND};
use super::pair::{Count, Pair};
use crate::search::Warp;

/// Copies are at least this similar, and need no more than their peaks to be followed.
const CLEAR_JACCARD: f64 = 0.3;
/// A gap this long is no difference: in a clear stretch, and in one that is hard to hear.
const CLEAR_GAP: usize = SECOND;
const FAINT_GAP: usize = 12 * SECOND;
/// Over this many frames, two places give the tempo better than one window does.
const BASELINE: f64 = 256.0;
/// Two tempos cannot be told apart if they part by less than this many frames over a stretch.
const SAME_TEMPO_FRAMES: f64 = 2.0;
const SAME_RATIO: f64 = 0.002;

#[derive(Clone)]
pub struct Stretch {
    pub frames: Range<usize>,
    /// By rising frame, and one at least. Each holds from its own frame to that of the next.
    lines: Vec<Line>,
    /// One for each frame.
    counts: Vec<Count>,
}

impl Stretch {
    pub fn new(pair: Pair, frames: Range<usize>, lines: Vec<Line>) -> Self {
        let mut stretch = Self { frames: frames.clone(), lines, counts: Vec::new() };
        for start in frames.clone().step_by(2 * SECOND) {
            let block = start..frames.end.min(start + 2 * SECOND);
            stretch.counts.extend(pair.count(stretch.line_at(start + SECOND), &block).0);
        }
        stretch
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    pub fn line_at(&self, frame: usize) -> Line {
        self.lines[self.lines.partition_point(|line| line.b <= frame as f64).saturating_sub(1)]
    }

    /// The frames of A that it plays.
    pub fn a_frames(&self) -> Range<f64> {
        let [start, end] = [self.frames.start, self.frames.end];
        self.line_at(start).a_at(start as f64)..self.line_at(end).a_at(end as f64)
    }

    /// `frames` must be among its own.
    pub fn counts_in(&self, frames: &Range<usize>) -> &[Count] {
        &self.counts[frames.start - self.frames.start..frames.end - self.frames.start]
    }

    pub fn count_in(&self, frames: &Range<usize>) -> Count {
        self.counts_in(frames).iter().fold(Count::default(), |sum, count| sum + *count)
    }

    pub fn count(&self) -> Count {
        self.count_in(&self.frames)
    }

    pub fn is_clear(&self) -> bool {
        self.count().jaccard() >= CLEAR_JACCARD
    }

    /// Its mean tempo and its pitch, each made as simple as what was measured allows.
    pub fn warp(&self) -> Warp {
        let (first, last) = (self.line_at(0), self.line_at(usize::MAX));
        let (tempo, error) = match last.b - first.b {
            frames @ BASELINE.. => ((last.a - first.a) / frames, SAME_TEMPO_FRAMES / frames),
            _ => (first.warp.tempo.into(), SAME_RATIO),
        };
        let tempo = if (tempo - 1.0).abs() < error { 1.0 } else { tempo };
        let pitch = f64::from(first.warp.pitch);
        let is_speed =
            (pitch - tempo).abs() < SAME_RATIO.max(error) && (pitch, tempo) != (1.0, 1.0);
        Warp {
            tempo: tempo as f32,
            pitch: if is_speed && pitch != 1.0 { tempo } else { pitch } as f32,
        }
    }

    pub fn part(&self, frames: Range<usize>) -> Self {
        let before = |frame: usize| self.lines.partition_point(|line| line.b <= frame as f64);
        let lines = &self.lines[before(frames.start).saturating_sub(1)..before(frames.end).max(1)];
        Self { lines: lines.to_vec(), counts: self.counts_in(&frames).to_vec(), frames }
    }

    /// Takes in more frames around its own, in which no peaks are counted.
    pub fn widen(&mut self, frames: Range<usize>) {
        self.counts.splice(..0, vec![Count::default(); self.frames.start - frames.start]);
        self.counts.resize(frames.len(), Count::default());
        self.frames = frames;
    }

    /// Whether `later`, which starts no earlier, goes on with it.
    fn leads_to(&self, later: &Self, pair: Pair) -> bool {
        let Range { start, end } = self.frames;
        let (seam, line) = (later.frames.start, self.line_at(later.frames.start));
        let is_faint = |stretch: &Self, frames| stretch.count_in(&frames).jaccard() < CLEAR_JACCARD;
        let most = || match is_faint(self, start.max(end.saturating_sub(FAINT_GAP))..end)
            && is_faint(later, seam..later.frames.end.min(seam + FAINT_GAP))
        {
            true => FAINT_GAP,
            false => CLEAR_GAP,
        };
        line.meets(later.line_at(seam), seam as f64)
            && (end..seam).filter(|frame| !pair.is_pause(line, *frame)).nth(most()).is_none()
    }

    fn append(&mut self, later: &Self) {
        let new = self.frames.end.max(later.frames.start)..later.frames.end;
        if !new.is_empty() {
            self.widen(self.frames.start..new.start);
            self.lines.extend(later.lines.iter().filter(|line| line.b > new.start as f64));
            self.lines.sort_by(|x, y| x.b.total_cmp(&y.b));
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
