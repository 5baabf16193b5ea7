//! Whether a stretch of a stream holds music, and not just silence, noise or talk.

use std::ops::Range;

use earmark_core::fingerprint::Row;

use super::history::{History, LEAST_WINDOW, StreamFrame};

/// The bins that are looked at: up to about 2 kHz.
const BINS: usize = 512;
/// A cell's power is taken as a ratio to the mean of its band of this many bins.
const BAND: usize = 32;
/// That ratio's variance over time is about 0.85 for noise, and more where notes come and go.
const LEAST_VARIANCE: f32 = 0.97;
/// Talk has pauses, so the quietest tenth of its frames is under this share of the median power.
const LEAST_STEADINESS: f32 = 0.33;

/// `frames` must be no longer than a window may be. Any that the history has lost are left out.
pub fn is_music(history: &History, frames: Range<StreamFrame>) -> bool {
    let kept = history.audio_frames();
    let frames = frames.start.max(kept.start)..frames.end.min(kept.end);
    if frames.end < frames.start + LEAST_WINDOW {
        return false;
    }
    let audio = history.window(frames);
    let power = audio.window.plain().power();
    is_steady(power) && variance(power) >= LEAST_VARIANCE
}

fn is_steady(power: &[Row]) -> bool {
    let mut totals: Vec<f32> = power.iter().map(|row| row[..BINS].iter().sum()).collect();
    totals.sort_by(f32::total_cmp);
    totals[totals.len() / 10] > LEAST_STEADINESS * totals[totals.len() / 2]
}

fn variance(power: &[Row]) -> f32 {
    let (mut sums, mut squares) = ([0.0; BINS], 0.0);
    for row in power {
        for (band, sums) in row.chunks(BAND).zip(sums.chunks_mut(BAND)) {
            let mean = band.iter().sum::<f32>() / BAND as f32 + f32::MIN_POSITIVE;
            for (ratio, sum) in band.iter().map(|cell| cell / mean).zip(sums) {
                *sum += ratio;
                squares += ratio * ratio;
            }
        }
    }
    let frames = power.len() as f32;
    let of_means: f32 = sums.iter().map(|sum| (sum / frames).powi(2)).sum();
    (squares / frames - of_means) / BINS as f32
}
