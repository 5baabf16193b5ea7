//! Finds a steady low tone that only the keeper has, even under a louder bass.
//!
//! A tone's phase advances by the same angle all the time, and a codec's noise has no such order.

use std::collections::VecDeque;
use std::ops::Range;

use rustfft::num_complex::Complex64;

use super::spectra::{Grid, Spectra};

/// From about 40 Hz to 260 Hz: the mains, and its first harmonics.
const BINS: Range<usize> = 2..13;
/// Each transform is compared with the one this many before: about a third of a second.
const LAG: usize = 16;
/// A residual with less than this share of its bin's music may be the codec's error in a held note.
const BIN_SHARE: f64 = 3e-4;
/// A tone with less than this share of all the bass does not count.
const BASS_SHARE: f64 = 1e-5;

/// The keeper's value and the copy's.
type Pair = [Complex64; 2];
/// The sums of each of a pair times the conjugate of each of another.
type Products = [[Complex64; 2]; 2];

#[derive(Default)]
pub struct Hum {
    recent: VecDeque<Vec<Pair>>,
    /// For each channel and bin: with itself, and with its past.
    products: Vec<[Products; 2]>,
}

impl Hum {
    pub fn push(&mut self, channels: &[Spectra]) {
        let pair = |spectra: &Spectra, bin: usize| {
            spectra.each_ref().map(|it| Complex64::new(it[bin].re.into(), it[bin].im.into()))
        };
        let now: Vec<Pair> =
            channels.iter().flat_map(|it| BINS.map(move |bin| pair(it, bin))).collect();
        if self.recent.len() == LAG
            && let Some(past) = self.recent.pop_front()
        {
            self.products.resize(now.len(), Default::default());
            for ((sums, now), past) in self.products.iter_mut().zip(&now).zip(&past) {
                for (sums, other) in sums.iter_mut().zip([now, past]) {
                    for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        sums[row][column] += now[row] * other[column].conj();
                    }
                }
            }
        }
        self.recent.push_back(now);
    }

    /// The frequency of the steadiest residual, and its steadiness: 1 for a tone and near 0 for noise.
    pub fn steadiest(&self, grid: Grid) -> (u32, f64) {
        let bass: f64 = self.products.iter().map(|[own, _]| own[1][1].re).sum();
        let steadiness = |[own, lagged]: &[Products; 2]| {
            // Of the keeper less the copy, at the gain and phase that fit best.
            let fit = own[0][1] / (own[1][1].re + f64::MIN_POSITIVE);
            let residual = |sums: &Products| {
                sums[0][0] - fit.conj() * sums[0][1] - fit * sums[1][0]
                    + fit.norm_sqr() * sums[1][1]
            };
            let scale = fit.norm_sqr();
            let floor = scale * (BIN_SHARE * own[1][1].re + BASS_SHARE * bass) + f64::MIN_POSITIVE;
            residual(lagged).norm() / (residual(own).re + floor)
        };
        let bins = BINS.cycle().zip(self.products.iter().map(steadiness));
        let (bin, most) = bins.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        ((bin as f64 * grid.bin_hertz()).round() as u32, most)
    }
}
