//! Adds up votes by warp and origin, and finds the highest points.

use std::cmp::Reverse;

use super::settings::histogram::*;
use crate::timeline::Moment;

/// A warp's number, an origin and a weight in one integer, which sorts in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vote(u64);

/// A local maximum of the votes.
#[derive(Debug, PartialEq)]
pub struct Top {
    pub warp: u16,
    pub origin: Moment,
    pub votes: f32,
}

impl Vote {
    const WEIGHT_BITS: u32 = 7;
    const UNIT: f32 = 48.0;
    const ORIGIN_BITS: u32 = Moment::BITS + 1;

    #[inline(always)]
    pub fn new(warp: u16, origin: Moment, weight: f32) -> Self {
        let weight = u64::from((weight * Self::UNIT) as u32).min((1 << Self::WEIGHT_BITS) - 1);
        Self((u64::from(warp) << Self::ORIGIN_BITS | origin.0) << Self::WEIGHT_BITS | weight)
    }

    /// What is voted for. Neighbouring origins have neighbouring cells.
    fn cell(self) -> u64 {
        self.0 >> Self::WEIGHT_BITS
    }

    fn weight(self) -> u32 {
        (self.0 & ((1 << Self::WEIGHT_BITS) - 1)) as u32
    }
}

/// The `most` highest tops of two votes or more, highest first.
pub fn tops(mut votes: Vec<Vote>, most: usize) -> Vec<Top> {
    votes.sort_unstable();
    let reach = SPREAD_EIGHTHS.len() as u64 - 1;
    let mut tops: Vec<(u32, u64)> = Vec::new();
    for cluster in votes.chunk_by(|a, b| b.cell() - a.cell() <= reach).filter(|all| all.len() > 1) {
        let mut start = 0;
        for cell in cluster.chunk_by(|a, b| a.cell() == b.cell()).map(|same| same[0].cell()) {
            start += cluster[start..].iter().take_while(|vote| vote.cell() + reach < cell).count();
            let near = cluster[start..].iter().take_while(|vote| vote.cell() <= cell + reach);
            let share = |vote: &Vote| SPREAD_EIGHTHS[vote.cell().abs_diff(cell) as usize];
            let score = near.map(|vote| vote.weight() * share(vote)).sum::<u32>();
            match tops.last_mut() {
                Some(top) if cell - top.1 < LEAST_FRAMES_APART => *top = (score, cell).max(*top),
                _ => tops.push((score, cell)),
            }
        }
    }
    let by_score = |top: &(u32, u64)| (Reverse(top.0), top.1);
    if tops.len() > most {
        tops.select_nth_unstable_by_key(most, by_score);
        tops.truncate(most);
    }
    tops.sort_unstable_by_key(by_score);
    let top = |(score, cell): (u32, u64)| Top {
        warp: (cell >> Vote::ORIGIN_BITS) as u16,
        origin: Moment(cell & ((1 << Vote::ORIGIN_BITS) - 1)),
        votes: score as f32 / (8.0 * Vote::UNIT),
    };
    tops.into_iter().map(top).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tops_of(votes: &[(u16, u64)], most: usize) -> Vec<(u16, u64, f32)> {
        let votes = votes.iter().map(|&(warp, origin)| Vote::new(warp, Moment(origin), 1.0));
        let tops = tops(votes.collect(), most);
        tops.into_iter().map(|top| (top.warp, top.origin.0, top.votes)).collect()
    }

    #[test]
    fn votes_that_a_room_has_scattered_beat_fewer_that_agree_exactly() {
        let votes = [(0, 97), (0, 99), (0, 100), (0, 102), (0, 900), (0, 900)];
        assert_eq!(tops_of(&votes, 9), [(0, 100, 2.625), (0, 900, 2.0)]);
        assert_eq!(tops_of(&votes, 1).len(), 1);
    }

    #[test]
    fn one_vote_is_no_top_and_warps_do_not_mix() {
        assert_eq!(tops_of(&[(0, 50), (0, 54), (1, 50), (u16::MAX, 51)], 9), []);
        let last = (u16::MAX, Moment::END.0);
        assert_eq!(tops_of(&[last, last], 9), [(last.0, last.1, 2.0)]);
    }
}
