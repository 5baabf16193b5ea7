//! Tells another mix or edit of a recording from a copy of it, by their constellations.
//!
//! A codec loses a few strong peaks, all over. A voice or an instrument that only one of the two has
//! brings many of its own, in one passage.

use crate::fingerprint::{Peak, Rank};

const STRONG: Rank = Rank(14);
/// The peak of a held note wanders in time, so one counts as found this many frames away.
const REACH_FRAMES: i64 = 8;
/// A passage is this many strong peaks: about 7 s.
const PASSAGE_PEAKS: usize = 96;
/// With more than this many of them lacking, it differs.
const MOST_LACKING: usize = 14;
/// Within a second of a cut, peaks are picked and ranked differently.
const EDGE_FRAMES: i64 = 32;

/// Whether some passage differs. The two are cut to their overlap, and `b` lies `offset` frames later.
pub fn differ(a: &[Peak], b: &[Peak], offset: i64) -> bool {
    has_own_passage(a, b, offset) || has_own_passage(b, a, -offset)
}

fn has_own_passage(ours: &[Peak], theirs: &[Peak], offset: i64) -> bool {
    let time = |peak: &Peak| i64::from(peak.frame.0);
    let (Some(first), Some(last)) = (ours.first(), ours.last()) else { return false };
    let inner = time(first) + EDGE_FRAMES..time(last) - EDGE_FRAMES;
    let is_lacking = |peak: &Peak| {
        let lead = |other: &Peak| time(other) + offset - time(peak);
        let near = &theirs[theirs.partition_point(|other| lead(other) < -REACH_FRAMES)..];
        let mut near = near.iter().take_while(|other| lead(other) <= REACH_FRAMES);
        !near.any(|other| other.bin.0.abs_diff(peak.bin.0) <= 1)
    };
    let strong = ours.iter().filter(|peak| peak.rank < STRONG && inner.contains(&time(peak)));
    let lacking: Vec<usize> =
        strong.enumerate().filter_map(|(place, peak)| is_lacking(peak).then_some(place)).collect();
    lacking.windows(MOST_LACKING + 1).any(|run| run[MOST_LACKING] - run[0] < PASSAGE_PEAKS)
}
