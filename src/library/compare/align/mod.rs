//! Puts recordings of one event on one clock.
//!
//! A `link` takes the stretches that two recordings share. `measure` has their waveforms `probe`d at
//! many places, and `timing` fits one offset and drift to those. Links then chain into a `placement`.

mod link;
mod measure;
mod placement;
mod probe;
mod timing;

use earmark_core::follow::TimeMap;

use super::search::shared_stretches;
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::library::follow::{Pair, Recording};
use crate::library::identify::options::{Effort, MatchOptions};
use link::Link;
pub use placement::{Placement, TimingBreak, Unplaced};
use timing::MILLISECOND;

/// Takes in PAL television, which plays film 4.3% fast.
const MAX_WARP: f64 = 0.05;

/// Places each of `recordings` in the time of the first: directly, or through others that overlap it.
/// One that cannot be placed gets `None`, and [`align_with_reasons`] says why. `progress` is told the
/// share that is done.
///
/// Of the options, only the least confidence, the effort and the interrupt are used.
///
/// ```
/// use earmark::{MatchOptions, Recording};
///
/// let files = ["music/paper-lanterns", "clips/noisy", "clips/unknown"];
/// let recordings = files.map(|name| Recording::open(format!("samples/{name}.wav")));
/// let recordings = recordings.into_iter().collect::<Result<Vec<_>, _>>()?;
/// let placements = earmark::align(&recordings, &MatchOptions::default(), |_| {})?;
/// assert!(placements[1].as_ref().is_some_and(|it| it.refined) && placements[2].is_none());
/// # Ok::<(), earmark::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`compare`](crate::compare).
pub fn align(
    recordings: &[Recording],
    options: &MatchOptions,
    progress: impl Fn(f64),
) -> Result<Vec<Option<Placement>>> {
    Ok(place(recordings, options, progress)?.into_iter().map(Result::ok).collect())
}

/// As [`align`], but says of each recording that cannot be placed whether it shares audio with one
/// that is. That takes one more search, at every speed.
///
/// # Errors
///
/// Those of [`compare`](crate::compare).
pub fn align_with_reasons(
    recordings: &[Recording],
    options: &MatchOptions,
    progress: impl Fn(f64),
) -> Result<Vec<Result<Placement, Unplaced>>> {
    let mut results = place(recordings, options, progress)?;
    let max_warp = MatchOptions::default().max_warp;
    let options = &MatchOptions { max_warp, effort: Effort::Quick, ..options.clone() };
    let placed: Vec<usize> = (0..results.len()).filter(|at| results[*at].is_ok()).collect();
    for (result, b) in results.iter_mut().zip(recordings) {
        for at in &placed {
            if let Err(Unplaced { shares_audio_with: partner @ None }) = result {
                let shared = shared_stretches(Pair { a: &recordings[*at], b }, options, &|_| {})?;
                *partner = (!shared.is_empty()).then_some(*at);
            }
        }
    }
    Ok(results)
}

fn place(
    recordings: &[Recording],
    options: &MatchOptions,
    progress: impl Fn(f64),
) -> Result<Vec<Result<Placement, Unplaced>>> {
    let options = &MatchOptions { max_warp: MAX_WARP, ..options.clone() };
    options.criteria(1)?;
    let count = recordings.len();
    let mut results = vec![Err(Unplaced { shares_audio_with: None }); count];
    let Some(first) = results.first_mut() else { return Ok(results) };
    *first = Ok(Placement::of(TimeMap::shift(0.0), true, 0, 0.0));
    let to_file = |at: usize| TimeMap::shift(recordings[at].span().start * FRAMES_PER_SECOND);
    // For each that is placed, from its own frames to those of the first one's file.
    let mut maps = vec![to_file(0); count];
    // For each that is not, its best link so far and the recording that it leads to.
    let mut links: Vec<Option<(Link, usize)>> = recordings.iter().map(|_| None).collect();
    let mut newest = vec![0];
    while !newest.is_empty() {
        for (a, b) in newest.iter().flat_map(|a| (0..count).map(|b| (*a, b))) {
            let is_settled = |at: usize| {
                results[at].is_ok() || links[at].as_ref().is_some_and(|it| it.0.is_sure())
            };
            if is_settled(b) {
                continue;
            }
            let settled = (1..count).filter(|at| is_settled(*at)).count() as f64;
            let report = |done: f64| progress((settled + done) / (count - 1) as f64);
            let pair = Pair { a: &recordings[a], b: &recordings[b] };
            let shared = shared_stretches(pair, options, &report)?;
            if !shared.is_empty() {
                results[b] = Err(Unplaced { shares_audio_with: Some(a) });
            }
            let link = Link::find(pair, &shared, &options.interrupt)?;
            if link.as_ref().map(Link::merit) > links[b].as_ref().map(|it| it.0.merit()) {
                links[b] = link.zip(Some(a));
            }
        }
        newest = next_to_place(&links);
        for at in newest.iter().copied() {
            let Some((link, through)) = links[at].take() else { continue };
            let Ok(parent) = &results[through] else { continue };
            let is_refined = parent.refined && link.is_refined();
            let error_ms = parent.error_ms + link.timing.error / MILLISECOND;
            maps[at] = link.timing.map.then(maps[through]);
            let map = to_file(at).inverse().then(maps[at]);
            let start = recordings[at].span().start;
            let breaks = link.timing.breaks.iter().map(|it| TimingBreak::of(it, start)).collect();
            results[at] =
                Ok(Placement { breaks, ..Placement::of(map, is_refined, through, error_ms) });
        }
    }
    Ok(results)
}

/// Those with a sure link, or else the one with the best. The others may yet find a better one.
fn next_to_place(links: &[Option<(Link, usize)>]) -> Vec<usize> {
    let linked = || links.iter().enumerate().filter_map(|(at, it)| Some((at, &it.as_ref()?.0)));
    let sure: Vec<usize> = linked().filter(|(_, link)| link.is_sure()).map(|it| it.0).collect();
    let best =
        linked().reduce(|best, next| if next.1.merit() > best.1.merit() { next } else { best });
    if sure.is_empty() { best.map(|it| it.0).into_iter().collect() } else { sure }
}
