//! Samples -> rows of power: a streaming short-time Fourier transform.

use std::array;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use multiversion::multiversion;
use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::lanes::{LANES, Lanes};
use super::settings::{FIRST_BIN, HOP, WINDOW};
use super::units::{BINS, Row};

/// A real signal is transformed as a complex one of half the length.
const HALF: usize = WINDOW / 2;
/// Samples under the frames that are transformed together.
const BATCH: usize = WINDOW + (LANES - 1) * HOP;

struct Plan {
    fft: Radix4<Lanes>,
    hann: Vec<f32>,
    twiddles: Vec<Complex<f32>>,
}

static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let turns: Vec<_> = (0..=HALF).map(|n| Complex::cis(-TAU * n as f64 / WINDOW as f64)).collect();
    Plan {
        fft: Radix4::new(HALF, FftDirection::Forward),
        hann: (0..WINDOW).map(|n| (0.5 - 0.5 * turns[n.min(WINDOW - n)].re) as f32).collect(),
        twiddles: turns.iter().map(|turn| Complex::new(turn.re as f32, turn.im as f32)).collect(),
    }
});

/// Gives one row for each hop begun, with silence before the first sample and after the last.
pub struct Spectrogram {
    pending: Vec<f32>,
    signal: Vec<Complex<Lanes>>,
    spectrum: Vec<Complex<Lanes>>,
    rows: Box<[Row; LANES]>,
}

impl Spectrogram {
    pub fn new() -> Self {
        Self {
            pending: vec![0.0; WINDOW / 2],
            signal: vec![Complex::default(); HALF],
            spectrum: vec![Complex::default(); HALF],
            rows: Box::new([[0.0; BINS]; LANES]),
        }
    }

    pub fn push(&mut self, mut samples: &[f32], mut emit: impl FnMut(&Row)) {
        while let Some((head, rest)) = samples.split_at_checked(BATCH - self.pending.len()) {
            self.pending.extend_from_slice(head);
            self.transform();
            self.rows.iter().for_each(&mut emit);
            samples = rest;
        }
        self.pending.extend_from_slice(samples);
    }

    pub fn finish(mut self, mut emit: impl FnMut(&Row)) {
        let frames = (self.pending.len() - WINDOW / 2).div_ceil(HOP);
        for done in (0..frames).step_by(LANES) {
            self.pending.resize(BATCH, 0.0);
            self.transform();
            self.rows.iter().take(frames - done).for_each(&mut emit);
        }
    }

    fn transform(&mut self) {
        let plan = &*PLAN;
        interleave(&self.pending, &plan.hann, &mut self.signal);
        plan.fft.process_outofplace_with_scratch(&mut self.signal, &mut self.spectrum, &mut []);
        unpack_power(&self.spectrum, &plan.twiddles, &mut self.rows);
        self.pending.drain(..LANES * HOP);
    }
}

/// Windows one frame into each lane, with even samples as real parts and odd ones as imaginary.
#[multiversion(targets("x86_64+avx2"))]
fn interleave(samples: &[f32], hann: &[f32], signal: &mut [Complex<Lanes>]) {
    const GROUPS: usize = WINDOW / LANES;
    let samples = &samples.as_chunks::<LANES>().0[..BATCH / LANES];
    let hann = &hann.as_chunks::<LANES>().0[..GROUPS];
    let signal = &mut signal.as_chunks_mut::<2>().0[..GROUPS];
    for group in 0..GROUPS {
        let windowed =
            |lane| Lanes::new(samples[group + lane * HOP / LANES]) * Lanes::new(hann[group]);
        let [a, b, c, d] = Lanes::transpose(array::from_fn(windowed));
        signal[group] = [Complex::new(a, b), Complex::new(c, d)];
    }
}

/// Recovers the real signal's spectrum from its even and odd halves, and squares it.
#[multiversion(targets("x86_64+avx2"))]
fn unpack_power(spectrum: &[Complex<Lanes>], twiddles: &[Complex<f32>], rows: &mut [Row; LANES]) {
    let (spectrum, twiddles) = (&spectrum[..HALF], &twiddles[..HALF]);
    for group in 0..BINS / LANES {
        let mut powers = [Lanes::default(); LANES];
        for (step, power) in powers.iter_mut().enumerate() {
            let bin = FIRST_BIN + group * LANES + step;
            let (ahead, mirrored) = (spectrum[bin], spectrum[HALF - bin]);
            let even = Complex::new(ahead.re + mirrored.re, ahead.im - mirrored.im);
            let odd = Complex::new(ahead.im + mirrored.im, mirrored.re - ahead.re);
            let twiddle =
                Complex::new(Lanes::splat(twiddles[bin].re), Lanes::splat(twiddles[bin].im));
            *power = (even + twiddle * odd).norm_sqr() * Lanes::splat(0.25);
        }
        for (row, lanes) in rows.iter_mut().zip(Lanes::transpose(powers)) {
            row.as_chunks_mut::<LANES>().0[group] = lanes.values();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{noise, power_rows};

    fn naive_power(samples: &[f32], frame: usize, bin: usize) -> f64 {
        let term = |n: usize| {
            let sample = (frame * HOP + n).checked_sub(WINDOW / 2).and_then(|at| samples.get(at));
            let turn = TAU * n as f64 / WINDOW as f64;
            let windowed = f64::from(*sample.unwrap_or(&0.0)) * (0.5 - 0.5 * turn.cos());
            Complex::from_polar(windowed, -turn * (FIRST_BIN + bin) as f64)
        };
        (0..WINDOW).map(term).sum::<Complex<f64>>().norm_sqr()
    }

    #[test]
    fn agrees_with_the_definition_of_the_transform() {
        let samples = noise(1, 4_000);
        let rows = power_rows(&samples);
        for frame in [0, 1, 6, 7, 15] {
            for bin in (0..BINS).step_by(9) {
                let expected = naive_power(&samples, frame, bin);
                assert!((f64::from(rows[frame][bin]) - expected).abs() < 1e-4 * (expected + 1.0));
            }
        }
    }

    #[test]
    fn gives_one_row_for_each_hop_begun() {
        for length in [0, 1, HOP, HOP + 1, BATCH - WINDOW / 2, BATCH, 9_999] {
            assert_eq!(power_rows(&vec![0.1; length]).len(), length.div_ceil(HOP));
        }
    }
}
