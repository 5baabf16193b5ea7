//! Finds the likely offsets of a query in a reference: each feature that both have votes for one.

use std::cmp::Reverse;

use crate::fingerprint::Frame;

/// An offset, from the query's frames to the reference's, that has more votes than its neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offset {
    pub frames: i64,
    /// A copy that starts between two frames splits its votes, so those for both neighbours count too.
    pub votes: usize,
    /// The mean of those votes.
    pub mean: f64,
    /// The query's frame of the middle voter.
    pub voter: Frame,
}

#[derive(Default)]
pub struct OffsetVotes {
    /// The offset in the high half and the voter in the low one, since one number sorts fastest.
    votes: Vec<i64>,
}

impl OffsetVotes {
    #[inline]
    pub fn add(&mut self, query: Frame, reference: Frame) {
        self.votes.push((i64::from(reference.0) - i64::from(query.0)) << 32 | i64::from(query.0));
    }

    /// Lets each of the query's keys vote with the first `most` places that it has in the
    /// `reference`, which is sorted. A key that is more common than that says little.
    pub fn of_keys<K: Ord>(query: &[(K, Frame)], reference: &[(K, Frame)], most: usize) -> Self {
        let mut votes = Self::default();
        for (key, frame) in query {
            let later = &reference[reference.partition_point(|it| it.0 < *key)..];
            for (_, place) in later.iter().take(most).take_while(|it| it.0 == *key) {
                votes.add(*frame, *place);
            }
        }
        votes
    }

    /// Those with at least `least` votes: the most votes first, and of equals the smallest offset.
    pub fn leaders(mut self, least: usize) -> Vec<Offset> {
        self.votes.sort_unstable();
        let tallies: Vec<&[i64]> = self.votes.chunk_by(|a, b| a >> 32 == b >> 32).collect();
        let leader = |(at, own): (usize, &&[i64])| {
            let frames = own[0] >> 32;
            let [before, after] = [-1, 1].map(|step| {
                let next = tallies.get(at.wrapping_add_signed(step));
                next.filter(|it| it[0] >> 32 == frames + step as i64).map_or(0, |it| it.len())
            });
            let votes = before + own.len() + after;
            (votes >= least && own.len() > before && own.len() >= after).then(|| Offset {
                frames,
                votes,
                mean: frames as f64 + (after as f64 - before as f64) / votes as f64,
                voter: Frame(own[own.len() / 2] as u32),
            })
        };
        let mut leaders: Vec<Offset> = tallies.iter().enumerate().filter_map(leader).collect();
        leaders.sort_by_key(|it| (Reverse(it.votes), it.frames.abs()));
        leaders
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn votes_that_are_split_between_neighbours_count_together() {
        let keys = |frames: [u32; 7]| Vec::from_iter((0..).zip(frames.map(Frame)));
        let query = keys([10, 20, 30, 40, 50, 60, 70]);
        let reference = keys([5, 15, 25, 36, 150, 160, 999]);
        let leaders = OffsetVotes::of_keys(&query, &reference, 1).leaders(2);
        let first = Offset { frames: -5, votes: 4, mean: -4.75, voter: Frame(20) };
        assert_eq!(
            leaders,
            [first, Offset { frames: 100, votes: 2, mean: 100.0, voter: Frame(60) }]
        );
    }
}
