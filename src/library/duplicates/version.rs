//! Tells another mix or edit of a recording from a copy of it, by their constellations.
//!
//! A codec loses a few strong peaks, all over. A voice or an instrument that only one of the two has
//! brings many of its own, in one passage.

use earmark_core::follow::{PeakMatcher, TimeMap};

use crate::fingerprint::{Peak, Rank};

const STRONG: Rank = Rank(14);
/// The peak of a held note wanders in time, so one counts as found this many frames further away.
const SLACK_FRAMES: f64 = 7.0;
/// A passage is this many strong peaks: about 7 s.
const PASSAGE_PEAKS: usize = 96;
/// With more than this many of them lacking, it differs.
const MOST_LACKING: usize = 14;
/// Within a second of a cut, peaks are picked and ranked differently.
const EDGE_FRAMES: f64 = 32.0;

/// Whether some passage differs. The two are cut to their overlap, and `map` leads from the copy.
pub fn differ(original: &[Peak], copy: &[Peak], map: TimeMap) -> bool {
    has_own_passage(copy, original, map) || has_own_passage(original, copy, map.inverse())
}

fn has_own_passage(ours: &[Peak], theirs: &[Peak], map: TimeMap) -> bool {
    let time = |peak: &Peak| f64::from(peak.frame.0);
    let (Some(first), Some(last)) = (ours.first(), ours.last()) else { return false };
    let inner = time(first) + EDGE_FRAMES..time(last) - EDGE_FRAMES;
    let mut matcher = PeakMatcher::new(theirs, map).with_slack(SLACK_FRAMES);
    let mut is_lacking = |peak: &Peak| matcher.find(time(peak), peak.bin).is_none();
    let strong = ours.iter().filter(|peak| peak.rank < STRONG && inner.contains(&time(peak)));
    let lacking: Vec<usize> =
        strong.enumerate().filter_map(|(place, peak)| is_lacking(peak).then_some(place)).collect();
    lacking.windows(MOST_LACKING + 1).any(|run| run[MOST_LACKING] - run[0] < PASSAGE_PEAKS)
}
