//! How the frames of B map to those of A, near one place.

use std::ops::Range;

use crate::search::{Alignment, Finding, Warp};
use crate::store::Moment;

/// About a second.
pub const SECOND: usize = 32;
/// Two lines are the same where they are within this many frames, and this ratio of pitch.
const SAME_FRAMES: f64 = 6.0;
const SAME_PITCH: f32 = 0.01;

/// Frame `b` of B is frame `a` of A, and from there B plays A at `warp`.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub a: f64,
    pub b: f64,
    pub warp: Warp,
}

impl Line {
    /// Through the middle of what was heard in B's window at frame `start`. A is an index's only track.
    pub fn of(finding: &Finding, start: usize) -> Self {
        let middle = finding.heard.start.midpoint(finding.heard.end) as f64;
        let a = finding.alignment.on_timeline(middle) - Moment::FIRST.0 as f64;
        Self { a, b: start as f64 + middle, warp: finding.alignment.warp }
    }

    /// For B's window at frame `start`, in that index.
    pub fn alignment(self, start: usize) -> Alignment {
        Alignment { origin: Moment::FIRST.0 as f64 + self.a_at(start as f64), warp: self.warp }
    }

    pub fn a_at(self, b: f64) -> f64 {
        self.a + (b - self.b) * f64::from(self.warp.tempo)
    }

    pub fn b_at(self, a: f64) -> f64 {
        self.b + (a - self.a) / f64::from(self.warp.tempo)
    }

    /// Those of B's `frames` that fall within an A of this many.
    pub fn within(self, a_frames: usize, frames: &Range<usize>) -> Range<usize> {
        let [start, end] = [0, a_frames].map(|a| self.b_at(a as f64).round() as usize);
        start.clamp(frames.start, frames.end)..end.clamp(frames.start, frames.end)
    }

    pub fn meets(self, other: Self, b: f64) -> bool {
        (self.a_at(b) - other.a_at(b)).abs() <= SAME_FRAMES
            && (self.warp.pitch - other.warp.pitch).abs() <= SAME_PITCH
    }
}
