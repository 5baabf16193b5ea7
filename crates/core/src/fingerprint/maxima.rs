//! Rows of salience -> the cells that top their neighbourhood.

use multiversion::multiversion;

use super::ring::{Aligned, Ring};
use super::settings::PeakSettings;
use super::units::{BINS, Bin, Row};

const MOST_REACH: usize = 8;
/// Cells that are worked on together.
const STRIP: usize = 32;
/// Room on each side of a row, so that a neighbourhood needs no test for the edge.
const PADDING: usize = 2 * STRIP;
/// Runs of this many bins, which may overlap, cover a neighbourhood in fewer steps than bins do.
const RUN: usize = 4;

/// The local maxima of one frame, by rising bin.
#[derive(Default)]
pub struct Maxima {
    pub bins: Vec<Bin>,
    pub saliences: Vec<f32>,
}

pub struct LocalMaxima {
    settings: PeakSettings,
    rows: Ring<Row>,
    tops: Box<Aligned<Tops>>,
    found: Maxima,
}

/// The greatest salience around one frame...
struct Tops {
    /// ...in each bin...
    columns: [f32; BINS + 2 * PADDING],
    /// ...in the first [`RUN`] bins of each bin's neighbourhood...
    runs: [f32; BINS + STRIP],
    /// ...and in all of it.
    whole: Row,
}

impl Tops {
    #[inline(always)]
    fn update(&mut self, rows: &Ring<Row>, frame: usize, settings: PeakSettings) {
        let Self { columns, runs, whole } = self;
        greatest(rows.near(frame, settings.clear_frames), &mut columns[PADDING..][..BINS]);

        let shifted = columns[PADDING - settings.clear_bins..].array_windows::<{ BINS + STRIP }>();
        greatest(shifted.take(RUN), runs);

        let shifted = || runs.array_windows::<BINS>();
        let last_run = 2 * settings.clear_bins + 1 - RUN;
        greatest(shifted().take(last_run).step_by(RUN).chain(shifted().nth(last_run)), whole);
    }
}

impl LocalMaxima {
    pub fn new(settings: PeakSettings) -> Self {
        assert!((RUN / 2..=MOST_REACH).contains(&settings.clear_bins));
        assert!(settings.clear_frames <= MOST_REACH);
        let rows = Ring::new(2 * settings.clear_frames + 1, [0.0; BINS]);
        let tops = Tops { columns: [f32::MIN; _], runs: [0.0; _], whole: [0.0; _] };
        Self { settings, rows, tops: Box::new(Aligned(tops)), found: Maxima::default() }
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
    let LocalMaxima { settings, rows, tops, found } = stage;
    tops.0.update(rows, frame, *settings);
    let (row, tops) = (&rows[frame], &tops.0.whole);

    found.bins.clear();
    found.saliences.clear();
    for start in (0..BINS).step_by(STRIP) {
        let (cells, tops, mut at_top) = (&row[start..][..STRIP], &tops[start..][..STRIP], 0_u32);
        for n in 0..STRIP {
            at_top |= u32::from((cells[n] == tops[n]) & (cells[n] > f32::MIN)) << n;
        }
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

/// Cell by cell. A strip of the result stays in registers while all the lines pass.
#[inline(always)]
fn greatest<'a, const N: usize>(given: impl Iterator<Item = &'a [f32; N]>, result: &mut [f32]) {
    let (mut lines, mut count) = ([&[0.0; N]; 2 * MOST_REACH + 1], 0);
    for line in given {
        lines[count] = line;
        count += 1;
    }
    for (strip, result) in result.as_chunks_mut::<STRIP>().0.iter_mut().enumerate() {
        let mut tops = [f32::MIN; STRIP];
        for line in &lines[..count] {
            let cells = &line.as_chunks::<STRIP>().0[strip];
            for n in 0..STRIP {
                // Unlike `f32::max`, this is one instruction.
                tops[n] = if tops[n] > cells[n] { tops[n] } else { cells[n] };
            }
        }
        *result = tops;
    }
}
