//! Confirms that two constellations are of one recording, by the peaks that they share once aligned.

use std::ops::Range;

use earmark_core::follow::{PeakMatcher, TimeMap, peaks_within};

use super::version;
use crate::fingerprint::Peak;

/// Where two copies overlap, they are at least this similar. Other takes and remixes are less so.
const LEAST_LOCAL_JACCARD: f64 = 0.4;
/// Copies overlap in at least this share of the shorter one. Neighbours on a mixed album do not.
const LEAST_COVER: f64 = 0.5;

/// What a copy shares with its original.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// From the copy's frames to the original's.
    pub map: TimeMap,
    /// Frames in which both have sound.
    pub frames: f64,
    /// The share of the original's sound that this is.
    pub cover: f64,
    /// Of the two whole constellations.
    pub jaccard: f64,
    /// Whether the two differ in some passage that both have.
    pub is_version: bool,
}

/// From the first peak to the last, which leaves out added silence.
pub fn sounding(peaks: &[Peak]) -> Range<f64> {
    let frame = |peak: Option<&Peak>| peak.map_or(0.0, |peak| peak.frame.0.into());
    frame(peaks.first())..frame(peaks.last()) + 1.0
}

/// By the best of the maps. Returns `None` if by none of them `copy` is `original`, or part of it.
pub fn best(original: &[Peak], copy: &[Peak], maps: &[TimeMap]) -> Option<Overlap> {
    let tried = maps.iter().filter_map(|map| along(original, copy, *map));
    let best = tried.max_by(|a, b| a.jaccard.total_cmp(&b.jaccard))?;
    let (_, own, other) = common_part(original, copy, best.map);
    Some(Overlap { is_version: version::differ(own, other, best.map), ..best })
}

/// The number of frames in which both have sound, and the peaks of each there.
fn common_part<'a>(
    original: &'a [Peak],
    copy: &'a [Peak],
    map: TimeMap,
) -> (f64, &'a [Peak], &'a [Peak]) {
    let (ours, theirs) = (sounding(original), sounding(copy));
    let start = ours.start.max(map.reference_at(theirs.start));
    let end = ours.end.min(map.reference_at(theirs.end));
    let other = peaks_within(copy, map.query_at(start)..map.query_at(end));
    (end - start, peaks_within(original, start..end), other)
}

fn along(original: &[Peak], copy: &[Peak], map: TimeMap) -> Option<Overlap> {
    let (ours, theirs) = (sounding(original), sounding(copy));
    let (frames, own, other) = common_part(original, copy, map);
    let mut matcher = PeakMatcher::new(own, map);
    let found = other.iter().filter_map(|peak| matcher.find(peak.frame.0.into(), peak.bin));
    let shared = found.count().min(own.len());
    let jaccard = |a: &[Peak], b: &[Peak]| shared as f64 / (a.len() + b.len() - shared) as f64;
    let cover = |of: Range<f64>| frames / (of.end - of.start);
    let is_copy = cover(theirs).max(cover(ours.clone())) >= LEAST_COVER
        && jaccard(own, other) >= LEAST_LOCAL_JACCARD;
    let jaccard = jaccard(original, copy);
    is_copy.then_some(Overlap { map, frames, cover: cover(ours), jaccard, is_version: false })
}
