//! Rows of salience -> the cells that top their neighbourhood.

use multiversion::multiversion;

use super::lanes::{LANES, Lanes};
use super::ring::Ring;
use super::settings::PeakSettings;
use super::units::{BINS, Bin, Row};

/// Room on each side of a row, so that a neighbourhood needs no test for the edge.
const MARGIN: usize = 8;
const STRIP: usize = 32;

/// The local maxima of one frame, by rising bin.
#[derive(Default)]
pub struct Maxima {
    pub bins: Vec<Bin>,
    pub saliences: Vec<f32>,
}

pub struct LocalMaxima {
    settings: PeakSettings,
    rows: Ring<Row>,
    found: Maxima,
}

impl LocalMaxima {
    pub fn new(settings: PeakSettings) -> Self {
        assert!(settings.clear_bins <= MARGIN && settings.clear_frames <= MARGIN);
        let rows = Ring::new(2 * settings.clear_frames + 1, [0.0; BINS]);
        Self { settings, rows, found: Maxima::default() }
    }

    pub fn push(&mut self, salience: &Row, mut emit: impl FnMut(&Maxima)) {
        *self.rows.advance() = *salience;
        if let Some(frame) = self.rows.ready(self.settings.clear_frames) {
            find(self, frame);
            emit(&self.found);
        }
    }

    pub fn finish(mut self, mut emit: impl FnMut(&Maxima)) {
        for frame in self.rows.waiting(self.settings.clear_frames) {
            find(&mut self, frame);
            emit(&self.found);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn find(stage: &mut LocalMaxima, frame: usize) {
    let LocalMaxima { settings, rows, found } = stage;
    let row = &rows[frame];
    let mut column_tops = [f32::MIN; BINS + 2 * MARGIN];
    let (near, mut neighbours) = (rows.around(frame, settings.clear_frames), [row; 2 * MARGIN + 1]);
    let neighbours = &mut neighbours[..near.len()];
    neighbours.iter_mut().zip(near).for_each(|(neighbour, at)| *neighbour = &rows[at]);
    for (strip, tops) in column_tops[MARGIN..].as_chunks_mut::<STRIP>().0.iter_mut().enumerate() {
        *tops = greatest(neighbours.iter().map(|row| &row[strip * STRIP..]));
    }

    found.bins.clear();
    found.saliences.clear();
    for (start, cells) in (0..).step_by(STRIP).zip(row.as_chunks::<STRIP>().0) {
        let shifts = MARGIN - settings.clear_bins..MARGIN + settings.clear_bins + 1;
        let tops = greatest(shifts.map(|shift| &column_tops[start + shift..]));
        let mut at_top = (0..STRIP).fold(0_u32, |mask, n| {
            mask | u32::from((cells[n] == tops[n]) & (cells[n] > f32::MIN)) << n
        });
        while at_top != 0 {
            let bin = start + at_top.trailing_zeros() as usize;
            at_top &= at_top - 1;
            // Of a plateau, only the first cell counts.
            let is_first = (bin == 0 || row[bin - 1] < row[bin])
                && (frame == 0 || rows[frame - 1][bin] < row[bin]);
            if is_first {
                found.bins.push(Bin(bin as u16));
                found.saliences.push(row[bin]);
            }
        }
    }
}

/// Cell by cell, over the first strip of each slice.
#[inline(always)]
fn greatest<'a>(slices: impl Iterator<Item = &'a [f32]>) -> [f32; STRIP] {
    // Left to itself, the compiler keeps these in memory.
    let mut tops = [Lanes::splat(f32::MIN); STRIP / LANES];
    for slice in slices {
        for (top, cells) in tops.iter_mut().zip(slice[..STRIP].as_chunks().0) {
            *top = top.max(Lanes::new(*cells));
        }
    }
    let mut values = [0.0; STRIP];
    values.as_chunks_mut().0.iter_mut().zip(tops).for_each(|(cells, top)| *cells = top.values());
    values
}
