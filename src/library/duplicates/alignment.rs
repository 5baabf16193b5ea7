//! Confirms that two constellations are of one recording, by laying one over the other.

use std::cmp::Reverse;
use std::ops::Range;

use super::landmarks::{self, Landmark};
use crate::fingerprint::{Frame, Peak};

/// This share of the landmarks is plenty to vote. A prime draws on all their fields.
const SAMPLED_ONE_IN: u64 = 7;
/// A landmark that comes back more often than this says little about the offset.
const MOST_REPEATS: usize = 16;
/// In music that repeats, the offset with the most votes need not be the right one.
const OFFSETS_TRIED: usize = 4;
/// An offset is worth trying if one in this many of the shorter track's landmarks votes for it.
const LANDMARKS_A_VOTE: usize = 100;
/// Where two copies overlap, they are at least this similar. Other takes and remixes are less so.
const LEAST_LOCAL_JACCARD: f64 = 0.4;
/// Copies overlap in at least this share of the shorter one. Neighbours on a mixed album do not.
const LEAST_COVER: f64 = 0.5;

/// A constellation, ready to be aligned.
pub struct Chart {
    peaks: Vec<Peak>,
    /// Sorted.
    landmarks: Vec<(Landmark, Frame)>,
}

/// How a copy lies on its original.
#[derive(Clone, Copy, Debug)]
pub struct Overlay {
    /// The original's frame at the copy's first.
    pub offset: i64,
    /// Frames in which both have sound.
    pub frames: i64,
    /// The share of the original's sound that this is.
    pub cover: f64,
    /// Of the two whole constellations.
    pub jaccard: f64,
}

/// From the first peak to the last, which leaves out added silence.
pub fn sounding(peaks: &[Peak]) -> Range<i64> {
    let frame = |peak: Option<&Peak>| peak.map_or(0, |peak| peak.frame.0.into());
    frame(peaks.first())..frame(peaks.last()) + 1
}

impl Chart {
    pub fn new(peaks: Vec<Peak>) -> Self {
        let mut landmarks = landmarks::of(&peaks);
        landmarks.retain(|(landmark, _)| landmark.0.is_multiple_of(SAMPLED_ONE_IN));
        landmarks.sort_unstable();
        Self { peaks, landmarks }
    }

    /// Returns `None` if `copy` is not this recording, or part of it.
    pub fn overlay(&self, copy: &Self) -> Option<Overlay> {
        let tried =
            self.likely_offsets(copy).into_iter().filter_map(|at| self.overlay_at(copy, at));
        tried.max_by(|a, b| a.jaccard.total_cmp(&b.jaccard))
    }

    fn likely_offsets(&self, copy: &Self) -> Vec<i64> {
        let mut votes = Vec::new();
        for theirs in copy.landmarks.chunk_by(|a, b| a.0 == b.0) {
            let ours = &self.landmarks[self.landmarks.partition_point(|l| l.0 < theirs[0].0)..];
            for (_, frame) in ours.iter().take_while(|l| l.0 == theirs[0].0).take(MOST_REPEATS) {
                let offset = |(_, other): &(_, Frame)| i64::from(frame.0) - i64::from(other.0);
                votes.extend(theirs.iter().take(MOST_REPEATS).map(offset));
            }
        }
        votes.sort_unstable();
        let mut tallies: Vec<&[i64]> = votes.chunk_by(|a, b| a == b).collect();
        tallies.sort_by_key(|same| Reverse(same.len()));
        let least = self.landmarks.len().min(copy.landmarks.len()) / LANDMARKS_A_VOTE;
        tallies
            .iter()
            .take(OFFSETS_TRIED)
            .filter(|same| same.len() >= least)
            .map(|same| same[0])
            .collect()
    }

    fn overlay_at(&self, copy: &Self, offset: i64) -> Option<Overlay> {
        let (ours, theirs) = (sounding(&self.peaks), sounding(&copy.peaks));
        let both = ours.start.max(theirs.start + offset)..ours.end.min(theirs.end + offset);
        let shifted = both.start - offset..both.end - offset;
        let (own, other) = (within(&self.peaks, both.clone()), within(&copy.peaks, shifted));
        let is_shared = |peak: &&Peak| {
            let frame = i64::from(peak.frame.0) + offset;
            within(own, frame - 1..frame + 2)
                .iter()
                .any(|near| near.bin.0.abs_diff(peak.bin.0) <= 1)
        };
        let shared = other.iter().filter(is_shared).count().min(own.len());
        let jaccard = |a: &[Peak], b: &[Peak]| shared as f64 / (a.len() + b.len() - shared) as f64;
        let frames = both.end - both.start;
        let cover = |of: Range<i64>| frames as f64 / (of.end - of.start) as f64;
        let is_copy = cover(theirs).max(cover(ours.clone())) >= LEAST_COVER
            && jaccard(own, other) >= LEAST_LOCAL_JACCARD;
        let jaccard = jaccard(&self.peaks, &copy.peaks);
        is_copy.then_some(Overlay { offset, frames, cover: cover(ours), jaccard })
    }
}

fn within(peaks: &[Peak], frames: Range<i64>) -> &[Peak] {
    let before = |peaks: &[Peak], frame| peaks.partition_point(|p| i64::from(p.frame.0) < frame);
    let later = &peaks[before(peaks, frames.start)..];
    &later[..before(later, frames.end)]
}
