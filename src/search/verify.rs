//! Weighs each candidate: do the track's stored peaks stand out in the window?

use super::Level;
use super::confidence::Odds;
use super::field::{Field, Mark, SHIFTS};
use super::votes::Candidate;
use super::warp::{Alignment, PITCH_STEP, TEMPO_STEP, Warp};
use super::window::{Window, vertex};
use crate::error::Result;
use crate::fingerprint::Peak;
use crate::store::{Moment, Reader};

/// Frames read beyond a candidate's ends, for its alignment to move into.
const MARGIN_FRAMES: f64 = 32.0;

/// A candidate, aligned as well as it can be, and weighed.
pub struct Verdict {
    pub alignment: Alignment,
    pub votes: f32,
    pub evidence: f32,
    pub surprise: f64,
    /// Some moment within the recording.
    pub inside: Moment,
    /// The track's peaks, in the window's coordinates.
    pub peaks: Vec<Mark>,
    pub support: Vec<f32>,
}

/// A candidate's stretch of a track.
pub struct Excerpt {
    pub start: Moment,
    pub peaks: Vec<Peak>,
}

#[derive(Clone, Copy)]
pub struct Fit {
    pub alignment: Alignment,
    pub score: f32,
}

impl Excerpt {
    pub fn marks(&self, alignment: Alignment) -> Vec<Mark> {
        self.marks_with(alignment, crate::knob!("RW", 15.0), crate::knob!("MR", 0.0))
    }

    pub fn marks_with(&self, alignment: Alignment, k: f32, rep: f32) -> Vec<Mark> {
        let mut counts = [0u16; 1024];
        for peak in &self.peaks {
            for b in 0..3 {
                counts[peak.bin.index() + b] += 1;
            }
        }
        let lead = (alignment.origin - self.start.0 as f64) as f32;
        let slowness = 1.0 / alignment.warp.tempo;
        let mark = |peak: &Peak| Mark {
            frame: (peak.frame.0 as f32 - lead) * slowness,
            bin: alignment.warp.bin_in_clip(f32::from(peak.bin.0)),
            weight: k
                / (k + f32::from(peak.rank.0))
                / (1.0 + rep * f32::from(counts[peak.bin.index() + 1] - 1)),
        };
        self.peaks.iter().map(mark).collect()
    }

    /// Moves `alignment` by up to `reach` frames, to where it scores best.
    pub fn slide(&self, field: &Field, alignment: Alignment, reach: usize) -> Fit {
        let scores = field.scores(&self.marks(alignment));
        let middle = SHIFTS / 2;
        let best = (middle - reach..=middle + reach)
            .max_by(|a, b| scores[*a].total_cmp(&scores[*b]))
            .unwrap_or(middle);
        let (fraction, score) = vertex([scores[best - 1], scores[best], scores[best + 1]]);
        let shift = (best as f32 - middle as f32 + fraction) * alignment.warp.tempo;
        Fit {
            alignment: Alignment { origin: alignment.origin - f64::from(shift), ..alignment },
            score,
        }
    }

    /// Gives `alignment` another warp, with the middle of the window held in place.
    fn rewarp(&self, field: &Field, frames: usize, alignment: Alignment, warp: Warp) -> Fit {
        let origin =
            alignment.origin + f64::from(alignment.warp.tempo - warp.tempo) * frames as f64 / 2.0;
        self.slide(field, Alignment { origin, warp }, 2)
    }

    /// Climbs from `start`, by each of `steps` in both directions, and then by smaller ones.
    fn climb(
        &self,
        field: &Field,
        frames: usize,
        start: Fit,
        steps: &[(f32, f32)],
        most: f32,
    ) -> Fit {
        let mut best = start;
        for scale in [1.0, 0.5, 0.25] {
            for (tempo, pitch) in steps {
                for sign in [scale, -scale] {
                    let before = best.score;
                    loop {
                        let from = best.alignment.warp;
                        let warp = Warp {
                            tempo: from.tempo + sign * tempo,
                            pitch: from.pitch + sign * pitch,
                        };
                        if (warp.tempo - 1.0).abs().max((warp.pitch - 1.0).abs()) > most {
                            break;
                        }
                        let fit = self.rewarp(field, frames, best.alignment, warp);
                        if fit.score <= best.score {
                            break;
                        }
                        best = fit;
                    }
                    if best.score > before {
                        break;
                    }
                }
            }
        }
        best
    }

    /// The best fit with no warp and the best of each kind of warp, simplest first.
    fn fits(&self, field: &Field, frames: usize, start: Fit, max_warp: f32) -> Vec<Fit> {
        if max_warp == 0.0 {
            return vec![start];
        }
        let most = max_warp + PITCH_STEP;
        let (tempo_step, pitch_step) = ((TEMPO_STEP, 0.0), (0.0, PITCH_STEP / 2.0));
        let free = self.climb(field, frames, start, &[pitch_step, tempo_step], most);
        let Warp { tempo, pitch } = free.alignment.warp;
        let at = |warp| {
            if warp == start.alignment.warp {
                start
            } else {
                self.rewarp(field, frames, free.alignment, warp)
            }
        };
        let simpler = [
            Warp::NONE,
            Warp { tempo: pitch, pitch },
            Warp { tempo, pitch: 1.0 },
            Warp { tempo: 1.0, pitch },
        ];
        simpler.into_iter().map(at).chain([free]).collect()
    }
}

pub fn excerpts(
    reader: &Reader,
    window: &Window,
    candidates: &[Candidate],
) -> Result<Vec<Excerpt>> {
    let spans: Vec<_> =
        candidates.iter().map(|c| c.alignment.span(window.frames(), MARGIN_FRAMES)).collect();
    Ok(spans
        .iter()
        .zip(reader.peaks_in(&spans)?)
        .map(|(span, peaks)| Excerpt { start: span.start, peaks })
        .collect())
}

pub fn judge(
    reader: &Reader,
    window: &Window,
    candidates: &[Candidate],
    level: Level,
    odds: &Odds,
) -> Result<Vec<Verdict>> {
    let excerpts = excerpts(reader, window, candidates)?;
    let mut screened = Vec::new();
    for (candidate, excerpt) in
        candidates.iter().zip(&excerpts).filter(|(_, excerpt)| !excerpt.peaks.is_empty())
    {
        let mut best =
            (excerpt.slide(window.plain().field(), candidate.alignment, 1), window.plain().field());
        if level > Level::WholeKeys {
            let fit = excerpt.slide(window.calmed().field(), candidate.alignment, 1);
            if fit.score > best.0.score {
                best = (fit, window.calmed().field());
            }
        }
        screened.push((best, candidate, excerpt));
    }
    screened.sort_by(|a, b| b.0.0.score.total_cmp(&a.0.0.score));
    let mut verdicts = Vec::new();
    for ((start, field), candidate, excerpt) in screened.into_iter().take(8) {
        let fits = excerpt.fits(field, window.frames(), start, odds.max_warp());
        let merit = |(kind, fit): &(usize, Fit)| match kind {
            0 => fit.score,
            4 => fit.score * 0.95 - 1.5,
            _ => fit.score * 0.98 - 1.0,
        };
        let Some(best) = fits.into_iter().enumerate().max_by(|a, b| merit(a).total_cmp(&merit(b)))
        else {
            continue;
        };
        let alignment = best.1.alignment;
        let peaks = excerpt.marks(alignment);
        let evidence = merit(&best) / field.chance_spread(&peaks).max(1.0).sqrt();
        let inside = excerpt.start.plus(excerpt.peaks[0].frame);
        verdicts.push(Verdict {
            alignment,
            votes: candidate.votes,
            evidence,
            surprise: odds.surprise(evidence),
            inside,
            support: field.support(&peaks),
            peaks,
        });
    }
    Ok(verdicts)
}
