//! Timbre: in each of 16 bands, how loud the sound is, how it moves, and how tonal it is.

use std::array;

use super::{Means, RECENT_STEP, less_their_mean, typical};
use crate::fingerprint::log2;
use crate::fingerprint::units::Row;

pub const BANDS: usize = 16;
pub type Bands = [f32; BANDS];

const STRIP: usize = 8;
/// In strips of bins. Bands widen with frequency, about as those of the ear do.
const EDGES: [usize; BANDS + 1] = [0, 2, 4, 6, 9, 12, 16, 20, 25, 31, 38, 46, 56, 68, 82, 98, 116];
/// No band counts as more than 50 dB below its frame, where a codec's noise would decide its level.
const FLOOR_SHARE: f32 = 1e-5;
/// Keeps the ratio of two empty sums finite.
const LEAST_SUM: f32 = 1e-12;

#[derive(Default)]
pub struct Timbre {
    previous: Bands,
    recent: Bands,
    level: Means<BANDS>,
    /// The distance from the last second's level.
    sway: Means<BANDS>,
    /// The rise from one frame to the next.
    attack: Means<BANDS>,
    /// How unevenly the band's bins share its power: little for noise, much for notes.
    tonality: Means<BANDS>,
}

impl Timbre {
    /// Returns how far each band's level rose.
    #[inline(always)]
    pub fn push_frame(&mut self, power: &Bands, total: f32) -> Bands {
        let (mut level, mut rises) = ([0.0; BANDS], [0.0; BANDS]);
        for band in 0..BANDS {
            level[band] = log2(power[band] + FLOOR_SHARE * total);
        }
        if self.level.is_empty() {
            (self.previous, self.recent) = (level, level);
        }
        for band in 0..BANDS {
            self.recent[band] += RECENT_STEP * (level[band] - self.recent[band]);
            rises[band] = (level[band] - self.previous[band]).max(0.0);
        }
        self.previous = level;
        self.level.add(|band| level[band]);
        self.sway.add(|band| (level[band] - self.recent[band]).abs());
        self.attack.add(|band| rises[band]);
        rises
    }

    #[inline(always)]
    pub fn push_block(&mut self, power: &Row) {
        let (squares, magnitudes) = (band_sums(power, |cell| cell), band_sums(power, f32::sqrt));
        self.tonality.add(|band| {
            let bins = (STRIP * (EDGES[band + 1] - EDGES[band])) as f32;
            let if_even = magnitudes[band] * magnitudes[band];
            log2((bins * squares[band] + LEAST_SUM) / (if_even + LEAST_SUM))
        });
    }

    pub fn measures(&self) -> impl Iterator<Item = f32> {
        // These are positive and skewed; their logarithms spread evenly.
        let logarithms = |means: &Means<BANDS>| means.get().map(|mean| log2(mean + 0.01));
        [
            typical::SHAPE.scores(less_their_mean(self.level.get())),
            typical::SWAY.scores(logarithms(&self.sway)),
            typical::ATTACK.scores(logarithms(&self.attack)),
            typical::TONALITY.scores(logarithms(&self.tonality)),
        ]
        .into_iter()
        .flatten()
    }
}

/// Adds up each band in a fixed order that vectorises.
#[inline(always)]
pub fn band_sums(row: &Row, term: impl Fn(f32) -> f32) -> Bands {
    let strips = row.as_chunks::<STRIP>().0;
    let mut sums = [0.0; BANDS];
    for (band, sum) in sums.iter_mut().enumerate() {
        let mut lanes = [0.0; STRIP];
        for strip in &strips[EDGES[band]..EDGES[band + 1]] {
            (0..STRIP).for_each(|lane| lanes[lane] += term(strip[lane]));
        }
        let [a, b, c, d]: [f32; 4] = array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
        *sum = (a + c) + (b + d);
    }
    sums
}
