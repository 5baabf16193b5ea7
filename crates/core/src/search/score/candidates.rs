//! Weighs the candidates: do a track's stored peaks stand out in the window?

use std::ops::Range;

use super::excerpt::{Excerpt, Fit};
use super::similarity::Overlap;
use super::tally::{self, Tally};
use crate::search::index::{Index, Result};
use crate::search::settings::candidates::*;
use crate::search::warp::{Alignment, Candidate, WarpRange};
use crate::search::window::{Filter, Window};
use crate::timeline::Moment;

/// A candidate, with its track's peaks and a rough score.
pub struct Screened {
    excerpt: Excerpt,
    pub fit: Fit,
    votes: f32,
}

/// A candidate, aligned as well as it can be, and measured.
#[derive(Clone, Debug)]
pub struct Measured {
    pub alignment: Alignment,
    pub votes: f32,
    pub tally: Tally,
    /// Some moment within the recording.
    pub inside: Moment,
    pub overlap: Overlap,
    pub heard: Range<usize>,
}

/// Scores every candidate roughly. The best comes first.
pub fn screen(
    index: &dyn Index,
    window: &Window,
    filter: Filter,
    candidates: &[Candidate],
) -> Result<Vec<Screened>> {
    let alignments: Vec<Alignment> = candidates.iter().map(|found| found.alignment).collect();
    let excerpts = Excerpt::read(index, &alignments, window.frames())?;
    let screen = |(candidate, excerpt): (&Candidate, Option<Excerpt>)| {
        let (excerpt, map) = (excerpt?, window.view(filter).map());
        let fit = excerpt.slide_robustly(map, candidate.alignment);
        Some(Screened { excerpt, fit, votes: candidate.votes })
    };
    let mut screened: Vec<Screened> = candidates.iter().zip(excerpts).filter_map(screen).collect();
    sort(&mut screened);
    Ok(screened)
}

/// Those that stand out so clearly that they are worth measuring before a level has ended.
pub fn leaders(screened: &[Screened]) -> &[Screened] {
    &screened[..screened.partition_point(|it| it.fit.score >= LEADING_SCORE)]
}

pub fn sort(screened: &mut [Screened]) {
    screened.sort_by(|a, b| b.fit.score.total_cmp(&a.fit.score));
}

/// Refines and measures the most promising.
pub fn measure_best(
    window: &Window,
    filter: Filter,
    screened: &[Screened],
    range: WarpRange,
) -> Vec<Measured> {
    let bar =
        screened.first().map_or(0.0, |best| RUNNER_UP_SHARE * best.fit.score).max(PROMISING_SCORE);
    let mut places: Vec<f64> = Vec::new();
    let mut measured = Vec::new();
    for Screened { excerpt, fit, votes } in screened {
        if measured.len() >= LEAST_WEIGHED && fit.score < bar {
            break;
        }
        let place = fit.alignment.on_timeline(window.frames() as f64 / 2.0);
        if places.iter().all(|taken| (taken - place).abs() > SAME_PLACE_FRAMES) {
            places.push(place);
            let map = window.view(filter).map();
            let fit = excerpt.refine(map, excerpt.slide(map, fit.alignment), range);
            measured.push(Measured {
                votes: *votes,
                ..measure(window, filter, excerpt, fit.alignment)
            });
        }
    }
    measured
}

pub fn measure(
    window: &Window,
    filter: Filter,
    excerpt: &Excerpt,
    alignment: Alignment,
) -> Measured {
    let (map, peaks) = (window.view(filter).map(), excerpt.placed(alignment));
    let overlap = Overlap::of(window.frames(), window.constellation(), &peaks);
    Measured {
        alignment,
        votes: 0.0,
        tally: Tally::of(map, &peaks, &overlap, window.repeats()),
        inside: excerpt.inside(),
        heard: tally::heard(map, &peaks),
        overlap,
    }
}
