//! Two recordings, and what they have in common along a time map.

use std::ops::Range;

use earmark_core::follow::{PeakCount, TimeMap, count_by_frame};

use super::recording::Recording;
use crate::error::Result;
use crate::search::{self, Alignment, Finding};
use crate::store::Moment;

/// A recording's own index has it at this frame of the timeline.
const ON_TIMELINE: f64 = Moment::FIRST.0 as f64;

/// A is the reference and B the query, so frames are those of B unless they are said to be A's.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub a: &'a Recording,
    pub b: &'a Recording,
}

impl Pair<'_> {
    /// What the search of A's index found in B's window at frame `start`.
    pub fn map_of(finding: &Finding, start: usize) -> TimeMap {
        TimeMap::of(finding, start as f64).later_by(-ON_TIMELINE)
    }

    /// The other way round: a map as that search takes it.
    pub fn alignment_of(map: TimeMap, start: usize) -> Alignment {
        map.later_by(ON_TIMELINE).alignment(start as f64)
    }

    pub fn count(self, map: TimeMap, frames: &Range<usize>) -> Vec<PeakCount> {
        count_by_frame(self.b.peaks(), self.a.peaks(), map, frames)
    }

    /// Whether both are at rest in a frame.
    pub fn is_pause(self, map: TimeMap, frame: usize) -> bool {
        self.b.is_pause(frame as f64) && self.a.is_pause(map.reference_at(frame as f64).round())
    }

    /// Weighs A at `map` in B's audio, as a single trial.
    pub fn weigh(self, map: TimeMap, frames: &Range<usize>) -> Result<Option<Finding>> {
        let (window, alignment) = (self.b.window(frames)?, Self::alignment_of(map, frames.start));
        Ok(search::follow(self.a.index(), &window, alignment, 0.0)?)
    }
}
