//! Runs the levels: propose alignments, weigh them, and stop when the matter is settled.

use std::collections::HashSet;

use super::confidence::Chances;
use super::levels::{Level, LevelWork};
use super::outcome::{Finding, Outcome};
use super::plan::{Criteria, Plan};
use crate::fingerprint::Peak;
use crate::search::index::{Index, Result};
use crate::search::propose::peak_map::PeakMap;
use crate::search::propose::probes::Probes;
use crate::search::propose::sweep;
use crate::search::propose::votes::{Lookups, VoteCounter};
use crate::search::score::candidates::{self, Screened};
use crate::search::settings::searcher::*;
use crate::search::warp::{Alignment, Candidate};
use crate::search::window::{Filter, Window};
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
    Level::ALL.into_iter().try_for_each(|level| searcher.run(level))?;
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
    levels.iter().try_for_each(|level| searcher.run(*level))?;
    Ok(searcher.outcome)
}

struct Searcher<'a> {
    index: &'a dyn Index,
    window: &'a Window,
    plan: Plan<'a>,
    progress: Progress<'a>,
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
        let plan = Plan::new(index, window, criteria)?;
        let (chances, outcome) = (plan.chances(), Outcome::default());
        Ok(Self { index, window, plan, progress, chances, may_stop: false, outcome })
    }

    /// A match that may end the search.
    fn sure_match(&self) -> Option<&Finding> {
        let least = SURE_ENOUGH.max(self.plan.criteria.min_confidence);
        self.outcome.findings.first().filter(|best| self.may_stop && best.confidence >= least)
    }

    /// Whether a louder track may lie over a sure match.
    fn may_be_background(&self, best: &Finding) -> bool {
        !best.level.is_warped() && !self.window.is_explained_by(|peak| best.overlap.track_has(peak))
    }

    fn run(&mut self, level: Level) -> Result<()> {
        let is_due = self
            .sure_match()
            .is_none_or(|best| level.seeks_louder() && self.may_be_background(best));
        if !is_due || level.is_warped() && self.plan.range().is_empty() {
            Ok(())
        } else if level.is_exhaustive() {
            self.sweep(level)
        } else {
            self.vote(level)
        }
    }

    /// The probes of a level, and the peaks that may confirm their hits.
    fn probes(&self, level: Level) -> Result<(Probes, &'a [Peak])> {
        let window = self.window;
        Ok(match level {
            Level::WholeKeys => (Probes::whole_keys(window, self.index.bucketing()?), &[]),
            Level::LikelyWarps => (self.plan.likely_warps(), window.constellation()),
            Level::AnyWarp => (self.plan.any_warp(), window.constellation()),
            _ => {
                let view = window.view(level.filter());
                (Probes::prefixes(view), view.dense_peaks())
            }
        })
    }

    /// Probes in rounds, and weighs any clear leaders between them.
    fn vote(&mut self, level: Level) -> Result<()> {
        let (index, window, filter) = (self.index, self.window, level.filter());
        let (probes, peaks) = self.probes(level)?;
        let peaks = PeakMap::new(peaks);
        let mut counter = VoteCounter::new(&probes, &peaks, self.plan.size.crowding());
        let (mut screened, mut seen) = (Vec::new(), HashSet::new());
        let rounds = probes.by_round();
        for (number, round) in rounds.iter().enumerate() {
            counter.count(index, round)?;
            let mut fresh = counter.leaders(self.plan.candidates(level, number));
            fresh.retain(|Candidate { alignment: Alignment { origin, warp }, .. }| {
                seen.insert((*origin as u64, [warp.tempo, warp.pitch].map(f32::to_bits)))
            });
            screened.extend(candidates::screen(index, window, filter, &fresh)?);
            candidates::sort(&mut screened);
            let is_last = number + 1 == rounds.len() && level != Level::WholeKeys;
            self.weigh(
                level,
                filter,
                if is_last { &screened } else { candidates::leaders(&screened) },
            )?;
            // A louder track would have shown in the first round.
            if self.sure_match().is_some() {
                break;
            }
        }
        self.keep_for_pooling(level, filter, &screened);
        self.outcome.levels.push(LevelWork {
            level,
            lookups: counter.lookups,
            candidates: seen.len(),
        });
        Ok(())
    }

    fn sweep(&mut self, level: Level) -> Result<()> {
        let (sweeps, are_all) = self.plan.sweeps(level);
        self.outcome.was_cut_short |= !are_all;
        if sweeps.is_empty() {
            return Ok(());
        }
        // The speeds are about nine tenths of the work.
        let (before, share) = if level.is_warped() { (0.1, 0.9) } else { (0.0, 0.1) };
        let progress = |done| (self.progress)(before + share * done);
        let found = sweep::run(self.index, self.window, &sweeps, &progress)?;
        let mut work = LevelWork { level, lookups: Lookups::default(), candidates: 0 };
        for (sweep, candidates) in sweeps.iter().zip(found) {
            work.candidates += candidates.len();
            let screened = candidates::screen(self.index, self.window, sweep.filter, &candidates)?;
            self.weigh(level, sweep.filter, &screened)?;
            self.keep_for_pooling(level, sweep.filter, &screened);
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
        let (&Finding { level, alignment, votes, .. }, filter) = (best, best.level.filter());
        let origin = alignment.origin as u64;
        let span = best.recording.start.max(Moment(origin.saturating_sub(REPEAT_FRAMES)))
            ..best.recording.end.min(Moment(origin + REPEAT_FRAMES));
        let map = self.window.view(filter).map();
        let mut places = sweep::places_in(self.index, map, alignment.warp, &span)?;
        // Only those that fit better than the match can displace it.
        let is_other =
            |place: &&mut Candidate| (place.alignment.origin - alignment.origin).abs() > 4.0;
        let better =
            places.iter_mut().take_while(is_other).map(|place| Candidate { votes, ..*place });
        let screened =
            candidates::screen(self.index, self.window, filter, &Vec::from_iter(better))?;
        self.weigh(level, filter, &screened)
    }

    fn weigh(&mut self, level: Level, filter: Filter, screened: &[Screened]) -> Result<()> {
        let measured = candidates::measure_best(self.window, filter, screened, self.plan.range());
        for measured in measured {
            self.outcome.record(self.index, measured, level, self.chances)?;
        }
        self.outcome.findings.retain(|finding| !only_touches_edge(finding, self.window.frames()));
        Ok(())
    }

    fn keep_for_pooling(&mut self, level: Level, filter: Filter, screened: &[Screened]) {
        if !level.is_warped() {
            let runners_up =
                screened.iter().take(RUNNERS_UP).map(|rough| (filter, rough.fit.alignment));
            self.outcome.runners_up.extend(runners_up);
        }
    }
}

/// Whether a window only touches the recording's start or end. A cut there leaves a column of peaks,
/// which fits any drum.
fn only_touches_edge(Finding { alignment, recording, .. }: &Finding, window_frames: usize) -> bool {
    let [first, last] = [0.0, window_frames as f64].map(|frame| alignment.on_timeline(frame));
    let [start, end] = [recording.start, recording.end].map(|moment| moment.0 as f64);
    let shorter = (last - first).min(end - start);
    last.min(end) - first.max(start) < LEAST_OVERLAP_FRAMES.min(LEAST_OVERLAP_SHARE * shorter)
}
