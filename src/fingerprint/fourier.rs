//! The Fourier transform of one frame, the same to the last bit on every processor.
//!
//! rustfft's vector paths round differently on each instruction set, which would move a few peaks
//! from one machine to the next, and its portable path is slower than this. The points
//! are laid out as a square, whose columns are transformed side by side, and then its rows.

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::TAU;

use multiversion::multiversion;
use rustfft::num_complex::Complex;

use super::lanes::{LANES, Lanes};

/// A column is transformed in eights, and then in fours.
const SIDE: usize = 8 * 4;
pub const POINTS: usize = SIDE * SIDE;
const EIGHTH: usize = POINTS / 8;

/// Complex numbers, with the real parts apart from the imaginary, so that loops over them vectorise.
#[repr(align(64))]
pub struct Points<const N: usize = POINTS> {
    re: [f32; N],
    im: [f32; N],
}

impl<const N: usize> Points<N> {
    pub const ZERO: Self = Self { re: [0.0; N], im: [0.0; N] };

    pub fn from_fn(value: impl Fn(usize) -> Complex<f64>) -> Self {
        let mut points = Self::ZERO;
        for at in 0..N {
            let Complex { re, im } = value(at);
            points.set(at, Complex::new(re as f32, im as f32));
        }
        points
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Complex<f32> {
        Complex::new(self.re[at], self.im[at])
    }

    #[inline(always)]
    pub fn set(&mut self, at: usize, value: Complex<f32>) {
        (self.re[at], self.im[at]) = (value.re, value.im);
    }
}

/// The twiddle factors: what each step's results are multiplied by.
pub struct Fourier {
    column_eights: Points,
    column_fours: Points<EIGHTH>,
    row_eights: Points,
}

impl Fourier {
    pub fn new() -> Self {
        let angle = |n: usize| -TAU * n as f64 / POINTS as f64;
        let roots: Vec<_> = (0..POINTS).map(|n| Complex::cis(angle(n))).collect();
        Self {
            column_eights: Points::from_fn(|at| roots[at / EIGHTH * (at % EIGHTH)]),
            column_fours: Points::from_fn(|at| roots[8 * (at / SIDE) * (at % SIDE)]),
            row_eights: Points::from_fn(|at| roots[at / EIGHTH * (at % EIGHTH / SIDE) * SIDE]),
        }
    }

    /// Overwrites `signal` on the way.
    pub fn transform(&self, signal: &mut Points, spectrum: &mut Points) {
        in_eights(signal, &self.column_eights, spectrum);
        in_fours(spectrum, Some(&self.column_fours), signal);
        transpose(&signal.re, &mut spectrum.re);
        transpose(&signal.im, &mut spectrum.im);
        in_eights(spectrum, &self.row_eights, signal);
        in_fours(signal, None, spectrum);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn in_eights(from: &Points, twiddles: &Points, to: &mut Points) {
    for at in 0..EIGHTH {
        let mut points = [Complex::ZERO; 8];
        for (n, point) in points.iter_mut().enumerate() {
            *point = from.get(n * EIGHTH + at);
        }
        let points = transform_8(points);
        to.set(at, points[0]);
        for (n, point) in (1..8).zip(&points[1..]) {
            to.set(n * EIGHTH + at, point * twiddles.get(n * EIGHTH + at));
        }
    }
}

/// Also puts each column's results in the order of their frequencies.
#[multiversion(targets("x86_64+avx2"))]
fn in_fours(from: &Points, twiddles: Option<&Points<EIGHTH>>, to: &mut Points) {
    for group in 0..8 {
        for column in 0..SIDE {
            let mut points = [Complex::ZERO; 4];
            for (n, point) in points.iter_mut().enumerate() {
                *point = from.get(group * EIGHTH + n * SIDE + column);
            }
            for (n, mut point) in transform_4(points).into_iter().enumerate() {
                if let Some(twiddles) = twiddles
                    && n > 0
                {
                    point *= twiddles.get(n * SIDE + column);
                }
                to.set((8 * n + group) * SIDE + column, point);
            }
        }
    }
}

/// Multiplies by -i.
#[inline(always)]
fn quarter_turn(point: Complex<f32>) -> Complex<f32> {
    Complex::new(point.im, -point.re)
}

#[inline(always)]
fn transform_4([a, b, c, d]: [Complex<f32>; 4]) -> [Complex<f32>; 4] {
    let (even, odd) = ([a + c, a - c], [b + d, quarter_turn(b - d)]);
    [even[0] + odd[0], even[1] + odd[1], even[0] - odd[0], even[1] - odd[1]]
}

#[inline(always)]
fn transform_8([a, b, c, d, e, f, g, h]: [Complex<f32>; 8]) -> [Complex<f32>; 8] {
    let ([a, b, c, d], [e, f, g, h]) = (transform_4([a, c, e, g]), transform_4([b, d, f, h]));
    let f = (quarter_turn(f) + f) * FRAC_1_SQRT_2;
    let g = quarter_turn(g);
    let h = (quarter_turn(h) - h) * FRAC_1_SQRT_2;
    [a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h]
}

#[multiversion(targets("x86_64+avx2"))]
fn transpose(from: &[f32; POINTS], to: &mut [f32; POINTS]) {
    const TILES: usize = SIDE / LANES;
    let (from, to) = (from.as_chunks::<LANES>().0, to.as_chunks_mut::<LANES>().0);
    for down in 0..TILES {
        for across in 0..TILES {
            let mut tile = [Lanes::default(); LANES];
            for (n, line) in tile.iter_mut().enumerate() {
                *line = Lanes::new(from[(down * LANES + n) * TILES + across]);
            }
            for (n, line) in Lanes::transpose(tile).into_iter().enumerate() {
                to[(across * LANES + n) * TILES + down] = line.values();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rustfft::FftPlanner;

    use super::*;
    use crate::fingerprint::tests::noise;

    #[test]
    fn agrees_with_rustfft() {
        let (re, im) = (noise(1, POINTS), noise(2, POINTS));
        let point = |n: usize| Complex::new(f64::from(re[n]), f64::from(im[n]));
        let mut expected: Vec<_> = (0..POINTS).map(point).collect();
        FftPlanner::new().plan_fft_forward(POINTS).process(&mut expected);
        let (expected, mut spectrum): (Points, _) =
            (Points::from_fn(|n| expected[n]), Points::ZERO);
        Fourier::new().transform(&mut Points::from_fn(point), &mut spectrum);
        assert!((0..POINTS).all(|n| (spectrum.get(n) - expected.get(n)).norm() < 1e-4));
    }
}
