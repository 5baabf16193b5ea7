//! Confirms that two constellations are of one recording, by laying one over the other.

use std::ops::Range;

use super::version;
use crate::fingerprint::Peak;

/// Where two copies overlap, they are at least this similar. Other takes and remixes are less so.
const LEAST_LOCAL_JACCARD: f64 = 0.4;
/// Copies overlap in at least this share of the shorter one. Neighbours on a mixed album do not.
const LEAST_COVER: f64 = 0.5;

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
    /// Whether the two differ in some passage that both have.
    pub is_version: bool,
}

/// From the first peak to the last, which leaves out added silence.
pub fn sounding(peaks: &[Peak]) -> Range<i64> {
    let frame = |peak: Option<&Peak>| peak.map_or(0, |peak| peak.frame.0.into());
    frame(peaks.first())..frame(peaks.last()) + 1
}

/// The best of the offsets. Returns `None` if at none of them `copy` is `original`, or part of it.
pub fn overlay(original: &[Peak], copy: &[Peak], offsets: &[i64]) -> Option<Overlay> {
    let tried = offsets.iter().filter_map(|offset| overlay_at(original, copy, *offset));
    let best = tried.max_by(|a, b| a.jaccard.total_cmp(&b.jaccard))?;
    let (_, own, other) = overlap(original, copy, best.offset);
    Some(Overlay { is_version: version::differ(own, other, best.offset), ..best })
}

/// The frames in which both have sound, and the peaks of each there.
fn overlap<'a>(
    original: &'a [Peak],
    copy: &'a [Peak],
    offset: i64,
) -> (i64, &'a [Peak], &'a [Peak]) {
    let (ours, theirs) = (sounding(original), sounding(copy));
    let both = ours.start.max(theirs.start + offset)..ours.end.min(theirs.end + offset);
    let shifted = both.start - offset..both.end - offset;
    (both.end - both.start, within(original, both), within(copy, shifted))
}

fn overlay_at(original: &[Peak], copy: &[Peak], offset: i64) -> Option<Overlay> {
    let (ours, theirs) = (sounding(original), sounding(copy));
    let (frames, own, other) = overlap(original, copy, offset);
    let shared = count_shared(own, other, offset).min(own.len());
    let jaccard = |a: &[Peak], b: &[Peak]| shared as f64 / (a.len() + b.len() - shared) as f64;
    let cover = |of: Range<i64>| frames as f64 / (of.end - of.start) as f64;
    let is_copy = cover(theirs).max(cover(ours.clone())) >= LEAST_COVER
        && jaccard(own, other) >= LEAST_LOCAL_JACCARD;
    let jaccard = jaccard(original, copy);
    is_copy.then_some(Overlay { offset, frames, cover: cover(ours), jaccard, is_version: false })
}

/// How many of `theirs`, moved by `offset`, are within one cell of one of `ours`.
fn count_shared(mut ours: &[Peak], theirs: &[Peak], offset: i64) -> usize {
    let is_shared = |peak: &&Peak| {
        let lead = |own: &Peak| i64::from(own.frame.0) - i64::from(peak.frame.0) - offset;
        ours = &ours[ours.iter().take_while(|own| lead(own) < -1).count()..];
        ours.iter().take_while(|own| lead(own) <= 1).any(|own| own.bin.0.abs_diff(peak.bin.0) <= 1)
    };
    theirs.iter().filter(is_shared).count()
}

fn within(peaks: &[Peak], frames: Range<i64>) -> &[Peak] {
    let before = |peaks: &[Peak], frame| peaks.partition_point(|p| i64::from(p.frame.0) < frame);
    let later = &peaks[before(peaks, frames.start)..];
    &later[..before(later, frames.end)]
}
