//! Turns down whatever bursts out above a clip's steady background, such as a voice over music.
//!
//! The spectrogram's window is longer than a pause between words, so one loud syllable would drown
//! the pauses on both sides of it. Here a short window finds the bursts, band by band, and each is
//! weighted by the inverse of its power, as is best for noise whose level varies.

use std::array;
use std::f32::consts::PI;
use std::sync::{Arc, LazyLock};

use multiversion::multiversion;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::fourier;

const SIZE: usize = 256;
const HOP: usize = SIZE / 2;
const BANDS: usize = SIZE / 2 + 1;
/// A level is the power within this many bands, and one frame, on each side.
const REACH_BANDS: usize = 2;
/// A band's background is the level that it stays under for this share of the time.
const BACKGROUND_SHARE: f32 = 0.3;
/// A level of this many times the background is halved.
const KNEE: f32 = 0.5;

type Spectrum = [Complex<f32>; SIZE];
type Levels = [f32; BANDS];

/// Forward and inverse.
static TRANSFORMS: LazyLock<[Arc<dyn Fft<f32>>; 2]> = LazyLock::new(|| {
    [FftDirection::Forward, FftDirection::Inverse].map(|way| fourier::plan(SIZE, way))
});

#[multiversion(targets("x86_64+avx2"))]
pub fn suppress_bursts(samples: &[f32]) -> Vec<f32> {
    // Applied on the way in and out, these windows add up to 1.
    let window: [f32; SIZE] = array::from_fn(|n| (PI * (n as f32 + 0.5) / SIZE as f32).sin());
    let frames = (samples.len() + SIZE).div_ceil(HOP);
    let mut padded = vec![0.0; frames * HOP + SIZE];
    padded[SIZE..][..samples.len()].copy_from_slice(samples);

    let mut spectra: Vec<Spectrum> = vec![[Complex::ZERO; SIZE]; frames];
    for (spectrum, frame) in spectra.iter_mut().zip(padded.windows(SIZE).step_by(HOP)) {
        for ((point, sample), taper) in spectrum.iter_mut().zip(frame).zip(window) {
            point.re = sample * taper;
        }
    }
    let [forward, inverse] = &*TRANSFORMS;
    forward.process(spectra.as_flattened_mut());
    let levels = levels(&spectra);
    let knees = backgrounds(&levels).map(|background| KNEE * background + 1e-12);
    for (spectrum, levels) in spectra.iter_mut().zip(&levels) {
        // The upper half mirrors the lower, so twice the lower one's real part is the whole signal.
        for band in 0..BANDS {
            let mirrors = if band == 0 || band == BANDS - 1 { 1.0 } else { 2.0 };
            spectrum[band] *= mirrors * knees[band] / (knees[band] + levels[band]);
        }
        spectrum[BANDS..].fill(Complex::ZERO);
    }
    inverse.process(spectra.as_flattened_mut());

    padded.fill(0.0);
    for (frame, signal) in spectra.iter().enumerate() {
        for ((sum, point), taper) in padded[frame * HOP..].iter_mut().zip(signal).zip(window) {
            *sum += point.re * taper * (1.0 / SIZE as f32);
        }
    }
    padded[SIZE..][..samples.len()].to_vec()
}

#[inline(always)]
fn levels(spectra: &[Spectrum]) -> Vec<Levels> {
    let mut levels = vec![[0.0; BANDS]; spectra.len()];
    let mut power = [0.0; BANDS + 2 * REACH_BANDS];
    for (frame, spectrum) in spectra.iter().enumerate() {
        for band in 0..BANDS {
            power[REACH_BANDS + band] = spectrum[band].norm_sqr();
        }
        let near: Levels = array::from_fn(|band| power[band..=band + 2 * REACH_BANDS].iter().sum());
        for sums in &mut levels[frame.saturating_sub(1)..spectra.len().min(frame + 2)] {
            sums.iter_mut().zip(near).for_each(|(sum, near)| *sum += near);
        }
    }
    levels
}

fn backgrounds(levels: &[Levels]) -> Levels {
    let mut order = Vec::new();
    array::from_fn(|band| {
        // Numbers that are not negative sort as their bits do.
        order.clear();
        order.extend(levels.iter().map(|levels| levels[band].to_bits()));
        let at = (levels.len() as f32 * BACKGROUND_SHARE) as usize;
        f32::from_bits(*order.select_nth_unstable(at).1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::noise;

    #[test]
    fn a_burst_ends_up_quieter_than_its_background() {
        let mut samples = noise(1, 16_000);
        samples[8_000..10_000].iter_mut().for_each(|sample| *sample *= 30.0);
        let levelled = suppress_bursts(&samples);
        let energy = |from: usize| levelled[from..][..1_000].iter().map(|x| x * x).sum::<f32>();
        assert_eq!(levelled.len(), samples.len());
        assert!(energy(8_500) < 0.05 * energy(3_000));
    }
}
