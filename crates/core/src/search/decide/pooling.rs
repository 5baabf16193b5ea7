//! Adds evidence up across windows. Two that each fall short at one alignment may together be sure.

use super::levels::Level;
use super::outcome::Outcome;
use super::plan::{Criteria, Plan};
use crate::search::index::{Index, Result};
use crate::search::score::candidates::{self, Measured};
use crate::search::score::excerpt::Excerpt;
use crate::search::score::tally::Tally;
use crate::search::settings::pooling::*;
use crate::search::warp::Alignment;
use crate::search::window::contrast_map::SHIFTS;
use crate::search::window::{Filter, Window};

/// A window that has been searched, and where it starts in a clip or a stream, in frames.
pub struct Part<'a> {
    pub start: f64,
    pub window: &'a Window,
    pub outcome: &'a mut Outcome,
}

/// Follows each part's runners-up through all the parts, which must not overlap. The best are added to
/// the findings of each part that they cover, with the evidence of all together.
pub fn pool(index: &dyn Index, parts: &mut [Part], criteria: Criteria) -> Result<()> {
    let [first, _, ..] = parts else { return Ok(()) };
    let chances = Plan::new(index, first.window, criteria)?.chances();
    for filter in Filter::ALL {
        let runners_up = runners_up(parts, filter);
        let mut excerpts = Vec::new();
        for part in &*parts {
            let moved: Vec<Alignment> =
                runners_up.iter().map(|candidate| candidate.later_by(part.start)).collect();
            excerpts.push(Excerpt::read(index, &moved, part.window.frames())?);
        }
        // Each part that a candidate covers, with the track's peaks there.
        let covered = |candidate: usize| {
            let all = excerpts.iter().map(move |of_part| of_part[candidate].as_ref());
            all.enumerate().filter_map(|(part, excerpt)| Some((part, excerpt?)))
        };
        let rough = |(candidate, alignment): (usize, &Alignment)| {
            let mut sums = [0.0; SHIFTS];
            for (part, excerpt) in covered(candidate) {
                let Part { start, window, .. } = parts[part];
                let scores = window
                    .view(filter)
                    .map()
                    .robust_scores(&excerpt.placed(alignment.later_by(start)));
                sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
            }
            (candidate, Excerpt::best_shift(&sums, *alignment))
        };
        let mut best: Vec<_> = runners_up
            .iter()
            .enumerate()
            .filter(|(candidate, _)| covered(*candidate).count() > 1)
            .map(rough)
            .collect();
        best.sort_by(|a, b| b.1.score.total_cmp(&a.1.score));
        for (candidate, fit) in best.into_iter().take(POOLED_ALIGNMENTS) {
            let measure = |(part, excerpt): (usize, &Excerpt)| {
                let Part { start, window, .. } = parts[part];
                (part, candidates::measure(window, filter, excerpt, fit.alignment.later_by(start)))
            };
            let measured: Vec<(usize, Measured)> = covered(candidate).map(measure).collect();
            let whole = measured.iter().fold(Tally::default(), |sum, (_, it)| sum.plus(&it.tally));
            for (part, measured) in measured {
                let outcome = &mut *parts[part].outcome;
                let level =
                    outcome.levels.iter().map(|work| work.level).rfind(|level| !level.is_warped());
                let pooled = Measured { tally: whole.clone(), ..measured };
                outcome.record(index, pooled, level.unwrap_or(Level::Prefixes), chances)?;
                outcome.trials.last_mut().into_iter().for_each(|trial| trial.is_pooled = true);
            }
        }
    }
    Ok(())
}

/// The distinct runners-up of one view, as alignments of the clip's or the stream's first frame.
fn runners_up(parts: &[Part], filter: Filter) -> Vec<Alignment> {
    let mut runners_up = Vec::new();
    for part in parts {
        let own = part.outcome.runners_up.iter().filter(|candidate| candidate.0 == filter);
        runners_up.extend(own.map(|(_, candidate)| candidate.later_by(-part.start)));
    }
    runners_up.sort_by(|a, b| a.origin.total_cmp(&b.origin));
    runners_up.dedup_by(|later, kept| later.origin - kept.origin < 2.0);
    runners_up
}
