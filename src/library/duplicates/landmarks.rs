//! A whole track as a set that does not depend on where the track starts.

use earmark_core::follow::{OffsetVotes, TimeMap};

use crate::fingerprint::{Frame, Peak, Rank};

/// Only the strongest peaks take part, since those survive a lossy codec.
const STRONG: Rank = Rank(4);
/// The peaks of a landmark lie within this many frames...
const REACH_FRAMES: u32 = 55;
/// ...and within this many places of each other, which bounds the work.
const REACH_PEAKS: usize = 10;
/// They are at least this far apart, since the harmonics of one note are common to many tracks.
const LEAST_STEP: u32 = 3;
/// Steps in time are rounded to this many frames, since a trim moves peaks by one.
const TIME_GRAIN: u32 = 4;
/// This share of the landmarks is plenty to vote. A prime draws on all their fields.
const SAMPLED_ONE_IN: u64 = 7;
/// A landmark that comes back more often than this says little about the offset.
const MOST_REPEATS: usize = 16;
/// In music that repeats, the offset with the most votes need not be the right one.
const OFFSETS_TRIED: usize = 4;
/// An offset is worth trying if one in this many of the shorter track's landmarks votes for it.
const LANDMARKS_A_VOTE: usize = 100;

/// Three nearby peaks: their bins, and the steps in time between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Landmark(pub u64);

impl Landmark {
    fn short_hash(self) -> u32 {
        (self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    /// Takes them in order of time.
    fn of(peaks: [Peak; 3]) -> (Self, Frame) {
        let frame = peaks[0].frame;
        let field = |peak: &Peak| {
            u64::from(peak.bin.0) << 8 | u64::from((peak.frame.0 - frame.0) / TIME_GRAIN)
        };
        (Self(peaks.iter().fold(0, |code, peak| code << 18 | field(peak))), frame)
    }
}

/// Each with the time of its first peak.
pub fn of(peaks: &[Peak]) -> Vec<(Landmark, Frame)> {
    let strong: Vec<Peak> = peaks.iter().copied().filter(|peak| peak.rank < STRONG).collect();
    let mut landmarks = Vec::new();
    for (at, first) in strong.iter().enumerate() {
        let ahead = &strong[at + 1..strong.len().min(at + REACH_PEAKS)];
        let ahead = &ahead[..ahead.partition_point(|p| p.frame.0 - first.frame.0 <= REACH_FRAMES)];
        let after = |peak: &Peak| {
            &ahead[ahead.partition_point(|p| p.frame.0 < peak.frame.0 + LEAST_STEP)..]
        };
        for second in after(first) {
            landmarks
                .extend(after(second).iter().map(|third| Landmark::of([*first, *second, *third])));
        }
    }
    landmarks
}

/// Some of a track's landmarks: few enough to keep, so that most pairs are dismissed without being
/// read again. Each is a hash and a time, and they are sorted.
pub struct LandmarkSample(Box<[(u32, Frame)]>);

impl LandmarkSample {
    pub fn of(landmarks: &[(Landmark, Frame)]) -> Self {
        let sampled = landmarks.iter().filter(|(mark, _)| mark.0.is_multiple_of(SAMPLED_ONE_IN));
        let mut marks: Box<[_]> =
            sampled.map(|(mark, frame)| (mark.short_hash(), *frame)).collect();
        marks.sort_unstable_by_key(|(hash, frame)| u64::from(*hash) << 32 | u64::from(frame.0));
        Self(marks)
    }

    /// Where in this track `copy` may lie.
    pub fn likely_maps(&self, copy: &Self) -> Vec<TimeMap> {
        let least = self.0.len().min(copy.0.len()) / LANDMARKS_A_VOTE;
        let leaders = OffsetVotes::of_keys(&copy.0, &self.0, MOST_REPEATS).leaders(least);
        leaders.iter().take(OFFSETS_TRIED).map(|it| TimeMap::shift(it.frames as f64)).collect()
    }
}
