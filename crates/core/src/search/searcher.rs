//! Runs the levels: propose alignments, weigh them, and stop when the matter is settled.

use std::collections::HashSet;

use super::confidence::Chances;
use super::criteria::Criteria;
use super::exhaustive;
use super::index::{Index, Result};
use super::level::{Budget, Level, LevelWork};
use super::outcome::{Finding, Outcome};
use super::peak_map::PeakMap;
use super::probes::Probes;
use super::scoring::{self, Screened};
use super::settings::searcher::*;
use super::votes::{self, Poll};
use super::warp::{Alignment, Candidate};
use super::window::{Filter, Window};
use crate::fingerprint::Peak;
use crate::timeline::Moment;

/// Is told the share of a window's exhaustive levels that is done. An error ends the search.
pub type Progress<'a> = &'a dyn Fn(f64) -> Result<()>;

/// Tries one level after another, until one settles the matter.
pub fn search(
    index: &dyn Index,
    window: &Window,
    criteria: Criteria,
    progress: Progress,
) -> Result<Outcome> {
    let mut searcher =
        Searcher { may_stop: true, ..Searcher::new(index, window, criteria, progress)? };
    Level::ALL.into_iter().try_for_each(|level| searcher.deepen(level))?;
    searcher.compare_repeats()?;
    Ok(searcher.outcome)
}

/// Tries all of `levels`, even after a sure match, so that a second track is found too.
pub fn survey(
    index: &dyn Index,
    window: &Window,
    criteria: Criteria,
    levels: &[Level],
) -> Result<Outcome> {
    let mut searcher = Searcher::new(index, window, criteria, &|_| Ok(()))?;
    levels.iter().try_for_each(|level| searcher.deepen(*level))?;
    Ok(searcher.outcome)
}

/// What is still worth looking for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quest {
    Anything,
    /// A match is sure, but may be only the background to this.
    LouderTrack,
    Nothing,
}

struct Searcher<'a> {
    index: &'a dyn Index,
    window: &'a Window,
    criteria: Criteria,
    progress: Progress<'a>,
    live_frames: u64,
    even_load: f32,
    chances: Chances,
    may_stop: bool,
    outcome: Outcome,
}

impl<'a> Searcher<'a> {
    fn new(
        index: &'a dyn Index,
        window: &'a Window,
        criteria: Criteria,
        progress: Progress<'a>,
    ) -> Result<Self> {
        let live_frames = index.live_frames()?;
        let chances = criteria.chances(window, live_frames);
        Ok(Self {
            index,
            window,
            criteria,
            progress,
            live_frames,
            even_load: votes::even_load(index)?,
            chances,
            may_stop: false,
            outcome: Outcome::default(),
        })
    }

    fn sure_match(&self) -> Option<&Finding> {
        let least = SURE_ENOUGH.max(self.criteria.min_confidence);
        self.outcome.findings.first().filter(|best| best.confidence >= least)
    }

    fn quest(&self) -> Quest {
        let Some(best) = self.sure_match().filter(|_| self.may_stop) else {
            return Quest::Anything;
        };
        if best.level.is_warped() || self.window.is_explained_by(&best.overlap) {
            Quest::Nothing
        } else {
            Quest::LouderTrack
        }
    }

    fn deepen(&mut self, level: Level) -> Result<()> {
        let is_due = match self.quest() {
            Quest::Anything => true,
            Quest::LouderTrack => matches!(level, Level::Prefixes | Level::LikelyWarps),
            Quest::Nothing => false,
        };
        if !is_due || level.is_warped() && self.criteria.max_warp == 0.0 {
            Ok(())
        } else if level.is_exhaustive() {
            self.sweep(level)
        } else {
            self.vote(level)
        }
    }

    /// The probes of a level, and the peaks that may confirm their hits.
    fn probes(&self, level: Level) -> Result<(Probes, &'a [Peak])> {
        let (window, range) = (self.window, self.criteria.range());
        // The fuller the prefixes, the fewer are looked in, unless the work is unbounded.
        let load = if self.criteria.budget == Budget::Unbounded { 0.0 } else { self.even_load };
        Ok(match level {
            Level::WholeKeys => (Probes::whole_keys(window, self.index.bucketing()?), &[]),
            Level::LikelyWarps => {
                (Probes::likely_warps(window, range, load), window.constellation())
            }
            Level::AnyWarp => (Probes::any_warp(window, range, load), window.constellation()),
            _ => {
                let view = window.view(level.filters()[0]);
                (Probes::prefixes(view), view.dense_peaks())
            }
        })
    }

    /// How many of the alignments with the most votes are scored after a round.
    fn candidates(&self, level: Level, round: usize) -> usize {
        let growth =
            (self.live_frames as f64 / SMALL_LIBRARY_FRAMES).cbrt().clamp(1.0, MOST_GROWTH);
        match level {
            Level::WholeKeys => KEY_CANDIDATES,
            _ if level.is_warped() => (growth * WARPED_CANDIDATES[round]) as usize,
            _ => (growth * PREFIX_CANDIDATES[round]) as usize,
        }
    }

    /// Probes in rounds, and weighs any clear leaders between them.
    fn vote(&mut self, level: Level) -> Result<()> {
        let (index, window, filter) = (self.index, self.window, level.filters()[0]);
        let (probes, peaks) = self.probes(level)?;
        let peaks = PeakMap::new(peaks);
        let mut poll = Poll::new(&probes, &peaks, self.even_load);
        let (mut work, mut screened, mut seen) =
            (LevelWork::none(level), Vec::new(), HashSet::new());
        let rounds = probes.by_round();
        for (number, round) in rounds.iter().enumerate() {
            poll.count(index, round, &mut work)?;
            let mut fresh = poll.leaders(self.candidates(level, number));
            fresh.retain(|Candidate { alignment: Alignment { origin, warp }, .. }| {
                seen.insert((*origin as u64, [warp.tempo, warp.pitch].map(f32::to_bits)))
            });
            work.candidates += fresh.len();
            screened.extend(scoring::screen(index, window, filter, &fresh)?);
            scoring::sort(&mut screened);
            let is_last = number + 1 == rounds.len() && level != Level::WholeKeys;
            self.weigh(
                level,
                filter,
                if is_last { &screened } else { scoring::leaders(&screened) },
            )?;
            // A louder track would have shown in the first round.
            if self.quest() != Quest::Anything {
                break;
            }
        }
        self.keep_leads(level, filter, &screened);
        self.outcome.levels.push(work);
        Ok(())
    }

    fn sweep(&mut self, level: Level) -> Result<()> {
        let plan = self.criteria.plan(level, self.window, self.live_frames);
        self.outcome.was_cut_short |= !plan.is_whole;
        if plan.sweeps.is_empty() {
            return Ok(());
        }
        // The speeds are about nine tenths of the work.
        let (before, share) = if level.is_warped() { (0.1, 0.9) } else { (0.0, 0.1) };
        let found =
            plan.run(self.index, self.window, &|done| (self.progress)(before + share * done))?;
        let mut work = LevelWork::none(level);
        for (sweep, candidates) in plan.sweeps.iter().zip(found) {
            work.candidates += candidates.len();
            let screened = scoring::screen(self.index, self.window, sweep.filter, &candidates)?;
            self.weigh(level, sweep.filter, &screened)?;
            self.keep_leads(level, sweep.filter, &screened);
        }
        self.outcome.levels.push(work);
        Ok(())
    }

    /// Music repeats itself, and a few votes may have found a repeat of the right place.
    fn compare_repeats(&mut self) -> Result<()> {
        let is_open = |best: &&Finding| {
            !best.level.is_exhaustive() && best.overlap.exact_jaccard() < CLEAN_JACCARD
        };
        let Some(best) = self.sure_match().filter(is_open) else { return Ok(()) };
        let (&Finding { level, alignment, votes, .. }, filter) = (best, best.level.filters()[0]);
        let origin = alignment.origin as u64;
        let span = best.recording.start.max(Moment(origin.saturating_sub(REPEAT_FRAMES)))
            ..best.recording.end.min(Moment(origin + REPEAT_FRAMES));
        let map = self.window.view(filter).map();
        let mut places = exhaustive::places_in(self.index, map, alignment.warp, &span)?;
        // Only those that fit better than the match can displace it.
        let is_other =
            |place: &&mut Candidate| (place.alignment.origin - alignment.origin).abs() > 4.0;
        let better =
            places.iter_mut().take_while(is_other).map(|place| Candidate { votes, ..*place });
        let screened = scoring::screen(self.index, self.window, filter, &Vec::from_iter(better))?;
        self.weigh(level, filter, &screened)
    }

    fn weigh(&mut self, level: Level, filter: Filter, screened: &[Screened]) -> Result<()> {
        let measured = scoring::measure_best(self.window, filter, screened, self.criteria.range());
        for measured in measured {
            self.outcome.record(self.index, measured, level, self.chances)?;
        }
        self.outcome.findings.retain(|finding| !is_sliver(finding, self.window.frames()));
        Ok(())
    }

    fn keep_leads(&mut self, level: Level, filter: Filter, screened: &[Screened]) {
        if !level.is_warped() {
            let leads = screened.iter().take(LEADS).map(|rough| (filter, rough.fit.alignment));
            self.outcome.leads.extend(leads);
        }
    }
}

/// Whether a window only touches the recording's start or end. A cut there leaves a column of peaks,
/// which fits any drum.
fn is_sliver(Finding { alignment, recording, .. }: &Finding, window_frames: usize) -> bool {
    let [first, last] = [0.0, window_frames as f64].map(|frame| alignment.on_timeline(frame));
    let [start, end] = [recording.start, recording.end].map(|moment| moment.0 as f64);
    let shorter = (last - first).min(end - start);
    last.min(end) - first.max(start) < LEAST_OVERLAP_FRAMES.min(LEAST_OVERLAP_SHARE * shorter)
}
