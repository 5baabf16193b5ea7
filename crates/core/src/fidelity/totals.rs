//! How the two files differ over their whole length: in a band, in a channel, and in information.

use std::ops::Range;

use super::spectra::{BANDS, CORE_BANDS, Grid, Step, groups};
use super::sums::{FAINTEST_POWER, Sums, decibels};

/// Information is measured in cells of one step and this many bins.
const CELL_BINS: usize = 8;
/// A band with less than this share of the music is left to the codec...
const BAND_SHARE: f64 = 1e-7;
/// ...and so is a channel, or the side of a stereo pair, with less than this.
const VIEW_SHARE: f64 = 1e-4;
/// From 40 Hz to 7.4 kHz, of which no codec at a usual rate drops much.
const KEPT_BANDS: Range<usize> = 1..14;
/// A step with less power than this is silence, on which a codec has nothing to spend.
const SILENT_POWER: f64 = 100.0 * FAINTEST_POWER;

pub struct Totals {
    grid: Grid,
    channels: usize,
    /// For each view and band.
    bands: Vec<[Sums; BANDS]>,
    steps: u32,
    sounding_steps: u32,
    /// For one sample of every bin, summed over the steps.
    shared_bits: f64,
    residual: f64,
}

impl Totals {
    pub fn new(grid: Grid, channels: usize) -> Self {
        let bands = Vec::new();
        Self { grid, channels, bands, steps: 0, sounding_steps: 0, shared_bits: 0.0, residual: 0.0 }
    }

    pub fn push(&mut self, step: &Step) {
        self.bands.resize(step.bands.len(), Default::default());
        for (total, more) in self.bands.as_flattened_mut().iter_mut().zip(step.bands.as_flattened())
        {
            *total += *more;
        }
        let channels = step.bands[..self.channels].as_flattened();
        self.steps += 1;
        self.sounding_steps +=
            u32::from(channels.iter().map(|it| it.copy).sum::<f64>() > SILENT_POWER);
        self.residual += channels.iter().map(|sums| sums.residual()).sum::<f64>();

        let floor = FAINTEST_POWER * CELL_BINS as f64 / self.grid.hop as f64;
        for first in (0..self.grid.hop).step_by(CELL_BINS) {
            // The mutual information of two Gaussian signals.
            let bits = |bins: &Vec<Sums>| {
                let cell: Sums = bins[first..first + CELL_BINS].iter().copied().sum();
                0.5 * ((cell.copy + floor) / (cell.residual() + floor)).log2()
            };
            let (channels, mid_and_side) = step.bins.split_at(self.channels);
            let [apart, joint] =
                [channels, mid_and_side].map(|it| it.iter().map(bits).sum::<f64>());
            // What both channels have is coded once.
            let least = if mid_and_side.is_empty() { apart } else { apart.min(joint) };
            self.shared_bits += least * CELL_BINS as f64;
        }
    }

    /// The bits a second that the keeper tells of the copy: over all its length, and while it sounds.
    pub fn shared_bit_rates(&self) -> [f64; 2] {
        let bits = self.shared_bits * 2.0 * self.grid.bin_hertz();
        [self.steps, self.sounding_steps].map(|steps| bits / f64::from(steps.max(1)))
    }

    /// The residual in decibels against the music, beyond what rounding to 16 bits leaves.
    pub fn noise(&self) -> f64 {
        let rounding = 2.0 * FAINTEST_POWER * f64::from(self.steps) * self.channels as f64;
        decibels((self.residual - rounding).max(0.0) / self.music())
    }

    /// The same for the band where it is greatest, up to 15.6 kHz.
    pub fn noisiest_band(&self) -> f64 {
        let rounding = 8.0 * FAINTEST_POWER * f64::from(self.steps) * self.channels as f64;
        let share = |band: usize| {
            let sums: Sums = self.bands[..self.channels].iter().map(|bands| bands[band]).sum();
            // Hiss in the keeper counts too, though the copy is silent there.
            let residual = sums.residual_at(self.power_gain().sqrt());
            (residual - rounding * self.grid.share(band)) / (sums.copy + f64::MIN_POSITIVE)
        };
        decibels((1..BANDS - 2).map(share).fold(0.0, f64::max))
    }

    /// The band in which the copy is loudest against the keeper, and by how many decibels.
    pub fn fullest_band(&self) -> (usize, f64) {
        self.band_excesses().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// By how many decibels the keeper is louder in some band that codecs keep.
    pub fn added_sound(&self) -> f64 {
        let kept = self.band_excesses().filter(|(band, _)| KEPT_BANDS.contains(band));
        kept.map(|(_, excess)| -excess).fold(0.0, f64::max)
    }

    /// By how many decibels the level of some channel is off, or the copy's side is louder.
    pub fn imbalance(&self) -> f64 {
        let (gain, floor) = (self.power_gain(), VIEW_SHARE * self.music());
        let excess = |(view, bands): (usize, &[Sums; BANDS])| {
            let excess = bands[KEPT_BANDS].iter().copied().sum::<Sums>().excess(gain, floor);
            if view < self.channels { excess.abs() } else { excess }
        };
        self.bands.iter().enumerate().map(excess).fold(0.0, f64::max)
    }

    fn band_excesses(&self) -> impl Iterator<Item = (usize, f64)> {
        let (gain, music) = (self.power_gain(), self.music());
        let faintest = 8.0 * FAINTEST_POWER * f64::from(self.steps);
        groups(&self.bands, self.channels).flat_map(move |views| {
            (0..BANDS).map(move |band| {
                // Below the first band's end, a codec's noise has the strong bass for a neighbour.
                let share = if band == 0 { 10.0 * VIEW_SHARE } else { BAND_SHARE };
                let floor = share * music + faintest * self.grid.share(band);
                (band, views.iter().map(|bands| bands[band]).sum::<Sums>().excess(gain, floor))
            })
        })
    }

    fn music(&self) -> f64 {
        self.bands[..self.channels].as_flattened().iter().map(|sums| sums.copy).sum()
    }

    fn power_gain(&self) -> f64 {
        let core = self.bands[..self.channels].iter().flat_map(|bands| &bands[CORE_BANDS]);
        core.copied().sum::<Sums>().power_gain()
    }
}
