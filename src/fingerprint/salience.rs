//! Rows of power -> rows of salience: how far each cell stands out from its surroundings.
//!
//! A change of gain adds one constant to every cell, and so moves no peak.

use multiversion::multiversion;

use super::envelope::Envelope;
use super::ring::Ring;
use super::settings::{
    ENVELOPE_BINS, FLOOR_FRAMES, RECENT_FRAMES, RECENT_SHARE, SMOOTHING_FRAMES, TILT_SHARE,
};
use super::units::{BINS, Row};

/// Keeps the logarithm of digital silence finite. Far below the quietest real signal.
const LEAST_POWER: f32 = 1e-24;
/// A cell under this share of the floor has only the floor's shape, and cannot be a peak.
const AUDIBLE_SHARE: f32 = 0.01;

pub struct Salience {
    power: Ring<Row>,
    envelopes: Ring<Envelope>,
    levels: Ring<Row>,
    row: Row,
}

impl Salience {
    pub fn new() -> Self {
        Self {
            power: Ring::new(FLOOR_FRAMES + SMOOTHING_FRAMES + 1, [0.0; BINS]),
            envelopes: Ring::new(2 * FLOOR_FRAMES + 1, Envelope::ZERO),
            levels: Ring::new(RECENT_FRAMES, [0.0; BINS]),
            row: [0.0; BINS],
        }
    }

    pub fn push(&mut self, power: &Row, mut emit: impl FnMut(&Row)) {
        admit(self, power);
        if let Some(frame) = self.power.ready(FLOOR_FRAMES) {
            compute(self, frame);
            emit(&self.row);
        }
    }

    pub fn finish(mut self, mut emit: impl FnMut(&Row)) {
        for frame in self.power.waiting(FLOOR_FRAMES) {
            compute(&mut self, frame);
            emit(&self.row);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn admit(stage: &mut Salience, power: &Row) {
    *stage.power.advance() = *power;
    *stage.envelopes.advance() = Envelope::of(power, ENVELOPE_BINS);
}

#[multiversion(targets("x86_64+avx2"))]
fn compute(stage: &mut Salience, frame: usize) {
    let Salience { power, envelopes, levels, row } = stage;
    let (mut smooth, mut floor, mut mean) = ([0.0; BINS], [0.0; BINS], [0.0; BINS]);

    mean_of(power, power.around(frame, SMOOTHING_FRAMES), &mut smooth);
    Envelope::mean(envelopes.around(frame, FLOOR_FRAMES).map(|near| &envelopes[near]))
        .fill(&mut floor);
    let level = levels.advance();
    for bin in 0..BINS {
        level[bin] = log2(smooth[bin] + floor[bin] + LEAST_POWER);
    }

    mean_of(levels, levels.around(frame, RECENT_FRAMES - 1), &mut mean);
    let level = &levels[frame];
    for bin in 0..BINS {
        row[bin] = level[bin] - RECENT_SHARE * mean[bin];
    }

    Envelope::of(row, ENVELOPE_BINS).fill(&mut mean);
    for bin in 0..BINS {
        let audible = smooth[bin] > AUDIBLE_SHARE * floor[bin] + LEAST_POWER;
        row[bin] = if audible { row[bin] - TILT_SHARE * mean[bin] } else { f32::MIN };
    }
}

/// Sums afresh for each frame: a running sum would carry rounding from the start of the stream.
#[inline(always)]
fn mean_of(ring: &Ring<Row>, frames: std::ops::Range<usize>, mean: &mut Row) {
    const STRIP: usize = 32;
    let scale = 1.0 / frames.len() as f32;
    let mut rows = [&ring[frames.start]; RECENT_FRAMES];
    let rows = &mut rows[..frames.len()];
    rows.iter_mut().zip(frames).for_each(|(row, frame)| *row = &ring[frame]);
    for (strip, means) in mean.as_chunks_mut::<STRIP>().0.iter_mut().enumerate() {
        let mut sums = [0.0; STRIP];
        for row in rows.iter() {
            let cells = &row.as_chunks::<STRIP>().0[strip];
            (0..STRIP).for_each(|n| sums[n] += cells[n]);
        }
        (0..STRIP).for_each(|n| means[n] = sums[n] * scale);
    }
}

/// The binary logarithm of a positive number, to 0.0002. Unlike the system's, it vectorises and
/// is the same everywhere.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = ((bits >> 23) as i32 - 127) as f32;
    let x = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    exponent + x + x * (1.0 - x) * (0.438_07 + x * (-0.236_69 + x * 0.080_31))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{power_rows, salience_rows, tune};

    #[test]
    fn the_logarithm_is_accurate_at_every_scale() {
        for value in (-6_000..6_000).map(|n| 1.007_f32.powi(n)) {
            assert!((log2(value) - value.log2()).abs() < 2e-4, "{value}");
        }
    }

    fn mean_row(rows: &[Row]) -> Row {
        std::array::from_fn(|bin| rows.iter().map(|row| row[bin]).sum::<f32>() / rows.len() as f32)
    }

    fn broad(mut row: Row) -> Row {
        Envelope::of(&row, ENVELOPE_BINS).fill(&mut row);
        row
    }

    #[test]
    fn streaming_agrees_with_the_formula_on_the_whole_matrix() {
        let power = power_rows(&tune(1, 2.0));
        let near = |frame: usize, reach| {
            mean_row(&power[frame.saturating_sub(reach)..power.len().min(frame + reach + 1)])
        };
        let mut levels: Vec<Row> = Vec::new();
        for (frame, streamed) in salience_rows(&power).iter().enumerate() {
            let (smooth, floor) = (near(frame, SMOOTHING_FRAMES), broad(near(frame, FLOOR_FRAMES)));
            levels.push(std::array::from_fn(|bin| (smooth[bin] + floor[bin]).log2()));
            let recent = mean_row(&levels[levels.len().saturating_sub(RECENT_FRAMES)..]);
            let fresh: Row =
                std::array::from_fn(|bin| levels[frame][bin] - RECENT_SHARE * recent[bin]);
            let tilt = broad(fresh);
            for bin in (0..BINS).filter(|bin| smooth[*bin] > 2.0 * AUDIBLE_SHARE * floor[*bin]) {
                assert!((streamed[bin] - (fresh[bin] - TILT_SHARE * tilt[bin])).abs() < 1e-3);
            }
        }
        assert_eq!(levels.len(), power.len());
    }
}
