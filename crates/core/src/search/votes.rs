//! Bucket hits vote for where the window starts on the timeline.

use std::ops::RangeInclusive;

use super::ballot::{self, Ballot};
use super::histogram::{Histogram, Top};
use super::index::{Index, Result};
use super::level::LevelWork;
use super::peak_map::PeakMap;
use super::probes::{Probe, Probes, Round};
use super::settings::votes::*;
use super::tempos::{Ratio, Tempo, Tempos};
use super::warp::{Alignment, Candidate, Warp};
use crate::block::Posting;
use crate::fingerprint::settings::{ANCHORS_PER_SECOND, ASTERISM_BINS, ASTERISM_FRAMES};
use crate::fingerprint::{BINS, FRAMES_PER_SECOND, Key};

const PREFIXES: usize = BINS * (2 * ASTERISM_BINS as usize + 1) * ASTERISM_FRAMES as usize;

/// The postings that a prefix would have if they were spread evenly.
pub fn even_load(index: &dyn Index) -> Result<f32> {
    let anchors = index.live_frames()? as f64 * f64::from(ANCHORS_PER_SECOND) / FRAMES_PER_SECOND;
    Ok((anchors * f64::from(index.bucketing()?.bands) / PREFIXES as f64) as f32)
}

/// The votes for one set of probes, which add up round by round.
pub struct Poll<'a> {
    probes: &'a Probes,
    /// Those that may confirm a hit.
    peaks: &'a PeakMap,
    even_load: f32,
    /// The warps of all families, and where those of each family start.
    warps: Vec<Warp>,
    starts: Vec<usize>,
    /// Those of the families that leave the tempo open, which all have the same.
    open_tempos: Option<Tempos>,
    /// At one tempo, and at an open one. Those are far more, and would outvote the others by chance.
    votes: [Histogram; 2],
}

impl<'a> Poll<'a> {
    pub fn new(probes: &'a Probes, peaks: &'a PeakMap, even_load: f32) -> Self {
        let (mut warps, mut starts) = (Vec::new(), vec![0]);
        let mut open_tempos = None;
        for family in &probes.families {
            let own = family.warps(probes.tempo_step);
            if !family.has_one_tempo() && open_tempos.is_none() {
                open_tempos = Some(Tempos::new(&Vec::from_iter(own.iter().map(|it| it.tempo))));
            }
            warps.extend(own);
            starts.push(warps.len());
        }
        Self {
            probes,
            peaks,
            even_load,
            warps,
            starts,
            open_tempos,
            votes: [Histogram::new(), Histogram::new()],
        }
    }

    pub fn count(&mut self, index: &dyn Index, round: &Round, work: &mut LevelWork) -> Result<()> {
        let Round { ranges, askers, rules } = round;
        let limit = if self.warps.len() > 1 { MOST_WARPED_LOAD } else { rules.most_load };
        let most_load = limit * (self.even_load / LARGE_EVEN_LOAD).max(1.0);
        let widest = ranges.iter().map(prefixes_in).max().unwrap_or(0);
        work.lookups += ranges.len();
        index.look_up(
            ranges,
            most_load as usize * widest.min(USUAL_WIDTH),
            &mut |range, postings| {
                let load = postings.len() as f32 / prefixes_in(&ranges[range]) as f32;
                if load <= most_load {
                    work.postings += postings.len();
                    self.add(askers[range], postings, load, rules.weight);
                }
            },
        )
    }

    /// The `most` promising alignments so far, of each kind.
    pub fn leaders(&self, most: usize) -> Vec<Candidate> {
        let candidate = |Top { warp, origin, votes }| Candidate {
            alignment: Alignment { origin: origin.0 as f64, warp: self.warps[usize::from(warp)] },
            votes,
        };
        self.votes.iter().flat_map(|votes| votes.tops(most)).map(candidate).collect()
    }

    /// `load` is the number of postings for each prefix of their range.
    fn add(&mut self, askers: &[Probe], postings: &[Posting], load: f32, weight: f32) {
        let excess = (load + PRIOR_POSTINGS) / (self.even_load + PRIOR_POSTINGS);
        let weight = weight / excess.max(1.0).sqrt().sqrt();
        let few = if self.warps.len() > 1 { FEW_POSTINGS_WARPED } else { FEW_POSTINGS };
        let takes_all =
            self.probes.are_whole || load <= few && self.votes[0].len() < PLENTY_OF_VOTES;
        // Each segment's postings are in order.
        let runs = Vec::from_iter(postings.chunk_by(|a, b| a.key <= b.key));
        for (at, probe) in askers.iter().enumerate() {
            // Guesses a frame or two apart would count one posting twice.
            let twins = askers[..at].iter().rev().take(4);
            let twins = twins.filter(|twin| {
                twin.family == probe.family && twin.frame.abs_diff(probe.frame) <= 2
            });
            let first = twins.map(|twin| Key(twin.last.0 + 1)).fold(probe.first, Key::max);
            let wanted = runs.iter().map(|run| within(run, first..=probe.last));
            self.cast(probe, wanted.filter(|hits| !hits.is_empty()), weight, takes_all);
        }
    }

    fn cast<'p>(
        &mut self,
        probe: &Probe,
        runs: impl Iterator<Item = &'p [Posting]>,
        weight: f32,
        takes_all: bool,
    ) {
        let family = usize::from(probe.family);
        let number = self.starts[family];
        let Warp { tempo, pitch } = self.warps[number];
        let peaks = self.peaks.from(probe.frame.into());
        let ballot = Ballot { probe, peaks, pitch: Ratio::new(pitch), number, weight };
        let [at_one, at_open] = &mut self.votes;
        match self.open_tempos.as_ref().filter(|_| !self.probes.families[family].has_one_tempo()) {
            None => runs.for_each(|hits| {
                ballot::cast_at_one_tempo(ballot, Tempo::new(tempo), hits, takes_all, at_one)
            }),
            Some(tempos) if at_open.len() < PLENTY_OF_VOTES => runs.for_each(|hits| {
                ballot::cast_at_their_tempos(
                    ballot,
                    tempos.of_pair(probe.step_frames),
                    hits,
                    at_open,
                )
            }),
            Some(_) => {}
        }
    }
}

/// The part of sorted postings that has these keys.
fn within(sorted: &[Posting], keys: RangeInclusive<Key>) -> &[Posting] {
    let rest = &sorted[sorted.partition_point(|hit| hit.key < *keys.start())..];
    &rest[..rest.partition_point(|hit| hit.key <= *keys.end())]
}

fn prefixes_in(keys: &RangeInclusive<Key>) -> usize {
    let [first, last] = [keys.start(), keys.end()].map(|key| key.prefix().first_row().frames());
    (last - first + 1) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{fingerprint, tune};
    use crate::fingerprint::{Bucketing, Frame};
    use crate::search::warp::WarpRange;
    use crate::search::{Level, MemoryIndex, Window};
    use crate::timeline::Moment;

    fn index_of(bands: u8, copies: usize) -> MemoryIndex {
        let track = (fingerprint(&tune(1, 12.0)), Frame(375));
        MemoryIndex::new(Bucketing { bands, ..Bucketing::default() }, vec![track; copies])
    }

    fn best(index: &MemoryIndex, window: &Window, probes: &Probes) -> Candidate {
        let peaks = PeakMap::new(window.constellation());
        let mut poll = Poll::new(probes, &peaks, 0.0);
        for round in probes.by_round() {
            poll.count(index, &round, &mut LevelWork::none(Level::Prefixes)).unwrap();
        }
        poll.leaders(5).into_iter().max_by(|a, b| a.votes.total_cmp(&b.votes)).unwrap()
    }

    #[test]
    fn the_even_load_follows_the_number_of_bands() {
        let load = |bands| even_load(&index_of(bands, 1)).unwrap();
        assert!((load(6) / load(2) - 3.0).abs() < 1e-4);
        assert!((load(2) * PREFIXES as f32 - 12.0 * 20.0 * 2.0).abs() < 0.1);
    }

    #[test]
    fn every_kind_of_probe_votes_for_the_place_that_a_clip_was_cut_from() {
        let (index, window) = (index_of(2, 1), Window::new(&tune(1, 12.0)[100 * 256..][..40_000]));
        let range = WarpRange::up_to(0.55);
        for probes in [
            Probes::whole_keys(&window, Bucketing::default()),
            Probes::prefixes(window.plain()),
            Probes::likely_warps(&window, range, 0.0),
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
    fn a_full_library_votes_for_fewer_tempos_and_still_for_the_right_place() {
        let (index, window) = (index_of(2, 1), Window::new(&tune(1, 12.0)[100 * 256..][..40_000]));
        let peaks = PeakMap::new(window.constellation());
        let [fine, coarse] =
            [0.0, 1.5].map(|load| Probes::any_warp(&window, WarpRange::up_to(0.55), load));
        let warps = |probes| Poll::new(probes, &peaks, 0.0).warps.len();
        assert!(3 * warps(&coarse) < warps(&fine));
        let Alignment { origin, warp } = best(&index, &window, &coarse).alignment;
        assert_eq!((origin, warp.tempo), ((Moment::FIRST.0 + 100) as f64, 1.0));
    }

    #[test]
    fn votes_do_not_depend_on_how_the_postings_are_split_into_segments() {
        let window = Window::new(&tune(1, 12.0)[..8_000]);
        let (probes, nothing) = (Probes::prefixes(window.plain()), PeakMap::new(&[]));
        let probe = probes.by_round()[0].askers[0][0];
        let [before, first, last, after] =
            [probe.first.0 - 1, probe.first.0, probe.last.0, probe.last.0 + 1]
                .map(|key| Posting { key: Key(key), moment: Moment::FIRST });
        for postings in [
            [before, first, last, after],
            [last, after, before, first],
            [after, last, first, before],
        ] {
            let mut poll = Poll::new(&probes, &nothing, 0.0);
            poll.add(&[probe], &postings, 1.0, 1.0);
            assert_eq!(poll.votes[0].len(), 2);
        }
    }

    #[test]
    fn hits_count_for_less_in_a_full_prefix_and_must_be_confirmed_in_a_very_full_one() {
        let window = Window::new(&tune(1, 12.0)[..8_000]);
        let (probes, nothing) = (Probes::prefixes(window.plain()), PeakMap::new(&[]));
        let askers = probes.by_round()[0].askers[0];
        let votes = |load: usize| {
            let hit = Posting { key: askers[0].first, moment: Moment::FIRST };
            let mut poll = Poll::new(&probes, &nothing, 0.0);
            poll.add(&askers[..1], &vec![hit; load], load as f32, 1.0);
            let count = poll.votes[0].len() as f32;
            poll.leaders(1).first().map(|top| top.votes / count)
        };
        assert!(votes(512).unwrap() < 0.35 * votes(2).unwrap());
        assert_eq!(votes(513), None);
    }
}
