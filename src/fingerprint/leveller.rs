//! Turns down whatever bursts out above a clip's steady background, such as a voice over music.
//!
//! The spectrogram's window is longer than a pause between words, so one loud syllable would drown
//! the pauses on both sides of it. Here a short window finds the bursts, band by band, and each is
//! weighted by the inverse of its power, as is best for noise whose level varies.

use std::array;
use std::f32::consts::PI;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::lanes::{LANES, Lanes};

pub fn suppress_bursts(samples: &[f32]) -> Vec<f32> {
    let size = crate::knob!("LW", 256.0) as usize;
    let hop = size / crate::knob!("LH", 2.0) as usize;
    let bands = size / 2 + 1;
    let window: Vec<f32> = (0..size).map(|n| (PI * (n as f32 + 0.5) / size as f32).sin()).collect();
    let frames = (samples.len() + size).div_ceil(hop);
    let groups = frames.div_ceil(LANES);
    let mut padded = vec![0.0; groups * LANES * hop + size];
    padded[size..size + samples.len()].copy_from_slice(samples);

    let mut spectra: Vec<Complex<Lanes>> = Vec::with_capacity(groups * size);
    for group in 0..groups {
        spectra.extend((0..size).map(|n| {
            let lanes = Lanes::new(array::from_fn(|lane| padded[(group * LANES + lane) * hop + n]));
            Complex::from(lanes * Lanes::splat(window[n]))
        }));
    }
    Radix4::new(size, FftDirection::Forward).process(&mut spectra);

    let reach = crate::knob!("LR", 4.0) as usize;
    let treach = crate::knob!("LT", 1.0) as usize;
    let mut power = vec![0.0f32; bands * groups * LANES];
    let stride = groups * LANES;
    for (group, spectrum) in spectra.chunks(size).enumerate() {
        let p: Vec<Lanes> = spectrum[..bands].iter().map(|c| c.norm_sqr()).collect();
        for band in 0..bands {
            let near = &p[band.saturating_sub(reach)..bands.min(band + reach + 1)];
            let sum = near.iter().fold(Lanes::default(), |a, b| a + *b);
            power[band * stride + group * LANES..][..LANES].copy_from_slice(&sum.values());
        }
    }
    let gamma = crate::knob!("LG", 1.0);
    for band in 0..bands {
        let raw = &power[band * stride..][..stride];
        let level: Vec<f32> = (0..stride)
            .map(|t| raw[t.saturating_sub(treach)..stride.min(t + treach + 1)].iter().sum())
            .collect();
        let mut sorted = level.clone();
        let at = (stride as f32 * crate::knob!("LQ", 0.3)) as usize;
        let calm =
            *sorted.select_nth_unstable_by(at, f32::total_cmp).1 * crate::knob!("LC", 1.0) + 1e-12;
        for group in 0..groups {
            let gain = Lanes::new(array::from_fn(|lane| {
                let g = calm / (calm + level[group * LANES + lane]);
                if gamma == 1.0 { g } else { g.powf(gamma) }
            }));
            let spectrum = &mut spectra[group * size..][..size];
            spectrum[band] = spectrum[band].scale(gain);
            if band != 0 && band != size / 2 {
                spectrum[size - band] = spectrum[band].conj();
            }
        }
    }

    Radix4::new(size, FftDirection::Inverse).process(&mut spectra);
    padded.fill(0.0);
    for (group, signal) in spectra.chunks(size).enumerate() {
        for n in 0..size {
            for (lane, value) in signal[n].re.values().into_iter().enumerate() {
                padded[(group * LANES + lane) * hop + n] += value * window[n] / size as f32;
            }
        }
    }
    padded[size..size + samples.len()].to_vec()
}
