//! Bucket hits vote for where the window starts on the timeline.

use std::ops::RangeInclusive;

use super::histogram::{Histogram, Mode};
use super::hits::{self, ProbeVotes};
use super::peak_map::PeakMap;
use super::probes::{Probe, Probes, Round};
use super::tempos::{Ratio, Tempo, Tempos};
use crate::block::Posting;
use crate::fingerprint::Key;
use crate::search::index::{Index, Result};
use crate::search::settings::votes::*;
use crate::search::warp::{Alignment, Candidate, Warp};

/// How full a library's prefixes are.
#[derive(Clone, Copy)]
pub struct Crowding {
    /// The postings that a prefix would have if they were spread evenly.
    pub even_load: f32,
    /// By how much the limits on a range's load are raised.
    pub limit_factor: f32,
}

/// What has been read from the buckets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lookups {
    pub ranges: usize,
    pub postings: usize,
}

/// The votes for one set of probes, which add up round by round.
pub struct VoteCounter<'a> {
    probes: &'a Probes,
    /// Those that may confirm a hit.
    peaks: &'a PeakMap,
    crowding: Crowding,
    pub lookups: Lookups,
    /// The warps of all families, and where those of each family start.
    warps: Vec<Warp>,
    starts: Vec<usize>,
    /// Those of the families that leave the tempo open, which all have the same.
    open_tempos: Option<Tempos>,
    /// At one tempo, and at an open one. Those are far more, and would outvote the others by chance.
    votes: [Histogram; 2],
}

impl<'a> VoteCounter<'a> {
    pub fn new(probes: &'a Probes, peaks: &'a PeakMap, crowding: Crowding) -> Self {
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
            crowding,
            lookups: Lookups::default(),
            warps,
            starts,
            open_tempos,
            votes: [Histogram::new(), Histogram::new()],
        }
    }

    pub fn count(&mut self, index: &dyn Index, round: &Round) -> Result<()> {
        let Round { ranges, probes, rules } = round;
        let limit = if self.warps.len() > 1 { MOST_WARPED_LOAD } else { rules.most_load };
        let most_load = limit * self.crowding.limit_factor;
        let widest = ranges.iter().map(prefixes_in).max().unwrap_or(0);
        self.lookups.ranges += ranges.len();
        index.look_up(
            ranges,
            most_load as usize * widest.min(USUAL_WIDTH),
            &mut |range, postings| {
                let load = postings.len() as f32 / prefixes_in(&ranges[range]) as f32;
                if load <= most_load {
                    self.lookups.postings += postings.len();
                    self.add(probes[range], postings, load);
                }
            },
        )
    }

    /// The `most` promising alignments so far, of each kind.
    pub fn leaders(&self, most: usize) -> Vec<Candidate> {
        let candidate = |Mode { warp, origin, votes }| Candidate {
            alignment: Alignment { origin: origin.0 as f64, warp: self.warps[usize::from(warp)] },
            votes,
        };
        self.votes.iter().flat_map(|votes| votes.modes(most)).map(candidate).collect()
    }

    /// `load` is the number of postings for each prefix of their range.
    fn add(&mut self, probes: &[Probe], postings: &[Posting], load: f32) {
        let excess = (load + PRIOR_POSTINGS) / (self.crowding.even_load + PRIOR_POSTINGS);
        let weight = excess.max(1.0).sqrt().sqrt().recip();
        let few = if self.warps.len() > 1 { FEW_POSTINGS_WARPED } else { FEW_POSTINGS };
        let takes_all =
            self.probes.are_whole || load <= few && self.votes[0].len() < PLENTY_OF_VOTES;
        // Each segment's postings are in order.
        let runs = Vec::from_iter(postings.chunk_by(|a, b| a.key <= b.key));
        for probe in probes {
            let wanted = runs.iter().map(|run| within(run, probe.first..=probe.last));
            self.vote(probe, wanted.filter(|hits| !hits.is_empty()), weight, takes_all);
        }
    }

    fn vote<'p>(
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
        let source = ProbeVotes { probe, peaks, pitch: Ratio::new(pitch), number, weight };
        let [at_one, at_open] = &mut self.votes;
        match self.open_tempos.as_ref().filter(|_| !self.probes.families[family].has_one_tempo()) {
            None => runs.for_each(|hits| {
                hits::vote_at_one_tempo(source, Tempo::new(tempo), hits, takes_all, at_one)
            }),
            Some(tempos) if at_open.len() < PLENTY_OF_VOTES => runs.for_each(|hits| {
                hits::vote_at_their_tempos(source, tempos.of_pair(probe.step_frames), hits, at_open)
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
    use crate::search::{MemoryIndex, Window};
    use crate::timeline::Moment;

    const EMPTY: Crowding = Crowding { even_load: 0.0, limit_factor: 1.0 };

    /// A track, and a clip from its frame 100.
    fn track_and_clip() -> (MemoryIndex, Window) {
        let music = tune(1, 12.0);
        let index = MemoryIndex::new(Bucketing::default(), vec![(fingerprint(&music), Frame(375))]);
        (index, Window::new(&music[100 * 256..][..40_000]))
    }

    fn best(index: &MemoryIndex, window: &Window, probes: &Probes) -> Candidate {
        let peaks = PeakMap::new(window.constellation());
        let mut counter = VoteCounter::new(probes, &peaks, EMPTY);
        for round in probes.by_round() {
            counter.count(index, &round).unwrap();
        }
        counter.leaders(5).into_iter().max_by(|a, b| a.votes.total_cmp(&b.votes)).unwrap()
    }

    #[test]
    fn every_kind_of_probe_votes_for_the_place_that_a_clip_was_cut_from() {
        let (index, window) = track_and_clip();
        let range = WarpRange::up_to(0.55);
        for probes in [
            Probes::whole_keys(&window, Bucketing::default()),
            Probes::prefixes(window.plain()),
            Probes::warped(&window, range.likely_families(), 0.01, |_| 160),
            Probes::warped(&window, range.all_families(), 0.01, |_| 160),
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
    fn a_coarse_grid_has_fewer_tempos_and_still_finds_the_right_place() {
        let (index, window) = track_and_clip();
        let peaks = PeakMap::new(window.constellation());
        let [fine, coarse] = [0.01, 0.04].map(|step| {
            Probes::warped(&window, WarpRange::up_to(0.55).all_families(), step, |_| 160)
        });
        let warps = |probes| VoteCounter::new(probes, &peaks, EMPTY).warps.len();
        assert!(3 * warps(&coarse) < warps(&fine));
        let Alignment { origin, warp } = best(&index, &window, &coarse).alignment;
        assert_eq!((origin, warp.tempo), ((Moment::FIRST.0 + 100) as f64, 1.0));
    }

    #[test]
    fn votes_do_not_depend_on_how_the_postings_are_split_into_segments() {
        let window = Window::new(&tune(1, 12.0)[..8_000]);
        let (probes, nothing) = (Probes::prefixes(window.plain()), PeakMap::new(&[]));
        let probe = probes.by_round()[0].probes[0][0];
        let [before, first, last, after] =
            [probe.first.0 - 1, probe.first.0, probe.last.0, probe.last.0 + 1]
                .map(|key| Posting { key: Key(key), moment: Moment::FIRST });
        for postings in [
            [before, first, last, after],
            [last, after, before, first],
            [after, last, first, before],
        ] {
            let mut counter = VoteCounter::new(&probes, &nothing, EMPTY);
            counter.add(&[probe], &postings, 1.0);
            assert_eq!(counter.votes[0].len(), 2);
        }
    }

    #[test]
    fn hits_count_for_less_in_a_full_prefix_and_must_be_confirmed_in_a_very_full_one() {
        let window = Window::new(&tune(1, 12.0)[..8_000]);
        let (probes, nothing) = (Probes::prefixes(window.plain()), PeakMap::new(&[]));
        let sharing = probes.by_round()[0].probes[0];
        let votes = |load: usize| {
            let hit = Posting { key: sharing[0].first, moment: Moment::FIRST };
            let mut counter = VoteCounter::new(&probes, &nothing, EMPTY);
            counter.add(&sharing[..1], &vec![hit; load], load as f32);
            let count = counter.votes[0].len() as f32;
            counter.leaders(1).first().map(|best| best.votes / count)
        };
        assert!(votes(512).unwrap() < 0.35 * votes(2).unwrap());
        assert_eq!(votes(513), None);
    }
}
