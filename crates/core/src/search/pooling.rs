//! Adds evidence up across windows. Two that each fall short at one alignment may together be sure.

use super::contrast_map::SHIFTS;
use super::criteria::Criteria;
use super::excerpt::Excerpt;
use super::index::{Index, Result};
use super::level::Level;
use super::outcome::Outcome;
use super::scoring::{self, Measured};
use super::settings::pooling::*;
use super::tally::Tally;
use super::warp::Alignment;
use super::window::{Filter, Window};

/// A window that has been searched, and where it starts in a clip or a stream, in frames.
pub struct Part<'a> {
    pub start: f64,
    pub window: &'a Window,
    pub outcome: &'a mut Outcome,
}

/// Follows each part's leads through all the parts, which must not overlap. The best are added to
/// the findings of each part that they cover, with the evidence of all together.
pub fn pool(index: &dyn Index, parts: &mut [Part], criteria: Criteria) -> Result<()> {
    let [first, _, ..] = parts else { return Ok(()) };
    let chances = criteria.chances(first.window, index.live_frames()?);
    for filter in Filter::ALL {
        let leads = leads(parts, filter);
        let mut excerpts = Vec::new();
        for part in &*parts {
            let moved: Vec<Alignment> =
                leads.iter().map(|lead| lead.later_by(part.start)).collect();
            excerpts.push(Excerpt::read(index, &moved, part.window.frames())?);
        }
        // Each part that a lead covers, with the track's peaks there.
        let covered = |lead: usize| {
            let all = excerpts.iter().map(move |of_part| of_part[lead].as_ref());
            all.enumerate().filter_map(|(part, excerpt)| Some((part, excerpt?)))
        };
        let rough = |(lead, alignment): (usize, &Alignment)| {
            let mut sums = [0.0; SHIFTS];
            for (part, excerpt) in covered(lead) {
                let Part { start, window, .. } = parts[part];
                let scores = window
                    .view(filter)
                    .map()
                    .robust_scores(&excerpt.placed(alignment.later_by(start)));
                sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
            }
            (lead, Excerpt::best_shift(&sums, *alignment))
        };
        let mut best: Vec<_> = leads
            .iter()
            .enumerate()
            .filter(|(lead, _)| covered(*lead).count() > 1)
            .map(rough)
            .collect();
        best.sort_by(|a, b| b.1.score.total_cmp(&a.1.score));
        for (lead, fit) in best.into_iter().take(POOLED_LEADS) {
            let measure = |(part, excerpt): (usize, &Excerpt)| {
                let Part { start, window, .. } = parts[part];
                (part, scoring::measure(window, filter, excerpt, fit.alignment.later_by(start)))
            };
            let measured: Vec<(usize, Measured)> = covered(lead).map(measure).collect();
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

/// The distinct leads of one view, as alignments of the clip's or the stream's first frame.
fn leads(parts: &[Part], filter: Filter) -> Vec<Alignment> {
    let mut leads = Vec::new();
    for part in parts {
        let own = part.outcome.leads.iter().filter(|lead| lead.0 == filter);
        leads.extend(own.map(|(_, lead)| lead.later_by(-part.start)));
    }
    leads.sort_by(|a, b| a.origin.total_cmp(&b.origin));
    leads.dedup_by(|later, kept| later.origin - kept.origin < 2.0);
    leads
}
