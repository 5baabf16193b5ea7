//! Adds up votes by warp and origin, and finds the places with the most.

use std::cmp::Reverse;

use crate::search::settings::histogram::*;
use crate::timeline::Moment;

/// One for each value of a byte.
const PARTITIONS: usize = 256;
/// Cells stay together in runs of two to this power. One mode in 40,000 is split between two runs.
const RUN_BITS: u32 = 18;
const SLOTS_A_VOTE: usize = 12;

/// A warp's number, an origin and a weight in one integer, which sorts in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vote(u64);

/// A local maximum of the votes.
#[derive(Debug, PartialEq)]
pub struct Mode {
    pub warp: u16,
    pub origin: Moment,
    pub votes: f32,
}

/// What a vote counts for, in a few bits.
#[derive(Clone, Copy)]
pub struct Weight(u64);

impl Weight {
    #[inline(always)]
    pub fn new(votes: f32) -> Self {
        Self(u64::from((votes * Vote::UNIT) as u32).min((1 << Vote::WEIGHT_BITS) - 1))
    }
}

impl Vote {
    const WEIGHT_BITS: u32 = 7;
    const UNIT: f32 = 48.0;
    const ORIGIN_BITS: u32 = Moment::BITS + 1;

    #[inline(always)]
    pub fn new(warp: u16, origin: Moment, Weight(weight): Weight) -> Self {
        Self((u64::from(warp) << Self::ORIGIN_BITS | origin.0) << Self::WEIGHT_BITS | weight)
    }

    /// What is voted for. Neighbouring origins have neighbouring cells.
    fn cell(self) -> u64 {
        self.0 >> Self::WEIGHT_BITS
    }

    /// A hash of the run that its cell is in.
    #[inline(always)]
    fn scattered_run(self) -> u32 {
        ((self.cell() >> RUN_BITS).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    fn weight(self) -> u32 {
        (self.0 & ((1 << Self::WEIGHT_BITS) - 1)) as u32
    }
}

/// Votes, kept in partitions that each fit the processor's cache.
///
/// In a large library there are millions, and nearly all stand alone. A coarse histogram finds the
/// places that may have many votes, and only their votes are sorted.
pub struct Histogram {
    partitions: Box<[Vec<Vote>; PARTITIONS]>,
    len: usize,
}

/// The sum of the votes around a cell, and that cell. The highest sorts first.
type Maximum = (Reverse<u32>, u64);

impl Histogram {
    pub fn new() -> Self {
        Self { partitions: Box::new(std::array::from_fn(|_| Vec::new())), len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn add(&mut self, vote: Vote) {
        self.partitions[vote.scattered_run() as usize >> 24].push(vote);
        self.len += 1;
    }

    /// The `most` highest modes of two votes or more, highest first.
    pub fn modes(&self, most: usize) -> Vec<Mode> {
        let (mut best, mut bar) = (Vec::new(), 0);
        let (mut sums, mut promising) = (Vec::new(), Vec::new());
        for votes in self.partitions.iter().filter(|votes| votes.len() > 1) {
            keep_promising(votes, bar, &mut sums, &mut promising);
            promising.sort_unstable();
            best.extend(maxima(&promising).into_iter().filter(|it| it.0.0 >= bar));
            if best.len() > most.saturating_add(most / 4) {
                bar = best.select_nth_unstable(most).1.0.0;
                best.truncate(most);
            }
        }
        best.sort_unstable();
        let mode = |(Reverse(score), cell): Maximum| Mode {
            warp: (cell >> Vote::ORIGIN_BITS) as u16,
            origin: Moment(cell & ((1 << Vote::ORIGIN_BITS) - 1)),
            votes: score as f32 / (8.0 * Vote::UNIT),
        };
        best.into_iter().take(most).map(mode).collect()
    }
}

/// Replaces `promising` with the votes that may be part of a score of `bar` or more.
fn keep_promising(votes: &[Vote], bar: u32, sums: &mut Vec<u8>, promising: &mut Vec<Vote>) {
    /// Weights are rounded up to a multiple of this, so that a byte holds about twenty votes.
    const STEP: u32 = 4;
    let slots = (SLOTS_A_VOTE * votes.len()).next_power_of_two();
    // A slot holds eight cells, so two votes for one mode are at most a slot apart.
    let slot =
        |vote: &Vote| (u64::from(vote.scattered_run()) + vote.cell() / 8) as usize & (slots - 1);
    // The slots form a ring, so the last is repeated before the first, and the first after the last.
    sums.clear();
    sums.resize(slots + 2, 0);
    for vote in votes {
        let sum = &mut sums[slot(vote) + 1];
        *sum = sum.saturating_add(vote.weight().div_ceil(STEP) as u8);
    }
    (sums[0], sums[slots + 1]) = (sums[slots], sums[1]);
    let least = (bar / (SPREAD_EIGHTHS[0] * STEP)).min(u8::MAX.into());
    promising.clear();
    promising.extend_from_slice(votes);
    // Each is written, and counted only if it is wanted, since a branch would often be mispredicted.
    let mut count = 0;
    for vote in votes {
        let near = &sums[slot(vote)..][..3];
        promising[count] = *vote;
        count += usize::from(u32::from(near[0]) + u32::from(near[1]) + u32::from(near[2]) >= least);
    }
    promising.truncate(count);
}

/// The local maxima of sorted votes.
fn maxima(votes: &[Vote]) -> Vec<Maximum> {
    let reach = SPREAD_EIGHTHS.len() as u64 - 1;
    let mut maxima: Vec<Maximum> = Vec::new();
    for cluster in votes.chunk_by(|a, b| b.cell() - a.cell() <= reach).filter(|all| all.len() > 1) {
        let mut start = 0;
        for cell in cluster.chunk_by(|a, b| a.cell() == b.cell()).map(|same| same[0].cell()) {
            start += cluster[start..].iter().take_while(|vote| vote.cell() + reach < cell).count();
            let near = cluster[start..].iter().take_while(|vote| vote.cell() <= cell + reach);
            let share = |vote: &Vote| SPREAD_EIGHTHS[vote.cell().abs_diff(cell) as usize];
            let maximum = (Reverse(near.map(|vote| vote.weight() * share(vote)).sum()), cell);
            match maxima.last_mut() {
                Some(last) if cell - last.1 < LEAST_FRAMES_APART => *last = maximum.min(*last),
                _ => maxima.push(maximum),
            }
        }
    }
    maxima
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn modes_of(votes: &[(u16, u64)], most: usize) -> Vec<(u16, u64, f32)> {
        let mut histogram = Histogram::new();
        votes
            .iter()
            .for_each(|&(warp, at)| histogram.add(Vote::new(warp, Moment(at), Weight::new(1.0))));
        histogram
            .modes(most)
            .into_iter()
            .map(|mode| (mode.warp, mode.origin.0, mode.votes))
            .collect()
    }

    #[test]
    fn votes_that_a_room_has_scattered_beat_fewer_that_agree_exactly() {
        let votes = [(0, 98), (0, 100), (0, 101), (0, 102), (0, 900), (0, 900)];
        assert_eq!(modes_of(&votes, 9), [(0, 101, 3.0), (0, 900, 2.0)]);
        assert_eq!(modes_of(&votes, 1).len(), 1);
    }

    #[test]
    fn the_coarse_histogram_keeps_the_modes_that_sorting_all_votes_finds() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let vote = |_| {
            let origin = rng.random_range(0..300) << RUN_BITS | rng.random_range(0..2_000);
            Vote::new(0, Moment(origin), Weight::new(rng.random_range(0.3..2.5)))
        };
        let (mut votes, mut histogram) = (Vec::from_iter((0..30_000).map(vote)), Histogram::new());
        votes.iter().for_each(|vote| histogram.add(*vote));
        votes.sort();
        let mut expected = maxima(&votes);
        expected.sort();
        let origins: Vec<u64> = histogram.modes(50).iter().map(|mode| mode.origin.0).collect();
        assert_eq!(origins, Vec::from_iter(expected[..50].iter().map(|it| it.1)));
    }

    #[test]
    fn one_vote_is_no_mode_and_warps_do_not_mix() {
        assert_eq!(modes_of(&[(0, 50), (0, 54), (1, 50), (u16::MAX, 51)], 9), []);
        let last = (u16::MAX, Moment::END.0);
        assert_eq!(modes_of(&[last, last], 9), [(last.0, last.1, 2.0)]);
    }
}
