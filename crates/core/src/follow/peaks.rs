//! The peaks that a query and a reference have in common along a time map.

use std::iter::Sum;
use std::ops::Range;

use super::time_map::TimeMap;
use crate::fingerprint::{Bin, Peak};

/// Peaks match within this many frames and bins: the nearest cell, and one on each side.
const REACH: f64 = 1.5;

/// Looks up the query's peaks, in order of time, among the reference's.
pub struct PeakMatcher<'a> {
    /// The reference's peaks that are not yet left behind.
    ahead: &'a [Peak],
    map: TimeMap,
    frames: f64,
}

impl<'a> PeakMatcher<'a> {
    /// `reference` is in order of time.
    pub fn new(reference: &'a [Peak], map: TimeMap) -> Self {
        Self { ahead: reference, map, frames: REACH }
    }

    /// Lets peaks match this many frames further apart.
    pub fn with_slack(self, frames: f64) -> Self {
        Self { frames: REACH + frames, ..self }
    }

    /// If the reference has this peak of the query, how much later it is there than the map expects.
    pub fn find(&mut self, frame: f64, bin: Bin) -> Option<f64> {
        let expected = self.map.reference_at(frame);
        let bin = self.map.warp().bin_in_track(bin.0.into());
        let lag = |peak: &Peak| time(peak) - expected;
        let behind = self.ahead.iter().take_while(|it| lag(it) <= -self.frames).count();
        self.ahead = &self.ahead[behind..];
        let mut in_time = self.ahead.iter().take_while(|it| lag(it) < self.frames);
        in_time.find(|it| (f32::from(it.bin.0) - bin).abs() < REACH as f32).map(lag)
    }
}

/// The peaks in some frames of the query, and in the reference's frames under them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PeakCount {
    pub shared: u32,
    /// Of both, so that a shared one counts twice.
    pub peaks: u32,
    /// The sum of how much later the shared ones are in the reference than the map expects.
    pub lag: f32,
}

impl PeakCount {
    pub fn jaccard(self) -> f64 {
        f64::from(self.shared) / f64::from((self.peaks - self.shared).max(self.shared).max(1))
    }
}

impl<'a> Sum<&'a Self> for PeakCount {
    fn sum<I: Iterator<Item = &'a Self>>(counts: I) -> Self {
        counts.fold(Self::default(), |sum, it| Self {
            shared: sum.shared + it.shared,
            peaks: sum.peaks + it.peaks,
            lag: sum.lag + it.lag,
        })
    }
}

/// A count for each of the query's `frames`. Both lists of peaks are in order of time.
pub fn count_by_frame(
    query: &[Peak],
    reference: &[Peak],
    map: TimeMap,
    frames: &Range<usize>,
) -> Vec<PeakCount> {
    let (start, end) = (frames.start as f64, frames.end as f64);
    let near =
        peaks_within(reference, map.reference_at(start) - REACH..map.reference_at(end) + REACH);
    let mut counts = vec![PeakCount::default(); frames.len()];
    for frame in near.iter().map(|peak| (map.query_at(time(peak)) - start).round()) {
        if (0.0..end - start).contains(&frame) {
            counts[frame as usize].peaks += 1;
        }
    }
    let mut matcher = PeakMatcher::new(near, map);
    for peak in peaks_within(query, start..end) {
        let count = &mut counts[peak.frame.index() - frames.start];
        count.peaks += 1;
        if let Some(lag) = matcher.find(time(peak), peak.bin) {
            count.shared += 1;
            count.lag += lag as f32;
        }
    }
    counts
}

/// `peaks` are in order of time.
pub fn peaks_within(peaks: &[Peak], frames: Range<f64>) -> &[Peak] {
    let later = &peaks[peaks.partition_point(|peak| time(peak) < frames.start)..];
    &later[..later.partition_point(|peak| time(peak) < frames.end)]
}

fn time(peak: &Peak) -> f64 {
    peak.frame.0.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::{Frame, Rank};

    #[test]
    fn peaks_match_one_cell_apart_and_no_further() {
        let peak = |(frame, bin)| Peak { frame: Frame(frame), bin: Bin(bin), rank: Rank(0) };
        let query = [(0, 50), (10, 50), (20, 50), (30, 50)].map(peak);
        let reference = [(100, 50), (111, 49), (122, 50), (130, 52), (140, 50)].map(peak);
        let map = TimeMap::shift(100.0);
        let count: PeakCount = count_by_frame(&query, &reference, map, &(0..35)).iter().sum();
        assert_eq!(count, PeakCount { shared: 2, peaks: 8, lag: 1.0 });
        assert_eq!(
            PeakMatcher::new(&reference, map).with_slack(1.0).find(20.0, Bin(50)),
            Some(2.0)
        );
    }
}
