//! Turns the postings that one probe finds into votes. This is the innermost loop of a large library.

use super::histogram::{Histogram, Vote, Weight};
use super::peak_map::PeakMap;
use super::probes::Probe;
use super::settings::votes::*;
use super::warp::Warp;
use crate::block::Posting;
use crate::fingerprint::Key;
use crate::fingerprint::settings::FIRST_BIN;
use crate::timeline::Moment;

pub struct Ballot<'a> {
    pub probe: &'a Probe,
    /// The probe's keys before this have been counted already.
    pub first: Key,
    /// Those that may confirm a hit.
    pub peaks: &'a PeakMap,
    /// Of the probe's family, and the number of the first among all warps.
    pub warps: &'a [Warp],
    pub number: usize,
    pub weight: f32,
}

/// A positive factor, with 16 binary places. Rounding a float to an integer would take several steps.
#[derive(Clone, Copy)]
struct Ratio(u32);

impl Ratio {
    #[inline(always)]
    fn new(factor: f32) -> Self {
        Self((factor * 65_536.0) as u32)
    }

    #[inline(always)]
    fn times(self, count: u32) -> usize {
        ((u64::from(count) * u64::from(self.0) + (1 << 15)) >> 16) as usize
    }
}

impl Ballot<'_> {
    #[inline(always)]
    fn wants(&self, hit: &Posting) -> bool {
        (self.first <= hit.key) & (hit.key <= self.probe.last)
    }

    /// The window's bin at which the second row of `hit` would be. It may be beyond the last.
    #[inline(always)]
    fn second_bin(hit: &Posting, pitch: Ratio) -> usize {
        let bin = i32::from(hit.key.prefix().anchor().0) + hit.key.second_row().bins();
        pitch.times((bin + FIRST_BIN as i32) as u32).wrapping_sub(FIRST_BIN)
    }

    /// Unless it `takes_all`, only hits whose second row is near a peak of the window vote.
    pub fn cast_at_one_tempo(&self, postings: &[Posting], takes_all: bool, votes: &mut Histogram) {
        let (Probe { frame, step_frames, .. }, Warp { tempo, pitch }) =
            (*self.probe, self.warps[0]);
        let [pitch, slowness, tempo] = [pitch, tempo.recip(), tempo].map(Ratio::new);
        let (lead, step) = (tempo.times(frame.into()) as u64, tempo.times(step_frames.into()));
        let weights = [1.0, CONFIRMED_WEIGHT]
            .map(|by| [1.0, SLIPPED_WEIGHT].map(|slip| Weight::new(self.weight * by * slip)));
        for hit in postings {
            if !self.wants(hit) {
                continue;
            }
            let ahead = slowness.times(hit.key.second_row().frames() as u32);
            let is_confirmed = (ahead > 0)
                & self.peaks.has(usize::from(frame) + ahead, Self::second_bin(hit, pitch));
            if is_confirmed | takes_all {
                let has_slipped = step.abs_diff(hit.key.prefix().first_row().frames() as usize) > 1;
                let weight = weights[usize::from(is_confirmed)][usize::from(has_slipped)];
                votes.add(Vote::new(
                    self.number as u16,
                    Moment(hit.moment.0.saturating_sub(lead)),
                    weight,
                ));
            }
        }
    }

    /// The first row narrows the tempo down, and the second must confirm it.
    pub fn cast_at_their_tempos(&self, postings: &[Posting], votes: &mut Histogram) {
        let Self { probe: &Probe { frame, step_frames, .. }, warps, .. } = *self;
        let (pitch, weight) =
            (Ratio::new(warps[0].pitch), Weight::new(self.weight * CONFIRMED_WEIGHT));
        for hits in postings.chunk_by(|a, b| a.key.prefix() == b.key.prefix()) {
            if !self.wants(&hits[0]) {
                continue;
            }
            let step = hits[0].key.prefix().first_row().frames();
            let [least, most] = [step - 1, step + 1].map(|it| it as f32 / f32::from(step_frames));
            let [soonest, latest] =
                [most, least.max(warps[0].tempo)].map(|it| Ratio::new(it.recip()));
            for hit in hits {
                let second = hit.key.second_row().frames() as u32;
                let [from, to] = [soonest, latest].map(|slowness| slowness.times(second) as u32);
                let possible = (!0_u64).unbounded_shl(from.max(1)) & !(!1_u64).unbounded_shl(to);
                let found = possible & self.peaks.ahead(frame.into(), Self::second_bin(hit, pitch));
                if found == 0 {
                    continue;
                }
                let slower = warps.partition_point(|warp| warp.tempo < least);
                let fitting = (self.number..).zip(warps).skip(slower);
                for (number, warp) in fitting.take_while(|(_, warp)| warp.tempo <= most) {
                    if found.unbounded_shr(Ratio::new(warp.tempo.recip()).times(second) as u32) & 1
                        == 1
                    {
                        let lead = Ratio::new(warp.tempo).times(frame.into()) as u64;
                        votes.add(Vote::new(
                            number as u16,
                            Moment(hit.moment.0.saturating_sub(lead)),
                            weight,
                        ));
                    }
                }
            }
        }
    }
}
