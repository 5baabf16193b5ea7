//! A window's contrast, laid out for adding it up at a track's peaks.

use multiversion::multiversion;

use super::contrast;
use crate::fingerprint::{BINS, Peak, Row};
use crate::search::settings::contrast_map::*;

/// Alignments that one pass scores: from `SHIFTS / 2` frames early, on.
pub const SHIFTS: usize = 8;
/// What the cap of a robust score is rounded to.
pub const MOST_ROBUST_CELL: i8 = 7;
/// Zeros before and after each bin's frames.
const MARGIN: usize = 2 * SHIFTS;

/// A peak, in a window's coordinates.
#[derive(Clone, Copy, Debug)]
pub struct WeightedPeak {
    pub frame: f32,
    pub bin: f32,
    pub weight: f32,
}

impl WeightedPeak {
    #[inline(always)]
    pub fn of(peak: &Peak) -> Self {
        let weight = HALF_WEIGHT_RANK / (HALF_WEIGHT_RANK + f32::from(peak.rank.0));
        Self { frame: peak.frame.0 as f32, bin: peak.bin.0.into(), weight }
    }
}

/// Stored bin by bin, so that one vector holds a cell under several shifts in time.
///
/// A score is a weighted sum of cells, in standard deviations of such a sum of independent ones.
pub struct ContrastMap {
    frames: usize,
    cells: Vec<f32>,
    /// Of each bin, as a ratio to that of all.
    deviations: Box<Row>,
    /// The level of each bin over the whole window, in standard deviations.
    steady: Box<Row>,
    kurtosis: f32,
}

impl ContrastMap {
    pub fn new(power: &[Row]) -> Self {
        let (rows, steady) = contrast::of(power);
        let stride = rows.len() + 2 * MARGIN;
        let mut cells = vec![0.0; BINS * stride];
        for (first, rows) in (MARGIN..).step_by(SHIFTS).zip(rows.chunks(SHIFTS)) {
            for (bin, line) in cells.chunks_exact_mut(stride).enumerate() {
                line[first..].iter_mut().zip(rows).for_each(|(cell, row)| *cell = row[bin]);
            }
        }
        let (deviations, kurtosis) = moments(&rows);
        Self {
            frames: rows.len(),
            cells,
            deviations: Box::new(deviations),
            steady: Box::new(steady),
            kurtosis,
        }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    /// How much a few cells stand out from the rest, as notes do and noise does not.
    pub fn kurtosis(&self) -> f32 {
        self.kurtosis
    }

    /// That of the bin of a peak that it holds.
    #[inline(always)]
    pub fn deviation(&self, peak: &WeightedPeak) -> f32 {
        self.deviations[(peak.bin + 0.5) as u32 as usize]
    }

    pub fn steady_level(&self, peak: &WeightedPeak) -> f32 {
        self.steady[(peak.bin + 0.5) as u32 as usize]
    }

    #[inline(always)]
    pub fn whitening(&self, peak: &WeightedPeak) -> f32 {
        (self.deviation(peak) + LEAST_DEVIATION).recip()
    }

    /// Whitened, capped and rounded, bin by bin.
    pub fn robust_cells(&self) -> Vec<i8> {
        robust_cells(self)
    }

    fn stride(&self) -> usize {
        self.frames + 2 * MARGIN
    }

    #[inline(always)]
    fn holds(&self, peak: &WeightedPeak) -> bool {
        (0.0..self.frames as f32).contains(&peak.frame)
            && (0.0..(BINS - 1) as f32).contains(&peak.bin)
    }

    /// Interpolates the map at a peak that it holds, under each shift.
    #[inline(always)]
    fn shifted<const N: usize>(&self, peak: &WeightedPeak) -> [f32; N] {
        let (frame, bin) = (peak.frame as u32, peak.bin as u32);
        let (later, higher) = (peak.frame - frame as f32, peak.bin - bin as f32);
        let corner = bin as usize * self.stride() + MARGIN + frame as usize - N / 2;
        let low = &self.cells[corner..][..N + 1];
        let high = &self.cells[corner + self.stride()..][..N + 1];
        let mut values = [0.0; N];
        for (shift, value) in values.iter_mut().enumerate() {
            let between = |cells: &[f32]| cells[shift] + later * (cells[shift + 1] - cells[shift]);
            *value = between(low) + higher * (between(high) - between(low));
        }
        values
    }

    /// Each peak that is inside the window, with the map there.
    pub fn read<'a>(
        &self,
        peaks: &'a [WeightedPeak],
    ) -> impl Iterator<Item = (&'a WeightedPeak, f32)> {
        self.read_around(peaks).map(|(peak, [contrast])| (peak, contrast))
    }

    /// The same under `N` shifts, from `N / 2` frames early on.
    pub fn read_around<'a, const N: usize>(
        &self,
        peaks: &'a [WeightedPeak],
    ) -> impl Iterator<Item = (&'a WeightedPeak, [f32; N])> {
        peaks.iter().filter(|peak| self.holds(peak)).map(|peak| (peak, self.shifted(peak)))
    }

    /// The score of the peaks under each of [`SHIFTS`] small shifts in time.
    pub fn scores(&self, peaks: &[WeightedPeak]) -> [f32; SHIFTS] {
        scores(self, peaks, false)
    }

    pub fn robust_scores(&self, peaks: &[WeightedPeak]) -> [f32; SHIFTS] {
        scores(self, peaks, true)
    }

    /// Their score under every shift, with the window's end joined to its start.
    pub fn profile(&self, peaks: &[WeightedPeak]) -> Vec<f32> {
        profile(self, peaks)
    }
}

/// Unlike `f32::min`, this is one instruction.
#[inline(always)]
fn at_most(value: f32, cap: f32) -> f32 {
    if value < cap { value } else { cap }
}

/// Each bin's deviation, and the kurtosis. Silence beside the sound changes neither.
#[multiversion(targets("x86_64+avx2"))]
fn moments(rows: &[Row]) -> (Row, f32) {
    let (mut squares, mut fourths) = ([0.0; BINS], [0.0; BINS]);
    for row in rows {
        for bin in 0..BINS {
            let square = row[bin] * row[bin];
            squares[bin] += square;
            fourths[bin] += square * square;
        }
    }
    let total = squares.iter().sum::<f32>() + 1e-6;
    (
        squares.map(|square| (square * BINS as f32 / total).sqrt()),
        fourths.iter().sum::<f32>() / total,
    )
}

#[multiversion(targets("x86_64+avx2"))]
fn robust_cells(map: &ContrastMap) -> Vec<i8> {
    /// Adding this leaves the nearest integer in the low bits, which vectorises as a cast does not.
    const ROUNDER: f32 = 12_582_912.0;
    let mut rounded = vec![0; BINS * map.frames];
    let lines = rounded.chunks_exact_mut(map.frames).zip(map.cells.chunks_exact(map.stride()));
    for ((rounded, line), deviation) in lines.zip(*map.deviations) {
        let scale = (deviation + LEAST_DEVIATION).recip();
        for (rounded, cell) in rounded.iter_mut().zip(&line[MARGIN..]) {
            let capped = -at_most(-at_most(scale * cell, ROBUST_CAP), ROBUST_CAP);
            *rounded =
                (f32::from(MOST_ROBUST_CELL) / ROBUST_CAP * capped + ROUNDER).to_bits() as i8;
        }
    }
    rounded
}

#[multiversion(targets("x86_64+avx2"))]
fn scores(map: &ContrastMap, peaks: &[WeightedPeak], is_robust: bool) -> [f32; SHIFTS] {
    let (mut sums, mut energy) = ([0.0; SHIFTS], f32::MIN_POSITIVE);
    for peak in peaks.iter().filter(|peak| map.holds(peak)) {
        let (scale, cap) =
            if is_robust { (map.whitening(peak), ROBUST_CAP) } else { (1.0, f32::MAX) };
        for (sum, value) in sums.iter_mut().zip(map.shifted::<SHIFTS>(peak)) {
            *sum += peak.weight * at_most(scale * value, cap);
        }
        energy += peak.weight * peak.weight;
    }
    sums.map(|sum| sum / energy.sqrt())
}

#[multiversion(targets("x86_64+avx2"))]
fn profile(map: &ContrastMap, peaks: &[WeightedPeak]) -> Vec<f32> {
    let (mut sums, mut energy) = (vec![0.0; map.frames], f32::MIN_POSITIVE);
    for peak in peaks.iter().filter(|peak| map.holds(peak)) {
        let line = (peak.bin + 0.5) as usize * map.stride() + MARGIN;
        let (before, after) = map.cells[line..][..map.frames].split_at((peak.frame + 0.5) as usize);
        let (early, late) = sums.split_at_mut(after.len());
        early.iter_mut().zip(after).for_each(|(sum, cell)| *sum += peak.weight * cell);
        late.iter_mut().zip(before).for_each(|(sum, cell)| *sum += peak.weight * cell);
        energy += peak.weight * peak.weight;
    }
    sums.iter_mut().for_each(|sum| *sum /= energy.sqrt());
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{fingerprint, power_rows, tune};

    #[test]
    fn scores_and_profiles_agree_with_adding_up_the_contrast() {
        let samples = tune(1, 4.0);
        let (power, constellation) = (power_rows(&samples), fingerprint(&samples));
        let inner = |peak: &Peak| (4..120).contains(&peak.frame.0) && peak.bin.index() < BINS - 1;
        let peaks: Vec<WeightedPeak> =
            constellation.peaks().filter(inner).map(|peak| WeightedPeak::of(&peak)).collect();
        let (map, rows) = (ContrastMap::new(&power), contrast::of(&power).0);
        let norm = peaks.iter().map(|peak| peak.weight.powi(2)).sum::<f32>().sqrt();
        for shift in 0..4 {
            let term = |peak: &WeightedPeak| {
                let (frame, bin) = (peak.frame as usize + shift, peak.bin as usize);
                peak.weight * rows[frame][bin] / norm
            };
            let expected: f32 = peaks.iter().map(term).sum();
            assert!((map.scores(&peaks)[SHIFTS / 2 + shift] - expected).abs() < 1e-3);
            assert!((map.profile(&peaks)[shift] - expected).abs() < 1e-3);
        }
    }
}
