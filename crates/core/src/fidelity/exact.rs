//! Whether a copy has the keeper's samples, but for one gain and its own rounding.

use super::lag::shifted_window;
use super::spectra::Grid;
use super::stream::Stream;
use super::sums::Sums;

/// Rounding leaves a twelfth of a step's square, and with dither a quarter.
const MOST_SQUARED_STEPS: f64 = 0.4;
/// Two decoders of one stream agree to this share of its power.
const ARITHMETIC_SHARE: f64 = 1e-11;
/// Samples that use fewer bits are silent or synthetic, and not coarsely rounded...
const LEAST_BITS: u16 = 8;
/// ...so they are given those of a compact disc.
const USUAL_BITS: u16 = 16;

/// How a copy's samples relate to the keeper's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Samples {
    Same,
    /// The same, but at equal loudness the copy's lie on finer steps.
    Finer,
    /// They first differ at about this second of the copy.
    Differ {
        seconds: f64,
    },
}

/// Reads `copy` up to its first difference. Its sample 0 is sample `lag` of `keeper`.
pub fn compare_samples(keeper: &mut Stream, copy: &mut Stream, rate: u32, lag: f64) -> Samples {
    let (grid, mut so_far) = (Grid::new(rate), Sums::default());
    for step in 0.. {
        let span = grid.start(step)..grid.start(step + 1);
        if copy.end().is_some_and(|end| end <= span.start) {
            break;
        }
        let (theirs, mut ours) =
            (copy.window(span.clone()), shifted_window(keeper, span.clone(), lag));
        // The keeper may go on after the copy's end.
        let length = copy.end().unwrap_or(span.end).min(span.end) - span.start;
        ours.iter_mut().for_each(|channel| channel.truncate(length as usize));
        let channels: Vec<Sums> = ours.iter().zip(&theirs).map(|(a, b)| Sums::of(a, b)).collect();
        so_far += channels.iter().copied().sum();

        let bits = if copy.bits() < LEAST_BITS { USUAL_BITS } else { copy.bits() };
        let rounding = MOST_SQUARED_STEPS * step_size(bits).powi(2) * theirs[0].len() as f64;
        let is_explained = |sums: &Sums| {
            sums.residual_at(so_far.gain().max(0.0)) <= rounding + ARITHMETIC_SHARE * sums.copy
        };
        if !channels.iter().all(is_explained) {
            return Samples::Differ { seconds: grid.seconds(step) };
        }
    }
    let is_finer = so_far.gain() * step_size(keeper.bits()) > 1.01 * step_size(copy.bits());
    if is_finer { Samples::Finer } else { Samples::Same }
}

fn step_size(bits: u16) -> f64 {
    0.5_f64.powi(i32::from(bits) - 1)
}
