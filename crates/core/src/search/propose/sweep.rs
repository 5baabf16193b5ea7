//! Scores every alignment of a window with the stored constellations, coarsely. This is the linear
//! scan that the buckets avoid, and it finds what is too faint or too smeared to get votes.

use std::ops::Range;

use super::correlation::{Correlator, Resolution, Scored, keep_best};
use crate::fingerprint::{CHUNK_FRAMES, Chunk};
use crate::parallel;
use crate::search::index::{Index, Result};
use crate::search::settings::sweep::*;
use crate::search::warp::{Alignment, Candidate, Warp, WarpRange};
use crate::search::window::contrast_map::ContrastMap;
use crate::search::window::{Filter, Window};
use crate::timeline::{ChunkId, Moment, chunks_of};

/// Nine hours, or 3 MB.
const BATCH_CHUNKS: u64 = 4_096;
/// Less work than this is not worth a thread.
const ADDITIONS_A_THREAD: f64 = 5e7;
/// The longest window at the fastest tempo reaches this far beyond its start.
const REACH_CHUNKS: u64 = 4;

/// One view of a window, at one resolution, under some warps.
pub struct Sweep {
    pub filter: Filter,
    resolution: Resolution,
    warps: Vec<Warp>,
}

impl Sweep {
    /// Each view at the original speed.
    pub fn unwarped() -> Vec<Self> {
        let resolution = Resolution::new(UNWARPED_LIMITS);
        Filter::ALL.map(|filter| Self { filter, resolution, warps: vec![Warp::NONE] }).into()
    }

    /// The speeds near the original, and then the others.
    pub fn of_speeds(range: WarpRange) -> Vec<Self> {
        let speeds = |(limits, step, is_near)| {
            let is_wanted =
                |ratio: &f32| *ratio != 1.0 && WarpRange::NEAR.contains(*ratio) == is_near;
            let warps = range.ratios(step).filter(is_wanted).map(Warp::of_speed).collect();
            Self { filter: Filter::None, resolution: Resolution::new(limits), warps }
        };
        let both = [(NEAR_LIMITS, NEAR_SPEED_STEP, true), (FAR_LIMITS, FAR_SPEED_STEP, false)];
        both.map(speeds).into_iter().filter(|sweep| !sweep.warps.is_empty()).collect()
    }

    /// The work of running them together, for each frame of the library.
    pub fn additions_a_frame(sweeps: &[Self], window_frames: usize) -> f64 {
        let of_one =
            |it: &Self| it.warps.len() as f64 * it.resolution.additions_a_frame(window_frames);
        ADDITIONS_TO_READ + sweeps.iter().map(of_one).sum::<f64>()
    }
}

/// The best alignments of each sweep. `progress` is told the share that is done, and may end it.
pub fn run(
    index: &dyn Index,
    window: &Window,
    sweeps: &[Sweep],
    progress: &dyn Fn(f64) -> Result<()>,
) -> Result<Vec<Vec<Candidate>>> {
    let correlator = |sweep: &Sweep| {
        Correlator::new(window.view(sweep.filter).map(), sweep.resolution, &sweep.warps)
    };
    let correlators: Vec<Correlator> = sweeps.iter().map(correlator).collect();
    let a_chunk = Sweep::additions_a_frame(sweeps, window.frames()) * f64::from(CHUNK_FRAMES);
    let mut best = vec![Vec::new(); correlators.len()];
    let end = index.end()?.chunk().0;
    for first in (0..end).step_by(BATCH_CHUNKS as usize) {
        progress(first as f64 / end as f64)?;
        let origins = first..end.min(first + BATCH_CHUNKS);
        let chunks = chunks_reached(index, &origins)?;
        let threads = (a_chunk * chunks.len() as f64 / ADDITIONS_A_THREAD) as usize;
        for found in best_on_threads(
            &correlators,
            &chunks,
            origins,
            threads.clamp(1, parallel::thread_count(None).get()),
        ) {
            best.iter_mut().zip(found).for_each(|(best, found)| best.extend(found));
        }
        best.iter_mut().for_each(|best| keep_best(best, SWEEP_CANDIDATES));
    }
    progress(1.0)?;
    Ok(sweeps.iter().zip(best).map(|(sweep, best)| candidates(&best, &sweep.warps)).collect())
}

/// The places within `span` that fit best at one warp.
pub fn places_in(
    index: &dyn Index,
    map: &ContrastMap,
    warp: Warp,
    span: &Range<Moment>,
) -> Result<Vec<Candidate>> {
    let correlator = Correlator::new(map, Resolution::new(UNWARPED_LIMITS), &[warp]);
    let origins = chunks_of(span);
    let best = best_in(&[correlator], &chunks_reached(index, &origins)?, origins, REPEATS);
    Ok(candidates(&best.concat(), &[warp]))
}

fn candidates(best: &[Scored], warps: &[Warp]) -> Vec<Candidate> {
    let alignment =
        |it: &Scored| Alignment { origin: it.origin.0 as f64, warp: warps[usize::from(it.warp)] };
    best.iter().map(|it| Candidate { alignment: alignment(it), votes: 0.0 }).collect()
}

/// The chunks under every window that starts in the chunks `origins`.
fn chunks_reached(index: &dyn Index, origins: &Range<u64>) -> Result<Vec<(ChunkId, Chunk)>> {
    index.chunks(&Vec::from_iter((origins.start..origins.end + REACH_CHUNKS).map(ChunkId)))
}

/// Gives each thread a stretch of the origins. The best of them all do not depend on how many there are.
fn best_on_threads(
    correlators: &[Correlator],
    chunks: &[(ChunkId, Chunk)],
    origins: Range<u64>,
    threads: usize,
) -> Vec<Vec<Vec<Scored>>> {
    let length = (origins.end - origins.start).div_ceil(threads as u64);
    let stretch = |first: u64| {
        best_in(correlators, chunks, first..origins.end.min(first + length), SWEEP_CANDIDATES)
    };
    parallel::map(origins.clone().step_by(length as usize), None, stretch)
}

/// For each correlator, its `most` best alignments that start in the chunks `origins`.
fn best_in(
    correlators: &[Correlator],
    chunks: &[(ChunkId, Chunk)],
    origins: Range<u64>,
    most: usize,
) -> Vec<Vec<Scored>> {
    let [from, to] = [origins.start, origins.end + REACH_CHUNKS]
        .map(|id| chunks.partition_point(|chunk| chunk.0.0 < id));
    let span = ChunkId(origins.start).start()..ChunkId(origins.end).start();
    let (mut peaks, mut unpacked_at) = (Vec::new(), None);
    let best = |correlator: &Correlator| {
        if unpacked_at.replace(correlator.resolution()) != Some(correlator.resolution()) {
            peaks = correlator.resolution().coarsen(&chunks[from..to], span.start);
        }
        correlator.best(&peaks, &span, most)
    };
    correlators.iter().map(best).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::{fingerprint, noise, tune};
    use crate::fingerprint::{Bucketing, Frame};
    use crate::search::MemoryIndex;

    #[test]
    fn finds_a_faint_clip_wherever_it_lies_among_batches_and_threads() {
        let music = tune(1, 20.0);
        let clip: Vec<f32> = music[300 * 256..][..40_000]
            .iter()
            .zip(noise(2, 40_000))
            .map(|(a, b)| a + 2.0 * b)
            .collect();
        let window = Window::new(&clip);
        // The clip then lies across the end of the first batch.
        let silence = Frame((BATCH_CHUNKS as u32 - 8) * CHUNK_FRAMES);
        let tracks =
            vec![(fingerprint(&tune(3, 20.0)), silence), (fingerprint(&music), Frame(625))];
        let index = MemoryIndex::new(Bucketing::default(), tracks);
        let origin = (index.recording(1).start.0 + 300) as f64;
        let found = run(&index, &window, &Sweep::unwarped(), &|_| Ok(())).unwrap();
        assert!((found[0][0].alignment.origin - origin).abs() <= 2.0, "{found:?} {origin}");

        let map = window.plain().map();
        let correlators = [Correlator::new(map, Resolution::new(UNWARPED_LIMITS), &[Warp::NONE])];
        let origins = BATCH_CHUNKS - 8..BATCH_CHUNKS + 4;
        let chunks = chunks_reached(&index, &origins).unwrap();
        let on = |threads| {
            let mut best =
                best_on_threads(&correlators, &chunks, origins.clone(), threads).concat().concat();
            keep_best(&mut best, SWEEP_CANDIDATES);
            best
        };
        assert!(on(1).len() > 10 && on(1) == on(6));
    }
}
