//! Rows of power -> rows of salience: how far each cell stands out from its surroundings.
//!
//! A change of gain adds one constant to every cell, and so moves no peak.

use multiversion::multiversion;

use super::envelope::Envelope;
use super::ring::{Aligned, Ring};
use super::settings::{
    ENVELOPE_BINS, FLOOR_FRAMES, RECENT_FRAMES, RECENT_SHARE, SMOOTHING_FRAMES, TILT_SHARE,
};
use super::units::{BINS, Row};

/// Keeps the logarithm of digital silence finite. Far below the quietest real signal.
const LEAST_POWER: f32 = 1e-24;
/// A cell under this share of the floor has only the floor's shape, and cannot be a peak.
const AUDIBLE_SHARE: f32 = 0.01;
/// Adding this and taking it off again rounds a level to 13 binary places. Sums of such levels are
/// exact, so a running sum carries no rounding from the start of the stream.
const ROUNDER: f32 = 1_536.0;
const _: () = assert!(RECENT_FRAMES <= 16, "a sum of levels must fit in 24 bits");

pub struct Salience {
    power: Ring<Row>,
    envelopes: Ring<Envelope>,
    /// Rounded.
    levels: Ring<Row>,
    rows: Box<Aligned<Rows>>,
}

struct Rows {
    /// The sum of [`Salience::levels`].
    recent: Row,
    smooth: Row,
    floor: Row,
    tilt: Row,
    salience: Row,
}

impl Salience {
    pub fn new() -> Self {
        let [recent, smooth, floor, tilt, salience] = [[0.0; BINS]; 5];
        Self {
            power: Ring::new(FLOOR_FRAMES + SMOOTHING_FRAMES + 1, [0.0; BINS]),
            envelopes: Ring::new(2 * FLOOR_FRAMES + 1, Envelope::ZERO),
            levels: Ring::new(RECENT_FRAMES, [0.0; BINS]),
            rows: Box::new(Aligned(Rows { recent, smooth, floor, tilt, salience })),
        }
    }

    pub fn push(&mut self, power: &Row, mut emit: impl FnMut(&Row)) {
        admit(self, power);
        if let Some(frame) = self.power.ready(FLOOR_FRAMES) {
            compute(self, frame);
            emit(&self.rows.0.salience);
        }
    }

    pub fn finish(mut self, mut emit: impl FnMut(&Row)) {
        for frame in self.power.waiting(FLOOR_FRAMES) {
            compute(&mut self, frame);
            emit(&self.rows.0.salience);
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
    let Salience { power, envelopes, levels, rows } = stage;
    let Rows { recent, smooth, floor, tilt, salience } = &mut rows.0;

    smooth_around(power, frame, smooth);
    Envelope::mean(envelopes.near(frame, FLOOR_FRAMES)).fill(floor);

    let share = RECENT_SHARE / RECENT_FRAMES.min(frame + 1) as f32;
    let oldest = levels.advance();
    for bin in 0..BINS {
        salience[bin] = log2(smooth[bin] + floor[bin] + LEAST_POWER);
    }
    for bin in 0..BINS {
        let rounded = salience[bin] + ROUNDER - ROUNDER;
        recent[bin] += rounded - oldest[bin];
        oldest[bin] = rounded;
        salience[bin] -= share * recent[bin];
    }

    Envelope::of(salience, ENVELOPE_BINS).fill(tilt);
    for bin in 0..BINS {
        let audible = smooth[bin] > AUDIBLE_SHARE * floor[bin] + LEAST_POWER;
        salience[bin] = if audible { salience[bin] - TILT_SHARE * tilt[bin] } else { f32::MIN };
    }
}

/// Sums afresh for each frame: a running sum of power would lose a quiet frame after a loud one.
#[inline(always)]
fn smooth_around(power: &Ring<Row>, frame: usize, mean: &mut Row) {
    let mut rows = [&[0.0; BINS]; 2 * SMOOTHING_FRAMES + 1];
    let near = power.near(frame, SMOOTHING_FRAMES);
    let scale = 1.0 / near.len() as f32;
    for (row, near) in rows.iter_mut().zip(near) {
        *row = near;
    }
    for (bin, mean) in mean.iter_mut().enumerate() {
        let mut sum = 0.0;
        for row in rows {
            sum += row[bin];
        }
        *mean = sum * scale;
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

    #[test]
    fn the_running_sum_remembers_nothing_of_a_loud_past() {
        let mut power = power_rows(&tune(2, 6.0));
        power[..40].as_flattened_mut().iter_mut().for_each(|cell| *cell *= 1e20);
        assert!(salience_rows(&power)[100..] == salience_rows(&power[70..])[30..]);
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
