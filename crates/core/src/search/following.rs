//! Questions about a place that is already known.

use super::confidence::Chances;
use super::excerpt::Excerpt;
use super::index::{Index, Result};
use super::level::{Level, LevelWork};
use super::outcome::{Finding, Outcome};
use super::peak_map::PeakMap;
use super::probes::Probes;
use super::scoring;
use super::settings::following::*;
use super::votes::{self, Poll};
use super::warp::{Alignment, Candidate, Warp, WarpRange};
use super::window::{Filter, Window};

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

/// The score near each alignment, in the view in which `finding` was made. Far cheaper than [`follow`].
pub fn scores_at(
    index: &dyn Index,
    window: &Window,
    finding: &Finding,
    alignments: &[Alignment],
) -> Result<Vec<f32>> {
    let map = window.view(finding.level.filters()[0]).map();
    let excerpts = Excerpt::read(index, alignments, window.frames())?;
    let score = |(excerpt, alignment): (Option<Excerpt>, &Alignment)| {
        excerpt.map_or(0.0, |excerpt| excerpt.slide_robustly(map, *alignment).score)
    };
    Ok(excerpts.into_iter().zip(alignments).map(score).collect())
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
    let peaks = PeakMap::new(view.dense_peaks());
    let mut poll = Poll::new(&probes, &peaks, votes::even_load(index)?);
    for round in probes.by_round() {
        poll.count(index, &round, &mut LevelWork::none(finding.level))?;
    }
    let mut candidates = poll.leaders(usize::MAX);
    let span = &finding.recording;
    let origins = span.start.0 as f64 - window.frames() as f64..span.end.0 as f64;
    candidates.retain(|candidate| origins.contains(&candidate.alignment.origin));
    candidates.sort_by(|a, b| a.alignment.origin.total_cmp(&b.alignment.origin));
    Ok(candidates)
}
