//! Which tempos the two rows of a posting can have, for probes that leave the tempo open.

use std::ops::Range;

use crate::fingerprint::Key;
use crate::fingerprint::settings::ASTERISM_FRAMES;

/// One for each number of frames that a row can have, and one for none.
const STEPS: usize = ASTERISM_FRAMES as usize + 1;

/// A positive factor, with 16 binary places. Rounding a float to an integer would take several steps.
#[derive(Clone, Copy)]
pub struct Ratio(u32);

impl Ratio {
    #[inline(always)]
    pub fn new(factor: f32) -> Self {
        Self((factor * 65_536.0) as u32)
    }

    #[inline(always)]
    pub fn times(self, count: u32) -> usize {
        ((u64::from(count) * u64::from(self.0) + (1 << 15)) >> 16) as usize
    }
}

/// Turns frames of the window into those of the track, and back.
#[derive(Clone, Copy)]
pub struct Tempo {
    pub to_track: Ratio,
    to_window: Ratio,
}

impl Tempo {
    pub fn new(ratio: f32) -> Self {
        Self { to_track: Ratio::new(ratio), to_window: Ratio::new(ratio.recip()) }
    }

    /// How many frames of the window after its anchor a second row would be, as one bit. An absent
    /// row has none.
    #[inline(always)]
    pub fn second_row_at(self, frames: u32) -> u64 {
        1_u64.wrapping_shl(self.to_window.times(frames) as u32) & !1
    }
}

/// What is left open once a pair of the window is taken for a first row of some length.
pub struct Fitting {
    /// Indices into the grid of tempos.
    tempos: Range<usize>,
    /// For each length of a second row, the frames from its soonest at those tempos to its latest.
    second_rows: [u64; STEPS],
}

/// A grid of tempos, with a [`Fitting`] for each length of a pair and of a first row.
pub struct Tempos {
    grid: Vec<Tempo>,
    fittings: Vec<[Fitting; STEPS]>,
}

impl Tempos {
    /// `ratios` rise.
    pub fn new(ratios: &[f32]) -> Self {
        let grid: Vec<Tempo> = ratios.iter().copied().map(Tempo::new).collect();
        let fitting = |pair: usize, row: usize| {
            // Either peak may have been rounded to another frame.
            let [least, most] = [-1.0, 1.0].map(|slip| (row as f32 + slip) / pair as f32);
            let tempos = ratios.partition_point(|ratio| *ratio < least)
                ..ratios.partition_point(|ratio| *ratio <= most);
            let fitting = &grid[tempos.clone()];
            let second_rows = std::array::from_fn(|frames| {
                let at =
                    |tempo: Option<&Tempo>| tempo.map_or(0, |it| it.second_row_at(frames as u32));
                let (latest, soonest) = (at(fitting.first()), at(fitting.last()));
                (latest | latest.saturating_sub(1)) & !soonest.saturating_sub(1)
            });
            Fitting { tempos, second_rows }
        };
        let fittings =
            (0..STEPS).map(|pair| std::array::from_fn(|row| fitting(pair.max(1), row))).collect();
        Self { grid, fittings }
    }

    /// For a pair whose peaks are `frames` apart in the window.
    pub fn of_pair(&self, frames: u8) -> PairTempos<'_> {
        PairTempos { grid: &self.grid, fittings: &self.fittings[usize::from(frames)] }
    }
}

#[derive(Clone, Copy)]
pub struct PairTempos<'a> {
    grid: &'a [Tempo],
    fittings: &'a [Fitting; STEPS],
}

impl PairTempos<'_> {
    #[inline(always)]
    fn fitting(&self, key: Key) -> &Fitting {
        &self.fittings[key.prefix().first_row().frames() as usize]
    }

    /// Each frame after the anchor at which the second row of `key` could be, as a bit.
    #[inline(always)]
    pub fn second_row_at(&self, key: Key) -> u64 {
        self.fitting(key).second_rows[key.second_row().frames() as usize]
    }

    /// The tempos that fit the first row of `key`, with their places in the grid.
    #[inline(always)]
    pub fn that_fit(&self, key: Key) -> impl Iterator<Item = (usize, &Tempo)> {
        let places = self.fitting(key).tempos.clone();
        places.clone().zip(&self.grid[places])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::{Bin, Element, Prefix};

    fn key(first: i32, second: i32) -> Key {
        let row = |frames| Element::new(frames, 0).unwrap();
        Prefix::new(Bin(300), row(first)).with(row(second))
    }

    #[test]
    fn a_first_row_narrows_the_tempo_and_so_the_place_of_the_second() {
        let tempos = Tempos::new(&[0.5, 0.8, 1.0, 1.2, 1.25, 2.0]);
        let pair = tempos.of_pair(10);
        let places = |first| Vec::from_iter(pair.that_fit(key(first, 30)).map(|it| it.0));
        assert_eq!([5, 9, 12, 16].map(places), [vec![0], vec![1, 2], vec![3, 4], vec![]]);
        assert_eq!(pair.second_row_at(key(12, 30)), 1 << 25 | 1 << 24);
        assert_eq!(pair.second_row_at(key(16, 30)), 0);
        assert_eq!(pair.second_row_at(key(12, 30).prefix().first_key()), 0);
    }
}
