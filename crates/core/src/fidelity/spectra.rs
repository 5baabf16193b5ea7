//! What two aligned streams share at each time and frequency.

use std::f32::consts::{FRAC_1_SQRT_2, PI};
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::stream::Block;
use super::sums::Sums;

/// A transform lasts about this long. Each overlaps the next by half.
const TRANSFORM_SECONDS: f64 = 0.046;
/// A step is this many transforms: about 0.12 s, so that a quarter of a second holds a whole one.
const STEP_TRANSFORMS: usize = 5;
/// An encoder adds up to this many samples at either end...
const PADDING_SAMPLES: i64 = 2_400;
/// ...but a longer time than this is never put down to it.
const PADDING_SECONDS: f64 = 0.15;

/// Where each band starts. The upper ones are Opus's own, within which it spreads energy evenly.
pub const BAND_HERTZ: [u32; BANDS] = [
    0, 40, 90, 170, 300, 450, 650, 900, 1_250, 1_700, 2_300, 3_100, 4_200, 5_600, 7_400, 9_600,
    12_000, 15_600, 20_500,
];
pub const BANDS: usize = 19;
/// From 40 Hz to 4.2 kHz, where every codec keeps the waveform.
pub const CORE_BANDS: Range<usize> = 1..12;

/// How time and frequency are divided at one sample rate.
#[derive(Clone, Copy)]
pub struct Grid {
    pub rate: u32,
    /// The samples between transforms, and the bins of each.
    pub hop: usize,
}

impl Grid {
    pub fn new(rate: u32) -> Self {
        Self { rate, hop: 1 << (TRANSFORM_SECONDS / 2.0 * f64::from(rate)).log2().round() as u32 }
    }

    pub fn start(self, step: i64) -> i64 {
        step * (STEP_TRANSFORMS * self.hop) as i64
    }

    /// The samples of a step, and a hop more at each end.
    pub fn span(self, step: i64) -> Range<i64> {
        self.start(step) - self.hop as i64..self.start(step + 1) + self.hop as i64
    }

    pub fn seconds(self, step: i64) -> f64 {
        self.start(step) as f64 / f64::from(self.rate)
    }

    pub fn padding(self) -> i64 {
        PADDING_SAMPLES.min((PADDING_SECONDS * f64::from(self.rate)) as i64)
    }

    pub fn bin_hertz(self) -> f64 {
        f64::from(self.rate) / (2 * self.hop) as f64
    }

    /// It is empty for a band above half the rate.
    pub fn bins(self, band: usize) -> Range<usize> {
        let bin =
            |hertz: &u32| ((f64::from(*hertz) / self.bin_hertz()).round() as usize).min(self.hop);
        bin(&BAND_HERTZ[band])..BAND_HERTZ.get(band + 1).map_or(self.hop, bin)
    }

    /// The share of white noise's power that falls in a band.
    pub fn share(self, band: usize) -> f64 {
        self.bins(band).len().max(1) as f64 / self.hop as f64
    }
}

/// One step. Its *views* are the channels, and after a stereo pair its mid and side.
pub struct Step {
    /// For each view and bin, as power: a view's bins add up to its mean square.
    pub bins: Vec<Vec<Sums>>,
    /// The same for each view and band.
    pub bands: Vec<[Sums; BANDS]>,
}

/// The keeper's spectrum and the copy's.
pub type Spectra = [Vec<Complex32>; 2];

pub struct Analyser {
    grid: Grid,
    fourier: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
}

impl Analyser {
    pub fn new(grid: Grid) -> Self {
        let points = 2 * grid.hop;
        // Hann's window has a mean square of 3/8. Parting the two spectra doubles each.
        let scale = (0.375 * (points * grid.hop * STEP_TRANSFORMS) as f32).sqrt().recip() / 2.0;
        let window = (0..points).map(|n| scale * (PI * n as f32 / points as f32).sin().powi(2));
        Self { grid, fourier: FftPlanner::new().plan_fft_forward(points), window: window.collect() }
    }

    /// Takes the [span](Grid::span) of a step. `each` is given the channels of every transform.
    pub fn step(&self, keeper: &Block, copy: &Block, mut each: impl FnMut(&[Spectra])) -> Step {
        let (hop, is_stereo) = (self.grid.hop, copy.len() == 2);
        let mut bins = vec![vec![Sums::default(); hop]; if is_stereo { 4 } else { copy.len() }];
        for start in (0..STEP_TRANSFORMS).map(|transform| transform * hop) {
            let transform =
                |(a, b): (&Vec<f32>, &Vec<f32>)| self.transform(&a[start..], &b[start..]);
            let mut views: Vec<Spectra> = keeper.iter().zip(copy).map(transform).collect();
            each(&views);
            if is_stereo {
                views.extend([1.0, -1.0].map(|sign| mixed(&views[0], &views[1], sign)));
            }
            for (sums, [ours, theirs]) in bins.iter_mut().zip(&views) {
                for (sums, (a, b)) in sums.iter_mut().zip(ours.iter().zip(theirs)) {
                    sums.keeper += f64::from(a.norm_sqr());
                    sums.copy += f64::from(b.norm_sqr());
                    sums.product += f64::from(a.re * b.re + a.im * b.im);
                }
            }
        }
        let bands = |bins: &Vec<Sums>| {
            std::array::from_fn(|band| bins[self.grid.bins(band)].iter().copied().sum())
        };
        Step { bands: bins.iter().map(bands).collect(), bins }
    }

    /// Two real signals go through one complex transform.
    fn transform(&self, keeper: &[f32], copy: &[f32]) -> Spectra {
        let points = self.window.iter().zip(keeper.iter().zip(copy));
        let mut both: Vec<_> =
            points.map(|(gain, (a, b))| Complex32::new(gain * a, gain * b)).collect();
        self.fourier.process(&mut both);
        let parted = |bin: usize| {
            let mirrored = both[(both.len() - bin) & (both.len() - 1)].conj();
            let difference = both[bin] - mirrored;
            (both[bin] + mirrored, Complex32::new(difference.im, -difference.re))
        };
        let (ours, theirs) = (0..self.grid.hop).map(parted).unzip();
        [ours, theirs]
    }
}

fn mixed(left: &Spectra, right: &Spectra, sign: f32) -> Spectra {
    [0, 1].map(|file| {
        left[file].iter().zip(&right[file]).map(|(l, r)| (l + r * sign) * FRAC_1_SQRT_2).collect()
    })
}

/// The views that are judged together: a stereo pair's mid and side, or else each channel alone.
pub fn groups<T>(views: &[T], channels: usize) -> impl Iterator<Item = &[T]> {
    if channels == 2 { views[2..].chunks(2) } else { views.chunks(1) }
}
