//! Test signals, and meters to read what a degradation did to them.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

pub const RATE: u32 = 16_000;
pub const SECOND: usize = RATE as usize;

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn tone(hz: f64, length: usize) -> Vec<f32> {
    (0..length).map(|at| (TAU * hz * at as f64 / f64::from(RATE)).sin() as f32).collect()
}

pub fn decibels(amplitude_ratio: f64) -> f64 {
    20.0 * amplitude_ratio.log10()
}

/// The level within a band, in decibels above an arbitrary reference.
pub fn band_db(samples: &[f32], band_hz: Range<f64>) -> f64 {
    let in_band = spectrum(samples).filter(|(hz, _)| band_hz.contains(hz));
    decibels(in_band.map(|(_, power)| power).sum::<f64>().sqrt())
}

pub fn strongest_hz(samples: &[f32]) -> f64 {
    spectrum(samples).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}

/// (frequency, power) pairs.
fn spectrum(samples: &[f32]) -> impl Iterator<Item = (f64, f64)> {
    let (length, size) = (samples.len(), (8 * samples.len()).next_power_of_two());
    let hann = (0..length).map(|at| 1.0 - (TAU * at as f64 / length as f64).cos());
    let mut bins: Vec<_> =
        hann.zip(samples).map(|(w, &x)| Complex64::from(w * f64::from(x))).collect();
    bins.resize(size, Complex64::ZERO);
    Radix4::new(size, FftDirection::Forward).process(&mut bins);
    (0..size / 2).map(move |bin| {
        let power = bins[bin].norm_sqr() * length as f64 / size as f64;
        (bin as f64 * f64::from(RATE) / size as f64, power)
    })
}
