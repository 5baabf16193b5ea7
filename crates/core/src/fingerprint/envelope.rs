//! The broad shape of a row, kept at one value for every 16 bins, where averaging is cheap.

use std::array;

use super::units::{BINS, Row};

const STEP: usize = 16;
const POINTS: usize = BINS / STEP;
const MOST_REACH: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Envelope([f32; POINTS]);

impl Envelope {
    pub const ZERO: Self = Self([0.0; POINTS]);

    /// The mean of `row` within about `reach_bins` of each point.
    #[inline(always)]
    pub fn of(row: &Row, reach_bins: usize) -> Self {
        let reach = (reach_bins / STEP).min(MOST_REACH);
        let mut sums = [0.0; POINTS + 2 * MOST_REACH];
        for (sum, cells) in sums[reach..].iter_mut().zip(row.as_chunks::<STEP>().0) {
            let half: [f32; 8] = array::from_fn(|n| cells[n] + cells[n + 8]);
            let quarter: [f32; 4] = array::from_fn(|n| half[n] + half[n + 4]);
            *sum = (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
        }
        let mut means = [0.0; POINTS];
        for shift in 0..=2 * reach {
            for (mean, sum) in means.iter_mut().zip(&sums[shift..shift + POINTS]) {
                *mean += sum;
            }
        }
        let reach = reach as i32;
        for (point, mean) in (0..).zip(&mut means) {
            let points = reach.min(point) + 1 + reach.min(POINTS as i32 - 1 - point);
            *mean /= (points * STEP as i32) as f32;
        }
        Self(means)
    }

    #[inline(always)]
    pub fn mean<'a>(envelopes: impl ExactSizeIterator<Item = &'a Self>) -> Self {
        let scale = 1.0 / envelopes.len() as f32;
        let mut total = [0.0; POINTS];
        for envelope in envelopes {
            for (sum, value) in total.iter_mut().zip(&envelope.0) {
                *sum += value;
            }
        }
        for sum in &mut total {
            *sum *= scale;
        }
        Self(total)
    }

    /// Interpolates a value for every bin.
    #[inline(always)]
    pub fn fill(&self, row: &mut Row) {
        let (head, rest) = row.split_at_mut(STEP / 2);
        let (spans, tail) = rest.as_chunks_mut::<STEP>();
        head.fill(self.0[0]);
        tail.fill(self.0[POINTS - 1]);
        let ramp: [f32; STEP] = array::from_fn(|n| (n as f32 + 0.5) / STEP as f32);
        for (span, ends) in spans.iter_mut().zip(self.0.windows(2)) {
            let rise = ends[1] - ends[0];
            *span = array::from_fn(|n| ends[0] + rise * ramp[n]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn smoothed(row: &Row) -> Row {
        let mut smooth = [0.0; BINS];
        Envelope::of(row, 96).fill(&mut smooth);
        smooth
    }

    #[test]
    fn a_flat_row_stays_flat_to_its_edges() {
        assert_eq!(smoothed(&[3.0; BINS]), [3.0; BINS]);
    }

    #[test]
    fn a_slope_is_reproduced_away_from_the_edges() {
        let smooth = smoothed(&array::from_fn(|bin| bin as f32));
        assert!((112..BINS - 112).all(|bin| (smooth[bin] - bin as f32).abs() < 1e-3));
    }
}
