//! Scores every alignment of a window with the stored constellations, coarsely. This is the linear
//! scan that the buckets avoid, and it finds what is too faint or too smeared to get votes.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::LazyLock;
use std::thread;

use super::contrast_map::ContrastMap;
use super::correlation::{Correlator, Resolution, Scored, keep_best};
use super::index::{Index, Result};
use super::level::{Budget, Level};
use super::settings::exhaustive::*;
use super::warp::{Alignment, Candidate, Warp, WarpRange};
use super::window::{Filter, Window};
use crate::fingerprint::{CHUNK_FRAMES, Chunk};
use crate::timeline::{ChunkId, Moment, chunks_of};

/// Nine hours, or 3 MB.
const BATCH_CHUNKS: u64 = 4_096;
/// Less work than this is not worth a thread.
const ADDITIONS_A_THREAD: f64 = 5e7;
/// The longest window at the fastest tempo reaches this far beyond its start.
const REACH_CHUNKS: u64 = 4;

static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));

/// One view of a window, at one resolution, under some warps.
pub struct Sweep {
    pub filter: Filter,
    resolution: Resolution,
    warps: Vec<Warp>,
}

/// What an exhaustive level does in a library of a given length.
pub struct Plan {
    pub sweeps: Vec<Sweep>,
    /// Whether it leaves nothing out for the sake of its budget.
    pub is_whole: bool,
    additions_a_frame: f64,
}

impl Plan {
    pub fn new(
        level: Level,
        window_frames: usize,
        range: WarpRange,
        budget: Budget,
        live_frames: u64,
    ) -> Self {
        let speeds = |resolution, step, is_near| {
            let ratios = range
                .ratios(step)
                .filter(|ratio| *ratio != 1.0 && WarpRange::NEAR.contains(*ratio) == is_near);
            Sweep { filter: Filter::None, resolution, warps: ratios.map(Warp::of_speed).collect() }
        };
        let mut sweeps: Vec<Sweep> = if level.is_warped() {
            vec![
                speeds(Resolution::new(NEAR_LIMITS), NEAR_SPEED_STEP, true),
                speeds(Resolution::new(FAR_LIMITS), FAR_SPEED_STEP, false),
            ]
        } else {
            Filter::ALL
                .map(|filter| Sweep {
                    filter,
                    resolution: Resolution::new(UNWARPED_LIMITS),
                    warps: vec![Warp::NONE],
                })
                .into()
        };
        sweeps.retain(|sweep| !sweep.warps.is_empty());
        let (wanted, mut additions_a_frame) = (sweeps.len(), ADDITIONS_TO_READ);
        sweeps.retain(|sweep| {
            additions_a_frame +=
                sweep.warps.len() as f64 * sweep.resolution.additions_a_frame(window_frames);
            match budget {
                Budget::Buckets => false,
                Budget::Bounded => additions_a_frame * live_frames as f64 <= MOST_ADDITIONS,
                Budget::Unbounded => true,
            }
        });
        Self { is_whole: sweeps.len() == wanted, sweeps, additions_a_frame }
    }

    /// The best alignments of each sweep. `progress` is told the share that is done, and may end it.
    pub fn run(
        &self,
        index: &dyn Index,
        window: &Window,
        progress: &dyn Fn(f64) -> Result<()>,
    ) -> Result<Vec<Vec<Candidate>>> {
        let correlator = |sweep: &Sweep| {
            Correlator::new(window.view(sweep.filter).map(), sweep.resolution, &sweep.warps)
        };
        let correlators: Vec<Correlator> = self.sweeps.iter().map(correlator).collect();
        let mut best = vec![Vec::new(); correlators.len()];
        let end = index.end()?.chunk().0;
        for first in (0..end).step_by(BATCH_CHUNKS as usize) {
            progress(first as f64 / end as f64)?;
            let origins = first..end.min(first + BATCH_CHUNKS);
            let ids: Vec<ChunkId> =
                (origins.start..origins.end + REACH_CHUNKS).map(ChunkId).collect();
            for found in self.share_out(&correlators, &index.chunks(&ids)?, origins) {
                best.iter_mut().zip(found).for_each(|(best, found)| best.extend(found));
            }
            best.iter_mut().for_each(|best| keep_best(best, SWEEP_CANDIDATES));
        }
        progress(1.0)?;
        let candidates = |(sweep, best): (&Sweep, Vec<Scored>)| {
            let alignment = |found: Scored| Alignment {
                origin: found.origin.0 as f64,
                warp: sweep.warps[usize::from(found.warp)],
            };
            best.into_iter()
                .map(|found| Candidate { alignment: alignment(found), votes: 0.0 })
                .collect()
        };
        Ok(self.sweeps.iter().zip(best).map(candidates).collect())
    }

    /// Gives each core a stretch of the origins. What is found does not depend on how many there are.
    fn share_out(
        &self,
        correlators: &[Correlator],
        chunks: &[(ChunkId, Chunk)],
        origins: Range<u64>,
    ) -> Vec<Vec<Vec<Scored>>> {
        let additions = self.additions_a_frame * chunks.len() as f64 * f64::from(CHUNK_FRAMES);
        let threads = ((additions / ADDITIONS_A_THREAD) as usize).clamp(1, *CORES);
        let length = (origins.end - origins.start).div_ceil(threads as u64);
        let stretch = |first: u64| {
            best_in(correlators, chunks, first..origins.end.min(first + length), SWEEP_CANDIDATES)
        };
        thread::scope(|scope| {
            let later = origins.clone().step_by(length as usize).skip(1);
            let others: Vec<_> = later.map(|first| scope.spawn(move || stretch(first))).collect();
            let mut found = vec![stretch(origins.start)];
            let joined = others.into_iter().map(|other| other.join());
            found.extend(
                joined.map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            );
            found
        })
    }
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
    let ids: Vec<ChunkId> = (origins.start..origins.end + REACH_CHUNKS).map(ChunkId).collect();
    let best = best_in(&[correlator], &index.chunks(&ids)?, origins, REPEATS).concat();
    let alignment = |found: Scored| Alignment { origin: found.origin.0 as f64, warp };
    Ok(best
        .into_iter()
        .map(|found| Candidate { alignment: alignment(found), votes: 0.0 })
        .collect())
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

    const HOUR: u64 = 112_500;

    fn plan(level: Level, budget: Budget, hours: u64) -> Plan {
        Plan::new(level, 156, WarpRange::up_to(0.55), budget, hours * HOUR)
    }

    #[test]
    fn the_budget_decides_how_large_a_library_is_swept() {
        let sweeps =
            |level, budget| [5, 60, 5_000].map(|hours| plan(level, budget, hours).sweeps.len());
        assert_eq!(sweeps(Level::Exhaustive, Budget::Buckets), [0, 0, 0]);
        assert_eq!(sweeps(Level::Exhaustive, Budget::Bounded), [2, 2, 0]);
        assert_eq!(sweeps(Level::ExhaustiveSpeeds, Budget::Bounded), [2, 0, 0]);
        assert_eq!(sweeps(Level::ExhaustiveSpeeds, Budget::Unbounded), [2, 2, 2]);
    }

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
        let run = |additions_a_frame| {
            let plan = Plan { additions_a_frame, ..plan(Level::Exhaustive, Budget::Unbounded, 1) };
            let found = plan.run(&index, &window, &|_| Ok(())).unwrap();
            found[0].iter().map(|found| found.alignment.origin).collect::<Vec<_>>()
        };
        assert!((run(1.0)[0] - origin).abs() <= 2.0, "{:?} {origin}", run(1.0));
        assert_eq!(run(1.0), run(1e9));
    }
}
