//! Weighs the candidates: do a track's stored peaks stand out in the window?

use std::ops::Range;

use super::excerpt::{Excerpt, Fit};
use super::index::{Index, Result};
use super::similarity::Overlap;
use super::votes::Candidate;
use super::warp::Alignment;
use super::window::Window;
use super::{Level, evidence};
use crate::timeline::Moment;

/// Frames read beyond a candidate's ends, for its alignment to move into.
const MARGIN_FRAMES: f64 = 32.0;
/// This many of the best are weighed closely...
const LEAST_WEIGHED: usize = 8;
/// ...and any more that score nearly as well as the best, so that copies do not hide each other.
const RIVAL_SHARE: f32 = 0.6;
/// A chance alignment seldom scores more than this.
const PROMISING_SCORE: f32 = 12.0;
/// What each ratio that a warp is free to choose costs in evidence.
const FREEDOM_COST: f32 = 0.9;

/// A candidate, aligned as well as it can be, and weighed.
pub struct Verdict {
    pub alignment: Alignment,
    pub votes: f32,
    pub score: f32,
    pub evidence: f32,
    /// Some moment within the recording.
    pub inside: Moment,
    pub overlap: Overlap,
    pub heard: Range<usize>,
}

/// A candidate, with its track's peaks and a rough score.
struct Screened {
    excerpt: Excerpt,
    fit: Fit,
    votes: f32,
    inside: Moment,
}

/// Scores every candidate roughly, and returns a verdict on the most promising.
pub fn judge(
    index: &dyn Index,
    window: &Window,
    level: Level,
    candidates: &[Candidate],
    max_warp: f64,
) -> Result<Vec<Verdict>> {
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let field = level.view(window).field();
    let span = |candidate: &Candidate| candidate.alignment.span(field.frames(), MARGIN_FRAMES);
    let spans: Vec<_> = candidates.iter().map(span).collect();
    let mut screened = Vec::new();
    for ((candidate, span), peaks) in
        candidates.iter().zip(&spans).zip(super::peaks_in(index, &spans)?)
    {
        if let Some(inside) = peaks.first().map(|peak| span.start.plus(peak.frame)) {
            let excerpt = Excerpt { start: span.start, peaks };
            let fit = excerpt.slide(field, candidate.alignment);
            screened.push(Screened { excerpt, fit, votes: candidate.votes, inside });
        }
    }
    screened.sort_by(|a, b| b.fit.score.total_cmp(&a.fit.score));
    let bar =
        screened.first().map_or(0.0, |best| RIVAL_SHARE * best.fit.score).max(PROMISING_SCORE);
    screened.truncate(screened.partition_point(|rough| rough.fit.score >= bar).max(LEAST_WEIGHED));
    let verdicts = screened.into_iter().map(|Screened { excerpt, fit, votes, inside }| {
        let Fit { alignment, score } = excerpt.refine(field, fit, max_warp as f32);
        let marks = excerpt.marks(alignment);
        let overlap = Overlap::of(window, &marks);
        let evidence = evidence::weigh(field, &marks, window.repeats())
            + evidence::of_copy(&overlap, window.repeats())
            - FREEDOM_COST * f32::from(alignment.warp.freedoms());
        Verdict {
            alignment,
            votes,
            score,
            evidence,
            inside,
            heard: evidence::heard(field, &marks),
            overlap,
        }
    });
    Ok(verdicts.collect())
}
