//! A stretch of a track, moved and warped until its peaks fit a window best.

use crate::fingerprint::Peak;
use crate::search::index::{Index, Result, peaks_in};
use crate::search::settings::excerpt::*;
use crate::search::settings::warp::{PITCH_STEP, TEMPO_STEP};
use crate::search::warp::{Alignment, Warp, WarpRange};
use crate::search::window::contrast;
use crate::search::window::contrast_map::{ContrastMap, SHIFTS, WeightedPeak};
use crate::search::window::vertex;
use crate::timeline::{GAP_FRAMES, Moment};

/// The frames of its peaks count from `start`.
pub struct Excerpt {
    start: Moment,
    peaks: Vec<Peak>,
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
    /// The peaks under a window of `frames` at each alignment, if there are any.
    pub fn read(
        index: &dyn Index,
        alignments: &[Alignment],
        frames: usize,
    ) -> Result<Vec<Option<Self>>> {
        let spans: Vec<_> = alignments.iter().map(|it| it.span(frames, MARGIN_FRAMES)).collect();
        let excerpt = |(span, mut peaks): (&std::ops::Range<Moment>, Vec<Peak>)| {
            // A long window at a fast tempo can reach across the gap between two recordings.
            if let Some(gap) =
                peaks.windows(2).position(|two| two[1].frame.0 - two[0].frame.0 >= GAP_FRAMES)
            {
                let smaller = if 2 * gap < peaks.len() { 0..gap + 1 } else { gap + 1..peaks.len() };
                peaks.drain(smaller);
            }
            (!peaks.is_empty()).then_some(Self { start: span.start, peaks })
        };
        Ok(spans.iter().zip(peaks_in(index, &spans)?).map(excerpt).collect())
    }

    /// Some moment within its recording.
    pub fn inside(&self) -> Moment {
        self.peaks.first().map_or(self.start, |peak| self.start.plus(peak.frame))
    }

    /// Its peaks, where `alignment` puts them in the window.
    pub fn placed(&self, alignment: Alignment) -> Vec<WeightedPeak> {
        let lead = (alignment.origin - self.start.0 as f64) as f32;
        let slowness = 1.0 / alignment.warp.tempo;
        let place = |WeightedPeak { frame, bin, weight }| WeightedPeak {
            frame: (frame - lead) * slowness - contrast::LEAD_FRAMES,
            bin: alignment.warp.bin_in_clip(bin),
            weight,
        };
        self.peaks.iter().map(WeightedPeak::of).map(place).collect()
    }

    /// Moves `alignment` in time, to the fraction of a frame at which it scores best.
    pub fn slide(&self, map: &ContrastMap, alignment: Alignment) -> Fit {
        Self::best_shift(&map.scores(&self.placed(alignment)), alignment)
    }

    pub fn slide_robustly(&self, map: &ContrastMap, alignment: Alignment) -> Fit {
        Self::best_shift(&map.robust_scores(&self.placed(alignment)), alignment)
    }

    pub fn best_shift(scores: &[f32; SHIFTS], alignment: Alignment) -> Fit {
        let middle = SHIFTS / 2;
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
    pub fn refine(&self, map: &ContrastMap, start: Fit, range: WarpRange) -> Fit {
        if range.is_empty() {
            return start;
        }
        let inner_frames = EDGE_FRAMES..map.frames() as f32 - EDGE_FRAMES;
        let placed = self.peaks.iter().zip(self.placed(start.alignment));
        let peaks =
            placed.filter(|(_, peak)| inner_frames.contains(&peak.frame)).map(|(peak, _)| *peak);
        let inner = Self { start: self.start, peaks: peaks.collect() };
        let best = inner.best_warp(map, inner.slide(map, start.alignment), range).alignment;
        if best.warp == start.alignment.warp { start } else { self.slide(map, best) }
    }

    fn best_warp(&self, map: &ContrastMap, start: Fit, range: WarpRange) -> Fit {
        let mut free = start;
        for scale in [1.0, 0.5, 0.25] {
            for (tempo, pitch) in [(0.0, PITCH_STEP / 2.0), (TEMPO_STEP, 0.0)] {
                let climb = |by: f32| self.climb(map, free, (by * tempo, by * pitch), range);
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
        let fits = warps.map(|(tempo, pitch)| self.rewarp(map, free, Warp { tempo, pitch }));
        let fits = fits.into_iter().chain([start]);
        fits.max_by(|a, b| a.merit().total_cmp(&b.merit())).unwrap_or(start)
    }

    /// Takes steps of (tempo, pitch) for as long as they help. Returns `None` if the first does not.
    fn climb(
        &self,
        map: &ContrastMap,
        start: Fit,
        step: (f32, f32),
        range: WarpRange,
    ) -> Option<Fit> {
        let better = |fit: &Fit| {
            let from = fit.alignment.warp;
            let warp = Warp { tempo: from.tempo + step.0, pitch: from.pitch + step.1 };
            let next = (range.contains(warp.tempo) && range.contains(warp.pitch))
                .then(|| self.rewarp(map, *fit, warp));
            next.filter(|next| next.score > fit.score)
        };
        std::iter::successors(better(&start), better).last()
    }

    /// Gives a fit another warp, with the middle of the window held in place.
    fn rewarp(&self, map: &ContrastMap, fit: Fit, warp: Warp) -> Fit {
        let drift = f64::from(fit.alignment.warp.tempo - warp.tempo) * map.frames() as f64 / 2.0;
        self.slide(map, Alignment { origin: fit.alignment.origin + drift, warp })
    }
}
