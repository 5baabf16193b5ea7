//! Steady noise.

use rand::{Rng, RngExt};
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};

/// Pink noise would otherwise spend much of its power below hearing, and flatter the SNR.
const LOWEST_HZ: f32 = 20.0;

pub fn white(length: usize, rng: &mut impl Rng) -> Vec<f32> {
    (0..length).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Noise with equal power in every octave from 20 Hz up, at no particular level.
pub fn pink(length: usize, rate: u32, rng: &mut impl Rng) -> Vec<f32> {
    let size = length.next_power_of_two();
    let mut spectrum = vec![Complex32::ZERO; size];
    for (bin, value) in spectrum.iter_mut().enumerate().take(size / 2) {
        let hz = bin as f32 * rate as f32 / size as f32;
        if hz >= LOWEST_HZ {
            let random = Complex32::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
            *value = random / hz.sqrt();
        }
    }
    Radix4::new(size, FftDirection::Inverse).process(&mut spectrum);
    spectrum[..length].iter().map(|value| value.re).collect()
}

#[cfg(test)]
mod tests {
    use super::super::meter::*;
    use super::*;

    #[test]
    fn pink_noise_has_equal_power_in_every_octave() {
        let noise = pink(10 * SECOND, RATE, &mut seeded(1));
        let reference = band_db(&noise, 1000.0..2000.0);
        for hz in [62.5, 250.0, 4000.0] {
            assert_near(band_db(&noise, hz..2.0 * hz), reference, 0.5);
        }
        assert!(band_db(&noise, 0.0..15.0) < reference - 20.0);
    }
}
