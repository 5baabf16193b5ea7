//! Turns the postings that one probe finds into votes. This is the innermost loop of a large library.

use multiversion::multiversion;

use super::histogram::{Histogram, Vote, Weight};
use super::peak_map::PeaksAhead;
use super::probes::Probe;
use super::tempos::{PairTempos, Ratio, Tempo};
use crate::block::Posting;
use crate::fingerprint::Key;
use crate::fingerprint::settings::FIRST_BIN;
use crate::search::settings::votes::*;
use crate::timeline::Moment;

/// What all the votes of one probe have in common.
#[derive(Clone, Copy)]
pub struct ProbeVotes<'a> {
    pub probe: &'a Probe,
    /// Those that may confirm a hit.
    pub peaks: PeaksAhead<'a>,
    /// Of the probe's family, and the number of its first warp among all warps.
    pub pitch: Ratio,
    pub number: usize,
    pub weight: f32,
}

impl ProbeVotes<'_> {
    /// The frames after the anchor at which the window has a peak near the bin of a second row, as bits.
    #[inline(always)]
    fn peaks_at_second_row(&self, key: Key) -> u64 {
        let bin = i32::from(self.probe.first.prefix().anchor().0) + key.second_row().bins();
        self.peaks.near(self.pitch.times((bin + FIRST_BIN as i32) as u32).wrapping_sub(FIRST_BIN))
    }

    #[inline(always)]
    fn vote(&self, hit: &Posting, place: usize, tempo: Tempo, weight: Weight) -> Vote {
        let lead = tempo.to_track.times(self.probe.frame.into()) as u64;
        Vote::new((self.number + place) as u16, Moment(hit.moment.0.saturating_sub(lead)), weight)
    }
}

/// Unless it `takes_all`, only hits whose second row is near a peak of the window vote.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn vote_at_one_tempo(
    source: ProbeVotes<'_>,
    tempo: Tempo,
    postings: &[Posting],
    takes_all: bool,
    votes: &mut Histogram,
) {
    let weights = [1.0, CONFIRMED_WEIGHT].map(|by| Weight::new(source.weight * by));
    let is_confirmed = |key: Key| {
        tempo.second_row_at(key.second_row().frames() as u32) & source.peaks_at_second_row(key) != 0
    };
    let mut add = |hit: &Posting, is_confirmed: bool| {
        votes.add(source.vote(hit, 0, tempo, weights[usize::from(is_confirmed)]));
    };
    if takes_all {
        for hit in postings {
            add(hit, is_confirmed(hit.key));
        }
    } else {
        for hits in postings.chunks(FILTERED_AT_ONCE) {
            for hit in filter_branchless(hits, is_confirmed) {
                add(hit, true);
            }
        }
    }
}

/// The first row narrows the tempo down, and the second must confirm it.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn vote_at_their_tempos(
    source: ProbeVotes<'_>,
    tempos: PairTempos<'_>,
    postings: &[Posting],
    votes: &mut Histogram,
) {
    let weight = Weight::new(source.weight * CONFIRMED_WEIGHT);
    let found = |key: Key| tempos.second_row_at(key) & source.peaks_at_second_row(key);
    for hits in postings.chunks(FILTERED_AT_ONCE) {
        for hit in filter_branchless(hits, |key| found(key) != 0) {
            let (found, frames) = (found(hit.key), hit.key.second_row().frames() as u32);
            for (place, tempo) in tempos.that_fit(hit.key) {
                if found & tempo.second_row_at(frames) != 0 {
                    votes.add(source.vote(hit, place, *tempo, weight));
                }
            }
        }
    }
}

/// One for each bit of a word.
const FILTERED_AT_ONCE: usize = u64::BITS as usize;

/// A filter that does not branch on each posting. Few pass, and the processor cannot foresee which.
#[inline(always)]
fn filter_branchless(
    hits: &[Posting],
    passes: impl Fn(Key) -> bool,
) -> impl Iterator<Item = &Posting> {
    let mut passed = 0_u64;
    for hit in hits.iter().rev() {
        passed = passed << 1 | u64::from(passes(hit.key));
    }
    std::iter::from_fn(move || {
        let hit = hits.get(passed.trailing_zeros() as usize)?;
        passed &= passed - 1;
        Some(hit)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_branchless_filter_keeps_what_a_plain_one_keeps() {
        let hits = Vec::from_iter((0..64).map(|key| Posting { key: Key(key), moment: Moment(0) }));
        for (length, divisor) in [(0, 1), (1, 1), (37, 5), (64, 1), (64, 7), (64, 99)] {
            let (hits, passes) = (&hits[..length], |key: Key| key.0.is_multiple_of(divisor));
            assert!(filter_branchless(hits, passes).eq(hits.iter().filter(|hit| passes(hit.key))));
        }
    }
}
