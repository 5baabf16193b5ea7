//! Samples -> rows of power: a streaming short-time Fourier transform.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use multiversion::multiversion;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::fourier;
use super::settings::{FIRST_BIN, HOP, WINDOW};
use super::units::{BINS, Row};

/// A real signal is transformed as a complex one of half the length.
const POINTS: usize = WINDOW / 2;
/// Samples are moved to the front of their buffer once this many are held.
const HELD: usize = 4 * WINDOW;

/// Aligned, since a vector that straddles two cache lines costs as much as two.
#[repr(align(64))]
struct Points([Complex<f32>; POINTS]);

struct Plan {
    fourier: Arc<dyn Fft<f32>>,
    hann: [f32; WINDOW],
    /// Of the bins that are kept.
    cosines: Row,
    sines: Row,
}

static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let turns: Vec<_> =
        (0..=POINTS).map(|n| Complex::cis(-TAU * n as f64 / WINDOW as f64)).collect();
    Plan {
        fourier: fourier::plan(POINTS, FftDirection::Forward),
        hann: std::array::from_fn(|n| (0.5 - 0.5 * turns[n.min(WINDOW - n)].re) as f32),
        cosines: std::array::from_fn(|at| turns[FIRST_BIN + at].re as f32),
        sines: std::array::from_fn(|at| turns[FIRST_BIN + at].im as f32),
    }
});

/// Gives one row for each hop begun, with silence before the first sample and after the last.
pub struct Spectrogram {
    samples: Vec<f32>,
    /// Where the next frame begins in `samples`.
    start: usize,
    signal: Box<Points>,
    spectrum: Box<Points>,
    scratch: Vec<Complex<f32>>,
    row: Box<Row>,
}

impl Spectrogram {
    pub fn new() -> Self {
        Self {
            samples: vec![0.0; WINDOW / 2],
            start: 0,
            signal: Box::new(Points([Complex::ZERO; POINTS])),
            spectrum: Box::new(Points([Complex::ZERO; POINTS])),
            scratch: vec![Complex::ZERO; PLAN.fourier.get_outofplace_scratch_len()],
            row: Box::new([0.0; BINS]),
        }
    }

    pub fn push(&mut self, samples: &[f32], mut emit: impl FnMut(&Row)) {
        for piece in samples.chunks(WINDOW) {
            if self.samples.len() >= HELD {
                self.samples.drain(..std::mem::take(&mut self.start));
            }
            self.samples.extend_from_slice(piece);
            while let Some(frame) = self.samples[self.start..].first_chunk() {
                let plan = &*PLAN;
                window(frame, &plan.hann, &mut self.signal);
                plan.fourier.process_outofplace_with_scratch(
                    &mut self.signal.0,
                    &mut self.spectrum.0,
                    &mut self.scratch,
                );
                unpack_power(&self.spectrum, plan, &mut self.row);
                emit(&self.row);
                self.start += HOP;
            }
        }
    }

    pub fn finish(mut self, emit: impl FnMut(&Row)) {
        // Just enough to fill the last frame whose centre is a real sample.
        self.push(&[0.0; WINDOW / 2 - 1], emit);
    }
}

/// Takes even samples as real parts, and odd ones as imaginary.
#[multiversion(targets("x86_64+avx2"))]
fn window(frame: &[f32; WINDOW], hann: &[f32; WINDOW], signal: &mut Points) {
    for (n, point) in signal.0.iter_mut().enumerate() {
        *point = Complex::new(frame[2 * n] * hann[2 * n], frame[2 * n + 1] * hann[2 * n + 1]);
    }
}

/// Recovers the real signal's spectrum from its even and odd halves, and squares it.
#[multiversion(targets("x86_64+avx2"))]
fn unpack_power(spectrum: &Points, plan: &Plan, row: &mut Row) {
    for (at, power) in row.iter_mut().enumerate() {
        let bin = FIRST_BIN + at;
        let (ahead, mirrored) = (spectrum.0[bin], spectrum.0[POINTS - bin]);
        let even = Complex::new(ahead.re + mirrored.re, ahead.im - mirrored.im);
        let odd = Complex::new(ahead.im + mirrored.im, mirrored.re - ahead.re);
        *power = (even + Complex::new(plan.cosines[at], plan.sines[at]) * odd).norm_sqr() * 0.25;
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
        for length in [0, 1, HOP, HOP + 1, WINDOW / 2, WINDOW, 9_999] {
            assert_eq!(power_rows(&vec![0.1; length]).len(), length.div_ceil(HOP));
        }
    }
}
