//! Where one track might lie on another, from the votes of a sample of their landmarks.

use std::cmp::Reverse;

use super::landmarks::Landmark;
use crate::fingerprint::Frame;

/// This share of the landmarks is plenty to vote. A prime draws on all their fields.
const SAMPLED_ONE_IN: u64 = 7;
/// A landmark that comes back more often than this says little about the offset.
const MOST_REPEATS: usize = 16;
/// In music that repeats, the offset with the most votes need not be the right one.
const OFFSETS_TRIED: usize = 4;
/// An offset is worth trying if one in this many of the shorter track's landmarks votes for it.
const LANDMARKS_A_VOTE: usize = 100;

/// Small enough to keep, so that most pairs are dismissed without being read again.
pub struct Outline {
    /// Each landmark's hash, and its time. Sorted.
    marks: Box<[(u32, Frame)]>,
}

impl Outline {
    pub fn of(landmarks: &[(Landmark, Frame)]) -> Self {
        let sampled = landmarks.iter().filter(|(mark, _)| mark.0.is_multiple_of(SAMPLED_ONE_IN));
        let mut marks: Box<[_]> =
            sampled.map(|(mark, frame)| (mark.short_hash(), *frame)).collect();
        marks.sort_unstable_by_key(|(hash, frame)| u64::from(*hash) << 32 | u64::from(frame.0));
        Self { marks }
    }

    /// The frames of this track at which `copy` may start.
    pub fn likely_offsets(&self, copy: &Self) -> Vec<i64> {
        let (mut votes, mut ours) = (Vec::new(), &self.marks[..]);
        for theirs in copy.marks.chunk_by(|a, b| a.0 == b.0) {
            let hash = theirs[0].0;
            ours = &ours[ours.iter().take_while(|mark| mark.0 < hash).count()..];
            for (_, frame) in ours.iter().take_while(|mark| mark.0 == hash).take(MOST_REPEATS) {
                let offset = |(_, other): &(_, Frame)| i64::from(frame.0) - i64::from(other.0);
                votes.extend(theirs.iter().take(MOST_REPEATS).map(offset));
            }
        }
        votes.sort_unstable();
        let least = self.marks.len().min(copy.marks.len()) / LANDMARKS_A_VOTE;
        let mut tallies: Vec<&[i64]> =
            votes.chunk_by(|a, b| a == b).filter(|same| same.len() >= least).collect();
        tallies.sort_by_key(|same| Reverse(same.len()));
        tallies.iter().take(OFFSETS_TRIED).map(|same| same[0]).collect()
    }
}
