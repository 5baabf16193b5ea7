//! Where a moment of one waveform is in another, to a fraction of a sample.
//!
//! This is generalised cross-correlation with the phase transform (GCC-PHAT). Every frequency counts
//! alike, so that neither a bass note nor the colour of a microphone decides.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// Hum lies below this band, and codecs leave little above it...
const BAND_HERTZ: Range<f64> = 100.0..8_000.0;
/// ...as resamplers do above this share of the rate.
const PASSBAND_SHARE: f64 = 0.4625;
/// A frequency with less than this share of the median holds only noise, and counts for less.
const FLOOR_SHARE: f32 = 0.1;
/// The correlation of unrelated sounds is seldom this many times its root mean square.
const LEAST_PROMINENCE: f32 = 3.7;

pub struct Correlator {
    fourier: Arc<dyn Fft<f32>>,
    margin: usize,
    bins: Range<usize>,
    /// Rising gains for the ends of both waveforms. Sharp ends would correlate with each other.
    fade: Vec<f32>,
}

/// The likeness of two waveforms at each lag.
pub struct Correlation {
    /// From the most negative lag on.
    heights: Vec<f32>,
    least_height: f32,
}

/// A peak of a [`Correlation`].
#[derive(Clone, Copy, Debug)]
pub struct Lag {
    /// How much later the query's sound is in the reference.
    pub samples: f64,
    /// Near 1 for a copy, and near 0 in a noisy hall.
    pub coherence: f32,
}

impl Correlator {
    /// For pieces of `length` samples at `rate`, and lags of less than `margin` samples either way.
    /// The length should be a power of two, and at least four margins.
    pub fn new(length: usize, margin: usize, rate: u32) -> Self {
        let bin = |share: f64| (share.min(PASSBAND_SHARE) * length as f64) as usize;
        let steps = margin / 4;
        Self {
            fourier: FftPlanner::new().plan_fft_forward(length),
            margin,
            bins: bin(BAND_HERTZ.start / f64::from(rate))..bin(BAND_HERTZ.end / f64::from(rate)),
            fade: (0..steps).map(|n| 0.5 - 0.5 * (PI * n as f32 / steps as f32).cos()).collect(),
        }
    }

    pub fn length(&self) -> usize {
        self.fourier.len()
    }

    /// Both pieces start at what is thought to be the same moment. A short one is filled up with
    /// silence. A margin at each end of the query is left out, so that the rest can slide.
    pub fn correlate(&self, query: &[f32], reference: &[f32]) -> Correlation {
        let (length, margin) = (self.length(), self.margin);
        let faded = |samples: &[f32], n: usize, unused: usize| {
            let Some(inward) = n.min(length - 1 - n).checked_sub(unused) else { return 0.0 };
            samples.get(n).unwrap_or(&0.0) * self.fade.get(inward).unwrap_or(&1.0)
        };
        // Two real signals go through one complex transform.
        let point = |n: usize| Complex32::new(faded(reference, n, 0), faded(query, n, margin));
        let mut spectrum: Vec<Complex32> = (0..length).map(point).collect();
        if spectrum.iter().all(|it| it.re == 0.0) || spectrum.iter().all(|it| it.im == 0.0) {
            return Correlation { heights: Vec::new(), least_height: 0.0 };
        }
        self.fourier.process(&mut spectrum);
        let mut product = self.whitened_product(&spectrum);
        let most = product.iter().map(size).sum::<f32>().max(f32::MIN_POSITIVE);
        self.fourier.process(&mut product);
        // The envelope, since loudspeakers and microphones shift the phase, or invert it.
        let lags = product[length - margin..].iter().chain(&product[..margin]);
        let heights: Vec<f32> = lags.map(|it| size(it) / most).collect();
        let power = heights.iter().map(|it| it * it).sum::<f32>() / heights.len() as f32;
        Correlation { heights, least_height: LEAST_PROMINENCE * power.sqrt() }
    }

    /// From the spectrum of A + iB, one whose forward transform is the whitened correlation of A with B.
    fn whitened_product(&self, spectrum: &[Complex32]) -> Vec<Complex32> {
        let mut product = vec![Complex32::ZERO; spectrum.len()];
        for bin in self.bins.clone() {
            let (ahead, mirrored) = (spectrum[bin], spectrum[spectrum.len() - bin].conj());
            product[bin] = (ahead + mirrored).conj() * (ahead - mirrored) * -Complex32::I;
        }
        let band = &mut product[self.bins.clone()];
        let mut sizes: Vec<f32> = band.iter().map(size).collect();
        let median = *sizes.select_nth_unstable_by(band.len() / 2, f32::total_cmp).1;
        let floor = FLOOR_SHARE * median + f32::MIN_POSITIVE.sqrt();
        band.iter_mut().for_each(|it| *it /= size(it) + floor);
        product
    }
}

/// Several times as fast as `norm`, which guards against an overflow that audio cannot cause.
fn size(value: &Complex32) -> f32 {
    value.norm_sqr().sqrt()
}

impl Correlation {
    /// The highest peak, if it stands out.
    pub fn peak(&self) -> Option<Lag> {
        self.peak_within(self.heights.len())
    }

    /// The highest peak within this many samples of no lag, if it stands out.
    pub fn peak_within(&self, samples: usize) -> Option<Lag> {
        let margin = self.heights.len() / 2;
        let (at, [before, middle, after]) = (1_usize..)
            .zip(self.heights.array_windows())
            .filter(|(at, it)| at.abs_diff(margin) <= samples && it[1] >= it[0].max(it[2]))
            .max_by(|a, b| a.1[1].total_cmp(&b.1[1]))?;
        // The top of a parabola through the three.
        let shift = 0.5 * (after - before) / (2.0 * middle - before - after).max(f32::MIN_POSITIVE);
        let samples = at as f64 - margin as f64 + f64::from(shift);
        (*middle > self.least_height).then_some(Lag { samples, coherence: *middle })
    }
}

/// `count` samples, from the place `first` on and `step` apart. They are interpolated linearly, which
/// is good enough to correlate and no more.
pub fn resample(samples: &[f32], first: f64, step: f64, count: usize) -> Vec<f32> {
    let sample = |at: usize| samples.get(at).copied().unwrap_or(0.0);
    let interpolated = |n: usize| {
        let place = first + n as f64 * step;
        let at = place as usize;
        sample(at) + (place - at as f64) as f32 * (sample(at + 1) - sample(at))
    };
    (0..count).map(interpolated).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn noise(seed: u64) -> Vec<f32> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        (0..20_000).map(|_| rng.random_range(-0.5..0.5)).collect()
    }

    #[test]
    fn a_lag_is_found_to_the_sample_at_any_rate_and_polarity() {
        let sound = noise(1);
        let inverted: Vec<f32> = sound.iter().map(|sample| -0.1 * sample).collect();
        for rate in [8_000, 44_100, 96_000] {
            let correlator = Correlator::new(1 << 14, 1_024, rate);
            let lag = |query, reference| correlator.correlate(query, reference).peak().unwrap();
            let [later, earlier] = [lag(&inverted[777..], &sound), lag(&sound, &inverted[31..])];
            assert!((later.samples - 777.0).abs() < 0.1 && (earlier.samples + 31.0).abs() < 0.1);
            assert!(later.coherence > 0.7, "{later:?}");
        }
    }

    #[test]
    fn other_sound_and_silence_have_no_peak() {
        let correlator = Correlator::new(1 << 14, 1_024, 8_000);
        for query in [noise(2), Vec::new()] {
            assert!(correlator.correlate(&query, &noise(1)).peak().is_none());
        }
    }
}
