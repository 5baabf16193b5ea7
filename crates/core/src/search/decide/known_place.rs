//! Questions about a place that is already known.

use super::confidence::Chances;
use super::levels::Level;
use super::outcome::{Finding, Outcome};
use super::plan::LibrarySize;
use crate::search::index::{Index, Result};
use crate::search::propose::peak_map::PeakMap;
use crate::search::propose::probes::Probes;
use crate::search::propose::votes::VoteCounter;
use crate::search::score::candidates;
use crate::search::score::excerpt::Excerpt;
use crate::search::settings::known_place::*;
use crate::search::warp::{Alignment, Candidate, Warp, WarpRange};
use crate::search::window::Window;

/// Weighs and refines one predicted alignment, with no look-up of buckets. Its confidence is that
/// of a single trial.
pub fn follow(
    index: &dyn Index,
    window: &Window,
    alignment: Alignment,
    max_warp: f64,
) -> Result<Option<Finding>> {
    let weigh = |level: Level| -> Result<_> {
        let filter = level.filter();
        let screened =
            candidates::screen(index, window, filter, &[Candidate { alignment, votes: 0.0 }])?;
        let mut outcome = Outcome::default();
        for measured in
            candidates::measure_best(window, filter, &screened, WarpRange::up_to(max_warp))
        {
            outcome.record(index, measured, level, Chances::OF_ONE_PLACE)?;
        }
        Ok(outcome.findings.pop())
    };
    let Some(plain) = weigh(Level::Prefixes)? else { return Ok(None) };
    if plain.confidence >= BEYOND_DOUBT && plain.heard.len() * 4 >= window.frames() * 3 {
        return Ok(Some(plain));
    }
    let Some(filtered) = weigh(Level::PrefixesBetweenBursts)? else {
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
    let map = window.view(finding.level.filter()).map();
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
    let view = window.view(finding.level.filter());
    let probes = match finding.alignment.warp {
        Warp::NONE => Probes::prefixes(view),
        warp => Probes::at_warp(window, warp),
    };
    let peaks = PeakMap::new(view.dense_peaks());
    let mut counter = VoteCounter::new(&probes, &peaks, LibrarySize::of(index)?.crowding());
    for round in probes.by_round() {
        counter.count(index, &round)?;
    }
    let mut candidates = counter.leaders(usize::MAX);
    let span = &finding.recording;
    let origins = span.start.0 as f64 - window.frames() as f64..span.end.0 as f64;
    candidates.retain(|candidate| origins.contains(&candidate.alignment.origin));
    candidates.sort_by(|a, b| a.alignment.origin.total_cmp(&b.alignment.origin));
    Ok(candidates)
}
