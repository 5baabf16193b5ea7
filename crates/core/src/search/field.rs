//! A window's contrast, laid out for adding it up at a track's peaks.

use multiversion::multiversion;

use super::contrast;
use crate::fingerprint::{BINS, Peak, Row};

/// Alignments that one pass scores: from `SHIFTS / 2` frames early, on.
pub const SHIFTS: usize = 8;
/// Zeros before and after each bin's frames.
const MARGIN: usize = SHIFTS;
/// A peak of this rank counts for half as much as the strongest.
const HALF_WEIGHT_RANK: f32 = 9.0;

/// A peak, in a window's coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub frame: f32,
    pub bin: f32,
    pub weight: f32,
}

impl Mark {
    #[inline(always)]
    pub fn of(peak: &Peak) -> Self {
        let weight = HALF_WEIGHT_RANK / (HALF_WEIGHT_RANK + f32::from(peak.rank.0));
        Self { frame: peak.frame.0 as f32, bin: peak.bin.0.into(), weight }
    }
}

/// Stored bin by bin, so that one vector holds a cell under several shifts in time.
///
/// A score is a weighted sum of cells, in standard deviations of such a sum of independent ones.
pub struct Field {
    frames: usize,
    cells: Vec<f32>,
}

impl Field {
    pub fn new(power: &[Row]) -> Self {
        let rows = contrast::of(power);
        let stride = rows.len() + 2 * MARGIN;
        let mut cells = vec![0.0; BINS * stride];
        for (first, rows) in (MARGIN..).step_by(SHIFTS).zip(rows.chunks(SHIFTS)) {
            for (bin, line) in cells.chunks_exact_mut(stride).enumerate() {
                line[first..].iter_mut().zip(rows).for_each(|(cell, row)| *cell = row[bin]);
            }
        }
        Self { frames: rows.len(), cells }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    fn stride(&self) -> usize {
        self.frames + 2 * MARGIN
    }

    #[inline(always)]
    fn holds(&self, mark: &Mark) -> bool {
        (0.0..self.frames as f32).contains(&mark.frame)
            && (0.0..(BINS - 1) as f32).contains(&mark.bin)
    }

    /// Interpolates the field at a mark that it holds, under each shift.
    #[inline(always)]
    fn shifted(&self, mark: &Mark) -> [f32; SHIFTS] {
        let (frame, bin) = (mark.frame as u32, mark.bin as u32);
        let (later, higher) = (mark.frame - frame as f32, mark.bin - bin as f32);
        let corner = bin as usize * self.stride() + MARGIN + frame as usize - SHIFTS / 2;
        let low = &self.cells[corner..][..SHIFTS + 1];
        let high = &self.cells[corner + self.stride()..][..SHIFTS + 1];
        let mut values = [0.0; SHIFTS];
        for (shift, value) in values.iter_mut().enumerate() {
            let between = |cells: &[f32]| cells[shift] + later * (cells[shift + 1] - cells[shift]);
            *value = between(low) + higher * (between(high) - between(low));
        }
        values
    }

    /// Each mark that is inside the window, with the field there.
    pub fn read<'a>(&self, marks: &'a [Mark]) -> impl Iterator<Item = (&'a Mark, f32)> {
        let inside = marks.iter().filter(|mark| self.holds(mark));
        inside.map(|mark| (mark, self.shifted(mark)[SHIFTS / 2]))
    }

    /// The score of the marks under each of [`SHIFTS`] small shifts in time.
    pub fn scores(&self, marks: &[Mark]) -> [f32; SHIFTS] {
        scores(self, marks)
    }

    /// Their score under every shift, with the window's end joined to its start.
    pub fn profile(&self, marks: &[Mark]) -> Vec<f32> {
        profile(self, marks)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn scores(field: &Field, marks: &[Mark]) -> [f32; SHIFTS] {
    let (mut sums, mut energy) = ([0.0; SHIFTS], f32::MIN_POSITIVE);
    for mark in marks.iter().filter(|mark| field.holds(mark)) {
        for (sum, value) in sums.iter_mut().zip(field.shifted(mark)) {
            *sum += mark.weight * value;
        }
        energy += mark.weight * mark.weight;
    }
    sums.map(|sum| sum / energy.sqrt())
}

#[multiversion(targets("x86_64+avx2"))]
fn profile(field: &Field, marks: &[Mark]) -> Vec<f32> {
    let (mut sums, mut energy) = (vec![0.0; field.frames], f32::MIN_POSITIVE);
    for mark in marks.iter().filter(|mark| field.holds(mark)) {
        let line = (mark.bin + 0.5) as usize * field.stride() + MARGIN;
        let (before, after) =
            field.cells[line..][..field.frames].split_at((mark.frame + 0.5) as usize);
        let (early, late) = sums.split_at_mut(after.len());
        early.iter_mut().zip(after).for_each(|(sum, cell)| *sum += mark.weight * cell);
        late.iter_mut().zip(before).for_each(|(sum, cell)| *sum += mark.weight * cell);
        energy += mark.weight * mark.weight;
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
        let marks: Vec<Mark> =
            constellation.peaks().filter(inner).map(|peak| Mark::of(&peak)).collect();
        let (field, rows) = (Field::new(&power), contrast::of(&power));
        let norm = marks.iter().map(|mark| mark.weight.powi(2)).sum::<f32>().sqrt();
        for shift in 0..4 {
            let term = |mark: &Mark| {
                let (frame, bin) = (mark.frame as usize + shift, mark.bin as usize);
                mark.weight * rows[frame][bin] / norm
            };
            let expected: f32 = marks.iter().map(term).sum();
            assert!((field.scores(&marks)[SHIFTS / 2 + shift] - expected).abs() < 1e-3);
            assert!((field.profile(&marks)[shift] - expected).abs() < 1e-3);
        }
    }
}
