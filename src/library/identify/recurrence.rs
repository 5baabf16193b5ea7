//! Where else in its track a clip fits: a jingle in a show, a pasted chorus, a loop.
//!
//! The peaks that the clip shares with its best place vote for other places, which needs no buckets.
//! Only a track that does repeat costs a closer look.

use std::cell::OnceCell;
use std::ops::Range;

use earmark_core::follow::OffsetVotes;

use super::clip::Clip;
use super::clip_search::Searched;
use crate::error::Result;
use crate::fingerprint::settings::HOP;
use crate::fingerprint::{BINS, Frame};
use crate::search::{self, Alignment, Finding, Index, Window, peaks_in};
use crate::store::Moment;

/// A place is weighed if it has this share of the peaks that the best one has, and this many.
const LEAST_SHARE: f64 = 0.35;
const LEAST_PEAKS: usize = 6;
/// The most places that are weighed.
const MOST_PLACES: usize = 500;
/// Of two places this near, only the better counts.
const LEAST_FRAMES_APART: usize = 6;
/// A place fits about as well with this share of the best one's score, and more than chance gives.
const AS_WELL: f32 = 0.85;
const LEAST_SCORE: f32 = 4.0;
/// Of a long clip, this many windows are weighed.
const MOST_WINDOWS: usize = 4;
/// Places are counted half an hour at a time.
const BATCH_FRAMES: usize = 1 << 16;
/// No window reaches further than this into a track.
const REACH_FRAMES: u64 = 1 << 10;
/// A window's own finding stands for the best place if it is this near to it.
const SAME_PLACE_FRAMES: f64 = 16.0;

/// By how many frames each place lies after `best`, rising, with 0 among them. `found` are all the
/// windows that found its recording.
pub fn recurrences(
    index: &dyn Index,
    clip: &Clip,
    best: (&Searched, &Finding),
    found: &[(&Searched, &Finding)],
) -> Result<Vec<f64>> {
    let mut shifts = propose(index, best.1)?;
    if shifts.is_empty() {
        return Ok(vec![0.0]);
    }
    shifts.insert(0, 0.0);
    let mut scores = vec![0.0; shifts.len()];
    for (stretch, own) in found.iter().step_by(found.len().div_ceil(MOST_WINDOWS)) {
        let lead = (stretch.samples.start as f64 - best.0.samples.start as f64) / HOP as f64;
        let predicted = best.1.alignment.later_by(lead);
        let agrees = (own.alignment.origin - predicted.origin).abs() < SAME_PLACE_FRAMES;
        let Alignment { origin, warp } = if agrees { own.alignment } else { predicted };
        let analysed = OnceCell::new();
        let window = stretch.window.as_ref().unwrap_or_else(|| {
            analysed.get_or_init(|| Window::new(&clip.samples()[stretch.samples.clone()]))
        });
        let places =
            Vec::from_iter(shifts.iter().map(|it| Alignment { origin: origin + it, warp }));
        for (sum, score) in scores.iter_mut().zip(search::scores_at(index, window, own, &places)?) {
            *sum += score;
        }
    }
    let least = LEAST_SCORE.max(AS_WELL * scores[0]);
    let fits = |(shift, sum): &(f64, &f32)| *shift == 0.0 || **sum > least;
    let mut shifts: Vec<f64> =
        shifts.into_iter().zip(&scores).filter(fits).map(|it| it.0).collect();
    shifts.sort_by(f64::total_cmp);
    Ok(shifts)
}

/// The shifts, other than 0, at which many of the finding's matched peaks are in its track again.
fn propose(index: &dyn Index, finding: &Finding) -> Result<Vec<f64>> {
    let Alignment { origin, warp } = finding.alignment;
    // For each bin of the track, the frames after the origin at which a peak is expected.
    let mut expected = vec![Vec::new(); BINS];
    let mut count = 0.0;
    for ((frame, bin), _) in finding.overlap.clip_peaks().filter(|(_, is_matched)| *is_matched) {
        let bin = warp.bin_in_track(bin.0.into()).round() as usize;
        let frame = Frame((frame.0 as f32 * warp.tempo).round() as u32);
        expected.iter_mut().take(bin + 2).skip(bin.saturating_sub(1)).for_each(|it| it.push(frame));
        count += 1.0;
    }
    let least = LEAST_PEAKS.max((LEAST_SHARE * count) as usize);
    let Range { start, end } = finding.recording;
    let mut places = Vec::new();
    for first in (start.0..end.0).step_by(BATCH_FRAMES) {
        let span = Moment(first)..Moment(first + BATCH_FRAMES as u64 + REACH_FRAMES).min(end);
        let mut votes = OffsetVotes::default();
        for peak in peaks_in(index, &[span])?.concat() {
            expected[peak.bin.index()].iter().for_each(|frame| votes.add(*frame, peak.frame));
        }
        places.extend(votes.leaders(least).iter().map(|it| (it.votes, first as f64 + it.mean)));
    }
    places.sort_by_key(|(votes, _)| std::cmp::Reverse(*votes));
    Ok(shifts_apart(places.into_iter().map(|(_, place)| place), origin))
}

/// Of places by falling merit, the distances from `origin` of those that are near no better one.
fn shifts_apart(places: impl Iterator<Item = f64>, origin: f64) -> Vec<f64> {
    let is_near = |a: f64, b: f64| (a - b).abs() < LEAST_FRAMES_APART as f64;
    // The votes for the origin itself show how far all votes lie from the finer alignment.
    let (mut own, mut others) = (None, Vec::new());
    for place in places {
        if is_near(place, origin) {
            own.get_or_insert(place);
        } else if others.len() < MOST_PLACES && !others.iter().any(|kept| is_near(*kept, place)) {
            others.push(place);
        }
    }
    others.into_iter().map(|place| place - own.unwrap_or(origin)).collect()
}
