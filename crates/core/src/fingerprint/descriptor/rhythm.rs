//! Rhythm: the periods at which notes start, in the lower bands and in the upper.

use std::array;

use super::timbre::{BANDS, Bands};
use super::{Means, RECENT_STEP, typical};

/// Onsets are compared across fewer frames than this: about four seconds.
const LAGS: usize = 128;
/// Periods, in frames, that count as one. They widen, so that a like tempo gives like measures.
const PERIODS: [usize; 17] = [4, 6, 8, 10, 12, 14, 17, 20, 24, 29, 35, 43, 53, 66, 82, 102, LAGS];

pub struct Rhythm {
    low: Pulse,
    high: Pulse,
}

impl Rhythm {
    pub fn new() -> Self {
        Self { low: Pulse::new(), high: Pulse::new() }
    }

    #[inline(always)]
    pub fn push_frame(&mut self, rises: &Bands) {
        let (low, high) = rises.split_at(BANDS / 2);
        self.low.push(low);
        self.high.push(high);
    }

    pub fn measures(&self) -> impl Iterator<Item = f32> {
        [&self.low, &self.high].into_iter().flat_map(|pulse| typical::PULSE.scores(pulse.periods()))
    }
}

/// The autocorrelation of the strength of onsets.
struct Pulse {
    recent: f32,
    /// The latest first.
    onsets: [f32; LAGS],
    products: Means<LAGS>,
}

impl Pulse {
    fn new() -> Self {
        Self { recent: 0.0, onsets: [0.0; LAGS], products: Means::default() }
    }

    #[inline(always)]
    fn push(&mut self, rises: &[f32]) {
        // The root keeps one crash from outweighing a steady beat.
        let strength = rises.iter().sum::<f32>().sqrt();
        self.recent += RECENT_STEP * (strength - self.recent);
        let onset = strength - self.recent;
        self.onsets.copy_within(..LAGS - 1, 1);
        self.onsets[0] = onset;
        self.products.add(|lag| onset * self.onsets[lag]);
    }

    /// The highest correlation within each range of periods.
    fn periods(&self) -> [f32; PERIODS.len() - 1] {
        let products = self.products.get();
        array::from_fn(|range| {
            let within = products[PERIODS[range]..PERIODS[range + 1]].iter().copied();
            within.fold(f32::MIN, f32::max) / products[0].max(f32::MIN_POSITIVE)
        })
    }
}
