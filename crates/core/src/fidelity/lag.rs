//! Lines two streams up, to a hundredth of a sample.

use std::f64::consts::PI;
use std::ops::Range;

use super::stream::{Block, Stream};
use super::sums::Sums;
use crate::follow::{Correlator, Lag};

/// A probe lasts at least this long, and an eighth of it is how far the first guess may be off.
const PROBE_SECONDS: f64 = 1.0;
/// The best of this many probes is taken...
const MOST_PROBES: usize = 8;
/// ...or the first that is this coherent.
const SURE_COHERENCE: f32 = 0.9;
/// A lag this near a whole sample is one.
const NEGLIGIBLE_SAMPLES: f64 = 0.02;
/// The interpolator looks this many samples each way.
const REACH: usize = 32;

/// The sample of `keeper` that goes with sample 0 of `copy`, which is about `guess`.
pub fn find_lag(keeper: &mut Stream, copy: &mut Stream, rate: u32, guess: i64) -> Option<f64> {
    let length = ((PROBE_SECONDS * f64::from(rate)) as usize).next_power_of_two();
    let correlator = Correlator::new(length, length / 8, rate);
    let mut probes: Vec<(Lag, Vec<f32>, Vec<f32>)> = Vec::new();
    for start in ((-guess).max(0)..).step_by(length) {
        let is_sure = probes.last().is_some_and(|(lag, ..)| lag.coherence > SURE_COHERENCE);
        let has_ended = copy.end().is_some_and(|end| end <= start);
        if is_sure || has_ended || probes.len() == MOST_PROBES {
            break;
        }
        let theirs = copy.window(start..start + length as i64);
        let ours = keeper.window(start + guess..start + guess + length as i64);
        let energy = |samples: &[f32]| Sums::of(samples, samples).copy;
        let channels = ours.into_iter().zip(theirs);
        let (ours, theirs) = channels.max_by(|a, b| energy(&a.1).total_cmp(&energy(&b.1)))?;
        probes.extend(correlator.correlate(&theirs, &ours).peak().map(|lag| (lag, ours, theirs)));
    }
    let (rough, ours, theirs) =
        probes.iter().max_by(|a, b| a.0.coherence.total_cmp(&b.0.coherence))?;
    let lag = (0..3).fold(rough.samples, |lag, _| lag + correction(ours, theirs, lag));
    let is_whole = (lag - lag.round()).abs() < NEGLIGIBLE_SAMPLES;
    Some(guess as f64 + if is_whole { lag.round() } else { lag })
}

/// A Gauss–Newton step to the lag that leaves the least residual. It is taken on the differences of
/// neighbouring samples, since treble tells the time best.
fn correction(keeper: &[f32], copy: &[f32], lag: f64) -> f64 {
    const NUDGE: f64 = 0.1;
    let inner = copy.len() / 4..copy.len() * 3 / 4;
    let differences =
        |samples: &[f32]| -> Vec<f32> { samples.array_windows().map(|[a, b]| b - a).collect() };
    let at = |lag: f64| {
        let first = inner.start.saturating_add_signed(lag.floor() as isize) - REACH;
        differences(&interpolate(&keeper[first..][..inner.len() + 2 * REACH], lag - lag.floor()))
    };
    let (here, later, theirs) = (at(lag), at(lag + NUDGE), differences(&copy[inner.clone()]));
    let gain = Sums::of(&here, &theirs).gain() as f32;
    let slope: Vec<f32> = later.iter().zip(&here).map(|(b, a)| gain * (b - a)).collect();
    let residual: Vec<f32> = theirs.iter().zip(&here).map(|(b, a)| b - gain * a).collect();
    (NUDGE * Sums::of(&slope, &residual).gain()).clamp(-0.5, 0.5)
}

/// The samples of `stream` that lie `lag` later than `span`.
pub fn shifted_window(stream: &mut Stream, span: Range<i64>, lag: f64) -> Block {
    let (whole, fraction) = (lag.floor() as i64, lag - lag.floor());
    if fraction == 0.0 {
        return stream.window(span.start + whole..span.end + whole);
    }
    let wider = stream.window(span.start + whole - REACH as i64..span.end + whole + REACH as i64);
    wider.iter().map(|channel| interpolate(channel, fraction)).collect()
}

/// The signal a fraction of a sample later, by a windowed sinc. [`REACH`] samples are lost at each end.
fn interpolate(samples: &[f32], fraction: f64) -> Vec<f32> {
    let mut later = vec![0.0; samples.len() - 2 * REACH];
    for tap in 1..=2 * REACH {
        let angle = PI * (tap as f64 - REACH as f64 - fraction);
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        let weight = (sinc * (0.5 + 0.5 * (angle / REACH as f64).cos())) as f32;
        later.iter_mut().zip(&samples[tap..]).for_each(|(sum, sample)| *sum += weight * sample);
    }
    later
}
