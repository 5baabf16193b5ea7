//! Searches a clip: each window of it, then runs of windows together, and last a looped passage.

use std::ops::Range;

use super::clip::Clip;
use super::options::MatchOptions;
use crate::error::Result;
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::search::{self, Criteria, MOST_WINDOW_SAMPLES, Outcome, Part, Window};
use crate::store::Reader;

/// A clip shorter than this has too few frames to weigh any evidence.
pub const LEAST_SECONDS: f64 = 0.5;
pub const LEAST_SAMPLES: usize = (LEAST_SECONDS * SAMPLE_RATE as f64) as usize;
/// Evidence is added up over this many windows, which are all held in memory.
const POOLED_WINDOWS: usize = 4;
/// A loop's seam may be anywhere, so its passage is tried from this many places.
const LOOP_STARTS: usize = 3;
/// Those tries together add this share to the chance of a false alarm.
const LOOP_SHARE: f64 = 0.1;

/// The search of one stretch of a clip.
pub struct Searched {
    pub samples: Range<usize>,
    /// The share of the clip that it stands for.
    pub share: f64,
    pub outcome: Outcome,
    pub is_mostly_noise: bool,
    /// Kept for a short clip, so that it need not be analysed again.
    pub window: Option<Window>,
}

/// `progress` is told the share that is done, where the search goes through the whole library.
pub fn search_clip(
    reader: &Reader,
    clip: &Clip,
    options: &MatchOptions,
    progress: &dyn Fn(f64),
) -> Result<Vec<Searched>> {
    let spans = windows(clip.samples().len());
    let pools = spans.chunks(POOLED_WINDOWS).filter(|run| run.len() > 1).count();
    let criteria = options.criteria(spans.len() + pools)?;
    let is_sure =
        |searched: &Searched| searched.outcome.best_confidence() >= options.min_confidence;
    let search = |samples: Range<usize>, share: f64, criteria: Criteria| -> Result<_> {
        options.interrupt.check()?;
        let report = |done: f64| {
            progress(
                (samples.start as f64 + done * samples.len() as f64) / clip.samples().len() as f64,
            );
            Ok(options.interrupt.check()?)
        };
        let window = Window::new(&clip.samples()[samples.clone()]);
        let outcome = search::search(reader, &window, criteria, &report)?;
        let is_mostly_noise =
            outcome.best_confidence() < options.min_confidence && window.is_mostly_noise();
        Ok((Searched { samples, share, outcome, is_mostly_noise, window: None }, window))
    };

    let (mut all, mut passage) = (Vec::new(), None);
    for run in spans.chunks(POOLED_WINDOWS) {
        let each =
            run.iter().map(|span| search(span.clone(), (spans.len() as f64).recip(), criteria));
        let (mut searched, windows): (Vec<_>, Vec<_>) = each.collect::<Result<_>>()?;
        if !searched.iter().any(is_sure) {
            pool(reader, &mut searched, &windows, criteria)?;
            passage = passage.or_else(|| run.iter().zip(&windows).find_map(looped_passage));
        }
        if spans.len() <= POOLED_WINDOWS {
            searched.iter_mut().zip(windows).for_each(|(it, window)| it.window = Some(window));
        }
        all.append(&mut searched);
    }
    if let Some(passage) = passage.filter(|_| !all.iter().any(is_sure)) {
        let criteria = options.criteria((LOOP_STARTS as f64 / LOOP_SHARE) as usize)?;
        for shift in (0..LOOP_STARTS).map(|third| third * passage.len() / LOOP_STARTS) {
            let (searched, _) = search(passage.start + shift..passage.end + shift, 1.0, criteria)?;
            if is_sure(&searched) {
                all.push(searched);
                break;
            }
        }
    }
    Ok(all)
}

/// Stretches of equal length.
fn windows(samples: usize) -> Vec<Range<usize>> {
    if samples < LEAST_SAMPLES {
        return Vec::new();
    }
    let length = samples.div_ceil(samples.div_ceil(MOST_WINDOW_SAMPLES));
    (0..samples).step_by(length).map(|start| start..samples.min(start + length)).collect()
}

fn pool(
    reader: &Reader,
    searched: &mut [Searched],
    windows: &[Window],
    criteria: Criteria,
) -> Result<()> {
    let parts =
        searched.iter_mut().zip(windows).map(|(Searched { samples, outcome, .. }, window)| Part {
            start: samples.start as f64 / HOP as f64,
            window,
            outcome,
        });
    Ok(search::pool(reader, &mut parts.collect::<Vec<_>>(), criteria)?)
}

/// The first turn of a loop that the window holds at least twice.
fn looped_passage((span, window): (&Range<usize>, &Window)) -> Option<Range<usize>> {
    let length =
        window.loop_length().filter(|length| (LEAST_SAMPLES..=span.len() / 2).contains(length))?;
    Some(span.start..span.start + length)
}
