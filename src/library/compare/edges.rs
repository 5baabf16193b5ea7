//! Moves the ends of a stretch out to where the shared audio stops.
//!
//! A peak depends on half a second of audio around it, so the shared peaks stop short of a cut. The
//! spectra agree up to it. Silence has no peaks at all.

use std::ops::Range;

use earmark_core::follow::{SECOND, Support, TimeMap, find_edge};

use crate::error::Result;
use crate::fingerprint::{BINS, Row, log2};
use crate::library::follow::{Pair, Stretch};

/// An end moves by this many frames at most...
const REACH: usize = SECOND;
/// ...for as long as the spectra agree this share as well as in so many frames inside it.
const AGREEING_SHARE: f64 = 0.55;
const INSIDE: usize = SECOND / 2;
/// Spectra that agree less than this inside say too little.
const LEAST_AGREEMENT: f64 = 0.35;
/// The spectra are compared without their broad shape, in bands of this many bins, up to 2.5 kHz.
const BAND: usize = 32;
const BANDS: usize = 19;
/// A frame takes in this many on each side.
const MARGIN: usize = 4;
/// So many frames of sound may lie between a stretch and the end of a file, and still be shared.
const SLIVER: usize = SECOND / 2;

/// `stretches` are in order and apart in B, and stay so.
pub fn widen(pair: Pair, stretches: &mut [Stretch]) -> Result<()> {
    for at in 0..stretches.len() {
        let before = at.checked_sub(1).map_or(0, |it| stretches[it].frames.end);
        let room = before..stretches.get(at + 1).map_or(pair.b.frames(), |it| it.frames.start);
        let stretch = &mut stretches[at];
        let Range { start, end } = stretch.frames;
        let [first, last] = [start, end].map(|frame| stretch.map_at(frame));
        // Where either file ends, along the map.
        let [earliest, latest] =
            [first, last].map(|it| it.within(pair.a.frames(), &(0..pair.b.frames())));
        let (earliest, latest) = (earliest.start.min(start), latest.end.max(end));

        let start = if earliest >= room.start && is_silent(pair, first, earliest..start) {
            earliest
        } else {
            let outer = start.saturating_sub(REACH).max(earliest).max(room.start);
            start - reach(agreement(pair, first, outer..start + INSIDE)?.into_iter().rev())
        };
        let end = if latest <= room.end && is_silent(pair, last, end..latest) {
            latest
        } else {
            let outer = (end + REACH).min(latest).min(room.end);
            end + reach(agreement(pair, last, end.saturating_sub(INSIDE)..outer)?.into_iter())
        };
        stretch.widen(start..end);
    }
    Ok(())
}

fn is_silent(pair: Pair, map: TimeMap, frames: Range<usize>) -> bool {
    frames.filter(|frame| !pair.is_pause(map, *frame)).nth(SLIVER).is_none()
}

/// For how many frames beyond those inside the agreement lasts.
fn reach(mut outward: impl Iterator<Item = f64>) -> usize {
    let inside = outward.by_ref().take(INSIDE).sum::<f64>() / INSIDE as f64;
    let outward = outward.map(|found| Support { found, expected: 1.0 });
    if inside >= LEAST_AGREEMENT { find_edge(outward, AGREEING_SHARE * inside) } else { 0 }
}

/// The correlation of the two spectra in each of B's `frames`.
fn agreement(pair: Pair, map: TimeMap, frames: Range<usize>) -> Result<Vec<f64>> {
    let around = |frames: Range<usize>| frames.start.saturating_sub(MARGIN)..frames.end + MARGIN;
    let in_a = |frame: usize| map.reference_at(frame as f64).round() as usize;
    let (of_a, of_b) = (around(in_a(frames.start)..in_a(frames.end)), around(frames.clone()));
    let (a, b) = (pair.a.window(&of_a)?, pair.b.window(&of_b)?);
    let bin_in_a = |bin: usize| map.warp().bin_in_track(bin as f32).round() as usize;
    let correlation = |frame: usize| {
        let a = detail(&a.plain().power()[in_a(frame) - of_a.start], bin_in_a);
        let b = detail(&b.plain().power()[frame - of_b.start], |bin| bin);
        let dot = |x: &[f32], y: &[f32]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f32>();
        f64::from(dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt().max(f32::EPSILON))
    };
    Ok(frames.map(correlation).collect())
}

/// The level of each bin, above that of its band.
fn detail(power: &Row, source: impl Fn(usize) -> usize) -> Vec<f32> {
    let level = |bin| log2(power[source(bin).min(BINS - 1)] + f32::MIN_POSITIVE);
    let mut levels: Vec<f32> = (0..BANDS * BAND).map(level).collect();
    for band in levels.chunks_mut(BAND) {
        let mean = band.iter().sum::<f32>() / BAND as f32;
        band.iter_mut().for_each(|level| *level -= mean);
    }
    levels
}
