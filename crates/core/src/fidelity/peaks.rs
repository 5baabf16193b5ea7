//! Faults that are too brief for a spectrum: clicks, dropouts and clipped peaks.

use super::stream::Block;
use super::sums::{FAINTEST_POWER, Sums, Worst, decibels};

/// A click is sought in slices of this many samples...
const SLICE: usize = 16;
/// ...and held against the rest of the window, without this share of it on each side.
const GUARD_SHARE: usize = 14;
/// A click that is fainter than this share of the music is not told from a codec's noise.
const MUSIC_SHARE: f64 = 1e-3;
/// A sample's bits, without these, give its size to a sixteenth of an octave.
const FINE_BITS: u32 = 19;
/// The peaks are the greatest samples: this share of all...
const PEAK_SHARE: f64 = 1e-4;
/// ...and at least this many.
const LEAST_PEAKS: u64 = 40;

pub struct Peaks {
    /// The residual of a slice, over the usual residual around it.
    pub click: Worst,
    /// By the size of the keeper's sample.
    by_size: Vec<(u64, Sums)>,
}

impl Peaks {
    pub fn new() -> Self {
        Self { click: Worst::NONE, by_size: vec![Default::default(); 1 << (31 - FINE_BITS)] }
    }

    pub fn push(&mut self, keeper: &Block, copy: &Block, seconds: f64) {
        for (ours, theirs) in keeper.iter().zip(copy) {
            self.click.note(click(ours, theirs), seconds);
            for (a, b) in ours.iter().zip(theirs) {
                let (count, sums) = &mut self.by_size[(a.abs().to_bits() >> FINE_BITS) as usize];
                (*count, *sums) = (*count + 1, *sums + Sums::of_pair(*a, *b));
            }
        }
    }

    /// By how many decibels the copy is louder at the keeper's peaks than elsewhere.
    pub fn clipping(&self) -> f64 {
        let add = |(count, sums), (more, others): &(u64, Sums)| (count + more, sums + *others);
        let (samples, all) = self.by_size.iter().fold((0, Sums::default()), add);
        let wanted = LEAST_PEAKS.max((PEAK_SHARE * samples as f64) as u64);
        let mut peaks = (0, Sums::default());
        for size in self.by_size.iter().rev() {
            if peaks.0 < wanted {
                peaks = add(peaks, size);
            }
        }
        decibels(peaks.1.gain().powi(2) / all.power_gain())
    }
}

fn click(keeper: &[f32], copy: &[f32]) -> f64 {
    let slices = keeper.chunks(SLICE).zip(copy.chunks(SLICE)).map(|(a, b)| Sums::of(a, b));
    let slices: Vec<Sums> = slices.collect();
    let whole: Sums = slices.iter().copied().sum();
    let residuals: Vec<f64> = slices.iter().map(|slice| slice.residual_at(whole.gain())).collect();
    // The next window has this one's ends in its middle.
    let guard = slices.len() / GUARD_SHARE;
    let inner = 2 * guard..slices.len() - 2 * guard;
    let at = inner.max_by(|a, b| residuals[*a].total_cmp(&residuals[*b])).unwrap_or(guard);
    let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
    let usual = mean(&residuals[..at - guard]).max(mean(&residuals[at + guard..]));
    let floor =
        MUSIC_SHARE * whole.copy / slices.len() as f64 + 16.0 * FAINTEST_POWER * SLICE as f64;
    decibels(residuals[at] / (usual + floor))
}
