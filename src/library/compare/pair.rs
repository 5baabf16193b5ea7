//! Two recordings, and the peaks that they have in common along a line.

use std::ops::{Add, Range};

use super::line::Line;
use super::recording::Recording;
use crate::error::Result;
use crate::fingerprint::Peak;
use crate::search::{self, Finding};

/// Peaks match within this many frames and bins.
const REACH: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub a: &'a Recording,
    pub b: &'a Recording,
}

/// The peaks in some frames of B, and in those of A under them.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub shared: u32,
    /// Of both, so that a shared one counts twice.
    pub peaks: u32,
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { shared: self.shared + other.shared, peaks: self.peaks + other.peaks }
    }
}

impl Count {
    pub fn jaccard(self) -> f64 {
        f64::from(self.shared) / f64::from((self.peaks - self.shared).max(self.shared).max(1))
    }
}

impl Pair<'_> {
    /// The count in each of B's `frames`, and the sum of how much later than `line` A's matches are.
    pub fn count(self, line: Line, frames: &Range<usize>) -> (Vec<Count>, f64) {
        let time = |peak: &Peak| f64::from(peak.frame.0);
        let (start, end) = (frames.start as f64, frames.end as f64);
        let mut counts = vec![Count::default(); frames.len()];
        let mut near = self.a.peaks_in(line.a_at(start) - REACH..line.a_at(end) + REACH);
        for peak in near {
            let frame = (line.b_at(time(peak)) - start).round();
            if (0.0..end - start).contains(&frame) {
                counts[frame as usize].peaks += 1;
            }
        }
        let mut lags = 0.0;
        for peak in self.b.peaks_in(start..end) {
            let (frame, bin) = (line.a_at(time(peak)), line.warp.bin_in_track(peak.bin.0.into()));
            near = &near[near.iter().take_while(|it| time(it) <= frame - REACH).count()..];
            let mut in_time = near.iter().take_while(|it| time(it) < frame + REACH);
            let count = &mut counts[peak.frame.index() - frames.start];
            count.peaks += 1;
            if let Some(twin) = in_time.find(|it| (f32::from(it.bin.0) - bin).abs() < REACH as f32)
            {
                count.shared += 1;
                lags += time(twin) - frame;
            }
        }
        (counts, lags)
    }

    /// Whether both are at rest in a frame of B.
    pub fn is_pause(self, line: Line, frame: usize) -> bool {
        self.b.is_pause(frame as f64) && self.a.is_pause(line.a_at(frame as f64).round())
    }

    /// Weighs A at `line` in B's audio, as a single trial.
    pub fn follow(self, line: Line, frames: &Range<usize>) -> Result<Option<Finding>> {
        let window = self.b.window(frames)?;
        Ok(search::follow(self.a.index(), &window, line.alignment(frames.start), 0.0)?)
    }
}
