//! A stretch of a track, moved and warped until its peaks fit a window best.

use super::contrast;
use super::field::{Field, Mark, SHIFTS};
use super::warp::{Alignment, PITCH_STEP, TEMPO_STEP, Warp};
use super::window::vertex;
use crate::fingerprint::Peak;
use crate::timeline::Moment;

/// How many frames one slide may move an alignment.
const SLIDE_FRAMES: usize = 2;
/// What each ratio of a warp must add to the square of the score: more than noise would...
const FREEDOM_SQUARES: f32 = 14.0;
/// ...and this share of it too.
const FREEDOM_SHARE: f32 = 0.01;
/// A cut pushes the peaks this near to it inward, which would look like a faster tempo.
const EDGE_FRAMES: f32 = 5.0;
/// Finer steps would not lift a score under this to a match.
const HOPELESS_SCORE: f32 = 4.0;
/// Echoes alone can seem to change the tempo by this much.
const LEAST_TEMPO_CHANGE: f32 = 0.004;

/// The frames of its peaks count from `start`.
pub struct Excerpt {
    pub start: Moment,
    pub peaks: Vec<Peak>,
}

#[derive(Clone, Copy)]
pub struct Fit {
    pub alignment: Alignment,
    pub score: f32,
}

impl Fit {
    /// A warp with more freedom always fits a little better, so it has to fit clearly better.
    fn merit(&self) -> f32 {
        let freedoms = f32::from(self.alignment.warp.freedoms());
        self.score * self.score.abs() * (1.0 - FREEDOM_SHARE * freedoms)
            - FREEDOM_SQUARES * freedoms
    }
}

impl Excerpt {
    pub fn marks(&self, alignment: Alignment) -> Vec<Mark> {
        let lead = (alignment.origin - self.start.0 as f64) as f32;
        let slowness = 1.0 / alignment.warp.tempo;
        let place = |Mark { frame, bin, weight }| Mark {
            frame: (frame - lead) * slowness - contrast::LEAD_FRAMES,
            bin: alignment.warp.bin_in_clip(bin),
            weight,
        };
        self.peaks.iter().map(Mark::of).map(place).collect()
    }

    /// Moves `alignment` in time, to the fraction of a frame at which it scores best.
    pub fn slide(&self, field: &Field, alignment: Alignment) -> Fit {
        let (scores, middle) = (field.scores(&self.marks(alignment)), SHIFTS / 2);
        let shifts = middle - SLIDE_FRAMES..=middle + SLIDE_FRAMES;
        let best = shifts.max_by(|a, b| scores[*a].total_cmp(&scores[*b])).unwrap_or(middle);
        let (fraction, score) = vertex([scores[best - 1], scores[best], scores[best + 1]]);
        let shift = (best as f32 - middle as f32 + fraction) * alignment.warp.tempo;
        Fit {
            alignment: Alignment { origin: alignment.origin - f64::from(shift), ..alignment },
            score,
        }
    }

    /// Finds the warp near that of `start` which fits best, and prefers a simple one.
    pub fn refine(&self, field: &Field, start: Fit, max_warp: f32) -> Fit {
        if max_warp == 0.0 {
            return start;
        }
        let inner_frames = EDGE_FRAMES..field.frames() as f32 - EDGE_FRAMES;
        let marked = self.peaks.iter().zip(self.marks(start.alignment));
        let peaks =
            marked.filter(|(_, mark)| inner_frames.contains(&mark.frame)).map(|(peak, _)| *peak);
        let inner = Self { start: self.start, peaks: peaks.collect() };
        let best = inner.best_warp(field, inner.slide(field, start.alignment), max_warp).alignment;
        if best.warp == start.alignment.warp { start } else { self.slide(field, best) }
    }

    fn best_warp(&self, field: &Field, start: Fit, max_warp: f32) -> Fit {
        let mut free = start;
        for scale in [1.0, 0.5, 0.25] {
            for (tempo, pitch) in [(0.0, PITCH_STEP / 2.0), (TEMPO_STEP, 0.0)] {
                let climb = |by: f32| self.climb(field, free, (by * tempo, by * pitch), max_warp);
                free = climb(scale).or_else(|| climb(-scale)).unwrap_or(free);
            }
            if free.score < HOPELESS_SCORE || free.score == start.score && scale < 1.0 {
                break;
            }
        }
        if free.score == start.score && start.alignment.warp == Warp::NONE {
            return start;
        }
        let Warp { tempo, pitch } = free.alignment.warp;
        let tempo = if (tempo - 1.0).abs() < LEAST_TEMPO_CHANGE { 1.0 } else { tempo };
        let warps = [(1.0, 1.0), (pitch, pitch), (tempo, 1.0), (1.0, pitch), (tempo, pitch)];
        let fits = warps.map(|(tempo, pitch)| self.rewarp(field, free, Warp { tempo, pitch }));
        let fits = fits.into_iter().chain([start]);
        fits.max_by(|a, b| a.merit().total_cmp(&b.merit())).unwrap_or(start)
    }

    /// Takes steps of (tempo, pitch) for as long as they help. Returns `None` if the first does not.
    fn climb(&self, field: &Field, start: Fit, step: (f32, f32), max_warp: f32) -> Option<Fit> {
        let better = |fit: &Fit| {
            let from = fit.alignment.warp;
            let warp = Warp { tempo: from.tempo + step.0, pitch: from.pitch + step.1 };
            let next =
                (warp.size() <= max_warp + PITCH_STEP).then(|| self.rewarp(field, *fit, warp));
            next.filter(|next| next.score > fit.score)
        };
        std::iter::successors(better(&start), better).last()
    }

    /// Gives a fit another warp, with the middle of the window held in place.
    fn rewarp(&self, field: &Field, fit: Fit, warp: Warp) -> Fit {
        let drift = f64::from(fit.alignment.warp.tempo - warp.tempo) * field.frames() as f64 / 2.0;
        self.slide(field, Alignment { origin: fit.alignment.origin + drift, warp })
    }
}
