//! Runs the levels: propose alignments, weigh them, and stop when the matter is settled.

use super::confidence::Chances;
use super::exhaustive::Plan;
use super::index::{Index, Result};
use super::level::{Budget, Level, LevelWork};
use super::outcome::{Finding, Outcome};
use super::peak_map::PeakMap;
use super::probes::Probes;
use super::settings::searcher::*;
use super::warp::{Alignment, Candidate, Warp, WarpRange};
use super::window::{Filter, Window};
use super::{scoring, votes};

/// What a search tries, and what it accepts.
#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub min_confidence: f64,
    /// See [`WarpRange::up_to`].
    pub max_warp: f64,
    pub budget: Budget,
    /// How many searches share the one chance of a false alarm that `min_confidence` allows.
    pub searches: usize,
}

impl Criteria {
    fn range(self) -> WarpRange {
        WarpRange::up_to(self.max_warp)
    }

    fn plan(self, level: Level, window: &Window, live_frames: u64) -> Plan {
        Plan::new(level, window.frames(), self.range(), self.budget, live_frames)
    }

    /// A match pays for every level that may be tried, since an unknown clip would go through them all.
    pub(super) fn chances(self, window: &Window, live_frames: u64) -> Chances {
        let sweeps = |level| !self.plan(level, window, live_frames).sweeps.is_empty();
        let are_exhaustive = [Level::Exhaustive, Level::ExhaustiveSpeeds].map(sweeps);
        Chances::of_search(live_frames, self.range(), are_exhaustive, self.searches)
    }
}

/// Is told the share of a window's exhaustive levels that is done. An error ends the search.
pub type Progress<'a> = &'a dyn Fn(f64) -> Result<()>;

/// Tries one level after another, until one settles the matter.
pub fn search(
    index: &dyn Index,
    window: &Window,
    criteria: Criteria,
    progress: Progress,
) -> Result<Outcome> {
    let mut searcher = Searcher::new(index, window, criteria, progress)?;
    for level in Level::ALL {
        searcher.deepen(level)?;
        if searcher.outcome.findings.first().is_some_and(|best| settles(best, level, criteria)) {
            break;
        }
    }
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

/// Weighs and refines one predicted alignment, with no look-up of buckets. Its confidence is that
/// of a single trial.
pub fn follow(
    index: &dyn Index,
    window: &Window,
    alignment: Alignment,
    max_warp: f64,
) -> Result<Option<Finding>> {
    let weigh = |filter, level| -> Result<_> {
        let screened =
            scoring::screen(index, window, filter, &[Candidate { alignment, votes: 0.0 }])?;
        let mut outcome = Outcome::default();
        for measured in scoring::measure_best(window, filter, &screened, WarpRange::up_to(max_warp))
        {
            outcome.record(index, measured, level, Chances::OF_ONE_PLACE)?;
        }
        Ok(outcome.findings.pop())
    };
    let Some(plain) = weigh(Filter::None, Level::Prefixes)? else { return Ok(None) };
    if plain.confidence >= BEYOND_DOUBT && plain.heard.len() * 4 >= window.frames() * 3 {
        return Ok(Some(plain));
    }
    let Some(filtered) = weigh(Filter::Bursts, Level::PrefixesBetweenBursts)? else {
        return Ok(Some(plain));
    };
    let (mut best, other) =
        if filtered.evidence > plain.evidence { (filtered, plain) } else { (plain, filtered) };
    // Where talk starts or stops, each view may hear a part that the other does not.
    if other.evidence > best.evidence / 2.0 {
        best.heard = best.heard.start.min(other.heard.start)..best.heard.end.max(other.heard.end);
    }
    Ok(Some(best))
}

/// The votes for every alignment with a finding's recording, at the finding's warp, by origin.
pub fn votes_around(
    index: &dyn Index,
    window: &Window,
    finding: &Finding,
) -> Result<Vec<Candidate>> {
    let view = window.view(finding.level.filters()[0]);
    let probes = match finding.alignment.warp {
        Warp::NONE => Probes::prefixes(view),
        warp => Probes::at_warp(window, warp),
    };
    let peaks = PeakMap::new(window.frames(), view.dense_peaks());
    let mut candidates =
        votes::count(index, &probes, &peaks, usize::MAX, &mut LevelWork::none(finding.level))?;
    let span = &finding.recording;
    let origins = span.start.0 as f64 - window.frames() as f64..span.end.0 as f64;
    candidates.retain(|candidate| origins.contains(&candidate.alignment.origin));
    candidates.sort_by(|a, b| a.alignment.origin.total_cmp(&b.alignment.origin));
    Ok(candidates)
}

/// Whether `best` makes the levels after `level` needless.
fn settles(best: &Finding, level: Level, criteria: Criteria) -> bool {
    let least_jaccard = match level {
        Level::WholeKeys => CLEAN_JACCARD,
        _ if level < Level::LikelyWarps && criteria.max_warp > 0.0 => FOREGROUND_JACCARD,
        _ => 0.0,
    };
    best.confidence >= BEYOND_DOUBT.max(criteria.min_confidence)
        && best.overlap.exact_jaccard() >= least_jaccard
}

struct Searcher<'a> {
    index: &'a dyn Index,
    window: &'a Window,
    criteria: Criteria,
    progress: Progress<'a>,
    live_frames: u64,
    chances: Chances,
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
            chances,
            outcome: Outcome::default(),
        })
    }

    fn deepen(&mut self, level: Level) -> Result<()> {
        if level.is_warped() && self.criteria.max_warp == 0.0 {
            return Ok(());
        }
        let mut work = LevelWork::none(level);
        let proposed =
            if level.is_exhaustive() { self.sweep(level)? } else { vec![self.vote(&mut work)?] };
        for (filter, candidates) in &proposed {
            work.candidates += candidates.len();
            let screened = scoring::screen(self.index, self.window, *filter, candidates)?;
            if !level.is_warped() {
                let leads = screened.iter().take(LEADS).map(|rough| (*filter, rough.fit.alignment));
                self.outcome.leads.extend(leads);
            }
            for measured in
                scoring::measure_best(self.window, *filter, &screened, self.criteria.range())
            {
                self.outcome.record(self.index, measured, level, self.chances)?;
            }
        }
        self.outcome.levels.extend((!proposed.is_empty()).then_some(work));
        Ok(())
    }

    fn vote(&self, work: &mut LevelWork) -> Result<(Filter, Vec<Candidate>)> {
        let Self { index, window, .. } = *self;
        let (filter, range) = (work.level.filters()[0], self.criteria.range());
        let growth =
            (self.live_frames as f64 / SMALL_LIBRARY_FRAMES).cbrt().clamp(1.0, MOST_GROWTH);
        let [for_keys, for_prefixes, for_warps] = CANDIDATES;
        let (probes, peaks, most) = match work.level {
            Level::WholeKeys => (Probes::whole_keys(window, index.bucketing()?), &[][..], for_keys),
            Level::LikelyWarps => {
                (Probes::likely_warps(window, range), window.constellation(), growth * for_warps)
            }
            Level::AnyWarp => {
                let probes = Probes::any_warp(window, range, votes::even_load(index)?);
                (probes, window.constellation(), growth * for_warps)
            }
            _ => {
                let view = window.view(filter);
                (Probes::prefixes(view), view.dense_peaks(), growth * for_prefixes)
            }
        };
        let peaks = PeakMap::new(window.frames(), peaks);
        Ok((filter, votes::count(index, &probes, &peaks, most as usize, work)?))
    }

    fn sweep(&mut self, level: Level) -> Result<Vec<(Filter, Vec<Candidate>)>> {
        let plan = self.criteria.plan(level, self.window, self.live_frames);
        self.outcome.was_cut_short |= !plan.is_whole;
        if plan.sweeps.is_empty() {
            return Ok(Vec::new());
        }
        // The speeds are about nine tenths of the work.
        let (before, share) = if level.is_warped() { (0.1, 0.9) } else { (0.0, 0.1) };
        let found =
            plan.run(self.index, self.window, &|done| (self.progress)(before + share * done))?;
        Ok(plan.sweeps.iter().map(|sweep| sweep.filter).zip(found).collect())
    }
}
