//! Where a moment of one recording is in another, to a fraction of a sample.
//!
//! This is generalised cross-correlation with the phase transform (GCC-PHAT). Every frequency counts
//! alike, so that neither a bass note nor the colour of a microphone decides.

use std::f32::consts::PI;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::clock::{Clock, Place};
use crate::error::Result;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::library::follow::Pair;

const RATE: f64 = SAMPLE_RATE as f64;
/// How far a clock may be off, in samples: a quarter of a second.
const MARGIN: usize = 2_048;
const BAND_HERTZ: RangeInclusive<f64> = 100.0..=3_700.0;
/// A frequency with less than this share of the median holds only noise, and counts for less.
const FLOOR_SHARE: f32 = 0.1;
/// The correlation of unrelated sounds is seldom this many times its root mean square.
const LEAST_PROMINENCE: f32 = 3.7;

pub struct Correlator {
    fourier: Arc<dyn Fft<f32>>,
}

impl Correlator {
    /// With a transform of this many samples, which hold a probe and both margins.
    pub fn new(points: usize) -> Self {
        Self { fourier: FftPlanner::new().plan_fft_forward(points) }
    }

    /// Finds the audio around second `own` of B, near where `clock` puts it in A.
    pub fn locate(&self, Pair { a, b }: Pair, clock: Clock, own: f64) -> Result<Option<Place>> {
        let points = self.fourier.len();
        let first = (clock.other_at(own) * RATE) as i64 - points as i64 / 2;
        let around = a.samples(first..first + points as i64)?;

        // The probe is taken at A's rate, or a drift would blur it.
        let source = |n: usize| RATE * clock.own_at((first + n as i64) as f64 / RATE);
        let start = source(MARGIN).floor();
        let probe = b.samples(start as i64..source(points - MARGIN) as i64 + 3)?;
        let resampled = |n: usize| {
            let place = source(n) - start;
            let (at, part) = (place as usize, place.fract() as f32);
            probe[at] + part * (probe[at + 1] - probe[at])
        };

        // Two real signals go through one complex transform.
        let point = |n: usize| {
            let from_edge = n.min(points - 1 - n);
            let inner = from_edge.checked_sub(MARGIN).map_or(0.0, |it| fade(it) * resampled(n));
            Complex32::new(fade(from_edge) * around[n], inner)
        };
        let mut spectrum: Vec<Complex32> = (0..points).map(point).collect();
        self.fourier.process(&mut spectrum);
        let mut correlation = whitened_product(&spectrum);
        self.fourier.process(&mut correlation);
        let lags = correlation[points - MARGIN..].iter().chain(&correlation[..MARGIN]);
        // The envelope, since loudspeakers and microphones shift the phase, or invert it.
        let heights: Vec<f32> = lags.map(|it| it.norm()).collect();
        let lag = top(&heights).map(|at| (at - MARGIN as f64) / RATE);
        Ok(lag.map(|lag| Place { own, other: clock.other_at(own) + lag }))
    }
}

/// The gain this many samples from an edge. A sharp one would correlate with the other's.
fn fade(from_edge: usize) -> f32 {
    const FADE: usize = MARGIN / 4;
    if from_edge < FADE { 0.5 - 0.5 * (PI * from_edge as f32 / FADE as f32).cos() } else { 1.0 }
}

/// From the spectrum of A + iB, one whose forward transform is the whitened correlation of A with B.
fn whitened_product(spectrum: &[Complex32]) -> Vec<Complex32> {
    let points = spectrum.len();
    let [low, high] =
        [BAND_HERTZ.start(), BAND_HERTZ.end()].map(|hz| (hz / RATE * points as f64) as usize);
    let mut product = vec![Complex32::ZERO; points];
    for bin in low..high {
        let (ahead, mirrored) = (spectrum[bin], spectrum[points - bin].conj());
        product[bin] = (ahead + mirrored).conj() * (ahead - mirrored) * -Complex32::I;
    }
    let mut sizes: Vec<f32> = product[low..high].iter().map(|it| it.norm()).collect();
    let median = *sizes.select_nth_unstable_by((high - low) / 2, f32::total_cmp).1;
    let floor = FLOOR_SHARE * median + f32::MIN_POSITIVE;
    product[low..high].iter_mut().for_each(|it| *it /= it.norm() + floor);
    product
}

/// The place of the greatest height, to a fraction, if it stands out.
fn top(heights: &[f32]) -> Option<f64> {
    let deviation = (heights.iter().map(|it| it * it).sum::<f32>() / heights.len() as f32).sqrt();
    let (at, [before, middle, after]) =
        (1..).zip(heights.array_windows()).max_by(|x, y| x.1[1].total_cmp(&y.1[1]))?;
    let shift = 0.5 * (after - before) / (2.0 * middle - before - after).max(f32::MIN_POSITIVE);
    (*middle > LEAST_PROMINENCE * deviation)
        .then(|| f64::from(at) + f64::from(shift.clamp(-0.5, 0.5)))
}
