//! Bucket hits vote for where the window starts on the timeline.

use std::ops::RangeInclusive;

use super::histogram::{self, Top, Vote};
use super::index::{Index, Result};
use super::level::LevelWork;
use super::peak_map::PeakMap;
use super::probes::{Probe, Probes};
use super::settings::votes::*;
use super::warp::{Alignment, Candidate, Warp};
use crate::block::Posting;
use crate::fingerprint::settings::{ANCHORS_PER_SECOND, ASTERISM_BINS, ASTERISM_FRAMES};
use crate::fingerprint::{BINS, FRAMES_PER_SECOND, Key};
use crate::timeline::Moment;

const PREFIXES: usize = BINS * (2 * ASTERISM_BINS as usize + 1) * ASTERISM_FRAMES as usize;

/// The postings that a prefix would have if they were spread evenly.
pub fn even_load(index: &dyn Index) -> Result<f32> {
    let anchors = index.live_frames()? as f64 * f64::from(ANCHORS_PER_SECOND) / FRAMES_PER_SECOND;
    Ok((anchors * f64::from(index.bucketing()?.bands) / PREFIXES as f64) as f32)
}

/// The `most` promising alignments, best first. `peaks` are those that may confirm a hit.
pub fn count(
    index: &dyn Index,
    probes: &Probes,
    peaks: &PeakMap,
    most: usize,
    work: &mut LevelWork,
) -> Result<Vec<Candidate>> {
    let (ranges, askers): (Vec<_>, Vec<_>) = probes.by_range().unzip();
    let even_load = even_load(index)?;
    let mut poll = Poll::new(probes, peaks, even_load);
    let crowded = CROWDED_POSTINGS.max((even_load * CROWDED_LOAD) as usize);
    work.lookups += ranges.len();
    index.look_up(&ranges, crowded, &mut |range, postings| {
        work.postings += postings.len();
        poll.add(&ranges[range], askers[range], postings);
    })?;
    let Poll { votes, warps, .. } = poll;
    let candidate = |Top { warp, origin, votes }| Candidate {
        alignment: Alignment { origin: origin.0 as f64, warp: warps[usize::from(warp)] },
        votes,
    };
    Ok(histogram::tops(votes, most).into_iter().map(candidate).collect())
}

struct Poll<'a> {
    probes: &'a Probes,
    peaks: &'a PeakMap,
    even_load: f32,
    /// The warps of all families, and where those of each family start.
    warps: Vec<Warp>,
    starts: Vec<usize>,
    votes: Vec<Vote>,
}

impl<'a> Poll<'a> {
    fn new(probes: &'a Probes, peaks: &'a PeakMap, even_load: f32) -> Self {
        let (mut warps, mut starts) = (Vec::new(), vec![0]);
        for family in &probes.families {
            warps.extend(family.warps());
            starts.push(warps.len());
        }
        Self { probes, peaks, even_load, warps, starts, votes: Vec::new() }
    }

    fn add(&mut self, keys: &RangeInclusive<Key>, askers: &[Probe], postings: &[Posting]) {
        let [first, last] = [keys.start(), keys.end()].map(|key| key.prefix().first_row().frames());
        let load = postings.len() as f32 / (last - first + 1) as f32;
        let excess = (load + PRIOR_POSTINGS) / (self.even_load + PRIOR_POSTINGS);
        let rarity = excess.max(1.0).sqrt().sqrt().recip();
        let few = if self.warps.len() > 1 { FEW_POSTINGS_WARPED } else { FEW_POSTINGS };
        let takes_all = self.probes.are_whole || load <= few && self.votes.len() < PLENTY_OF_VOTES;
        for (at, probe) in askers.iter().enumerate() {
            // Guesses a frame or two apart would count one posting twice.
            let twins = askers[..at].iter().rev().take(4);
            let twins = twins.filter(|twin| {
                twin.family == probe.family && twin.frame.abs_diff(probe.frame) <= 2
            });
            let first = twins.map(|twin| Key(twin.last.0 + 1)).fold(probe.first, Key::max);
            let hits =
                postings.iter().filter(|posting| (first..=probe.last).contains(&posting.key));
            if self.probes.families[usize::from(probe.family)].has_one_tempo() {
                hits.for_each(|hit| self.vote_at_one_tempo(probe, hit, rarity, takes_all));
            } else {
                hits.for_each(|hit| self.vote_at_its_tempos(probe, hit, rarity));
            }
        }
    }

    /// The frames after the probe's anchor at which the window has the second row of `hit`, as bits.
    #[inline(always)]
    fn second_rows(&self, probe: &Probe, hit: &Posting, warp: Warp) -> u64 {
        let (anchor, step) = (hit.key.prefix().anchor(), hit.key.second_row());
        let bin = warp.bin_in_clip(f32::from(anchor.0) + step.bins() as f32);
        if step.frames() > 0 { self.peaks.ahead(probe.frame.into(), bin) } else { 0 }
    }

    #[inline(always)]
    fn vote_at_one_tempo(&mut self, probe: &Probe, hit: &Posting, rarity: f32, takes_all: bool) {
        let number = self.starts[usize::from(probe.family)];
        let warp = self.warps[number];
        let is_confirmed = confirms(self.second_rows(probe, hit, warp), hit, warp.tempo);
        if is_confirmed || takes_all {
            let slip = hit.key.prefix().first_row().frames() as f32
                - f32::from(probe.step_frames) * warp.tempo;
            let weight = rarity * if is_confirmed { CONFIRMED_WEIGHT } else { 1.0 };
            let weight = weight * if slip.abs() > 1.5 { SLIPPED_WEIGHT } else { 1.0 };
            self.vote(number, probe, hit, weight);
        }
    }

    /// The first row narrows the tempo down, and the second must confirm it.
    #[inline(always)]
    fn vote_at_its_tempos(&mut self, probe: &Probe, hit: &Posting, rarity: f32) {
        let start = self.starts[usize::from(probe.family)];
        let second_rows = self.second_rows(probe, hit, self.warps[start]);
        if second_rows == 0 || self.votes.len() >= 2 * PLENTY_OF_VOTES {
            return;
        }
        let frames = hit.key.prefix().first_row().frames() as f32;
        let [least, most] = [-1.0, 1.0].map(|slip| (frames + slip) / f32::from(probe.step_frames));
        let warps = &self.warps[start..self.starts[usize::from(probe.family) + 1]];
        let from = start + warps.partition_point(|warp| warp.tempo < least);
        for number in from..start + warps.partition_point(|warp| warp.tempo <= most) {
            if confirms(second_rows, hit, self.warps[number].tempo) {
                self.vote(number, probe, hit, rarity * CONFIRMED_WEIGHT);
            }
        }
    }

    #[inline(always)]
    fn vote(&mut self, warp: usize, probe: &Probe, hit: &Posting, weight: f32) {
        let lead = (f32::from(probe.frame) * self.warps[warp].tempo + 0.5) as u32;
        let origin = Moment(hit.moment.0.saturating_sub(lead.into()));
        self.votes.push(Vote::new(warp as u16, origin, weight));
    }
}

#[inline(always)]
fn confirms(second_rows: u64, hit: &Posting, tempo: f32) -> bool {
    let frames = (hit.key.second_row().frames() as f32 / tempo + 0.5) as u32;
    second_rows.unbounded_shr(frames) & 1 == 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{fingerprint, tune};
    use crate::fingerprint::{Bucketing, Frame};
    use crate::search::warp::WarpRange;
    use crate::search::{Level, MemoryIndex, Window};

    fn index_of(bands: u8, copies: usize) -> MemoryIndex {
        let track = (fingerprint(&tune(1, 12.0)), Frame(375));
        MemoryIndex::new(Bucketing { bands, ..Bucketing::default() }, vec![track; copies])
    }

    fn best(index: &MemoryIndex, window: &Window, probes: &Probes) -> Candidate {
        let peaks = PeakMap::new(window.frames(), window.constellation());
        count(index, probes, &peaks, 5, &mut LevelWork::none(Level::Prefixes)).unwrap()[0]
    }

    #[test]
    fn the_even_load_follows_the_number_of_bands() {
        let load = |bands| even_load(&index_of(bands, 1)).unwrap();
        assert_eq!(load(6), 3.0 * load(2));
        assert!((load(2) * PREFIXES as f32 - 12.0 * 20.0 * 2.0).abs() < 0.1);
    }

    #[test]
    fn every_kind_of_probe_votes_for_the_place_that_a_clip_was_cut_from() {
        let (index, window) = (index_of(2, 1), Window::new(&tune(1, 12.0)[100 * 256..][..40_000]));
        let range = WarpRange::up_to(0.55);
        for probes in [
            Probes::whole_keys(&window, Bucketing::default()),
            Probes::prefixes(window.plain()),
            Probes::likely_warps(&window, range),
            Probes::any_warp(&window, range, 0.0),
        ] {
            let Candidate { alignment, votes } = best(&index, &window, &probes);
            assert!(
                (alignment.origin - (Moment::FIRST.0 + 100) as f64).abs() <= 2.0,
                "{alignment:?}"
            );
            assert!(
                (alignment.warp.tempo - 1.0).abs() < 0.015 && votes > 20.0,
                "{alignment:?} {votes}"
            );
        }
    }

    #[test]
    fn hits_count_for_less_in_a_full_prefix_and_must_be_confirmed_in_a_very_full_one() {
        let window = Window::new(&tune(1, 12.0)[..8_000]);
        let (probes, nothing) = (Probes::prefixes(window.plain()), PeakMap::new(32, &[]));
        let (keys, askers) = probes.by_range().next().unwrap();
        let width = keys.end().prefix().first_row().frames()
            - keys.start().prefix().first_row().frames()
            + 1;
        let votes = |load: usize| {
            let hit = Posting { key: askers[0].first, moment: Moment::FIRST };
            let mut poll = Poll::new(&probes, &nothing, 0.0);
            poll.add(&keys, &askers[..1], &vec![hit; load * width as usize]);
            let count = poll.votes.len() as f32;
            histogram::tops(poll.votes, 1).first().map(|top| top.votes / count)
        };
        assert!(votes(1_024).unwrap() < 0.3 * votes(2).unwrap());
        assert_eq!(votes(1_025), None);
    }
}
