//! The cross-correlation of a window's contrast with a long run of peaks, in bytes.
//!
//! A bin's contrast is stored backwards in time, so that what one peak adds to 64 consecutive
//! alignments is 64 consecutive bytes. Their sums stay in registers while the peaks go by.

use std::array;
use std::cmp::Reverse;
use std::ops::Range;

use multiversion::multiversion;

use crate::fingerprint::{BINS, Bin, Chunk, FRAMES_PER_SECOND, Frame, Peak, Rank};
use crate::search::warp::Warp;
use crate::search::window::contrast::LEAD_FRAMES;
use crate::search::window::contrast_map::{ContrastMap, MOST_ROBUST_CELL};
use crate::timeline::{ChunkId, Moment};

/// Alignments that are added up at once.
const LANES: usize = 64;
/// So many cells add up within a byte.
const PEAKS_A_BYTE: usize = (i8::MAX / MOST_ROBUST_CELL) as usize;
/// The peaks are indexed by groups of this many steps.
const GROUP_STEPS: usize = 8;

/// How coarse a correlation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// Frames in one step of time: 2 or 4.
    pub frames: u32,
    /// Only peaks below this rank and this bin count, and those count alike.
    pub ranks: Rank,
    pub bins: Bin,
}

impl Resolution {
    pub fn new((frames, ranks, bins): (u32, u8, u16)) -> Self {
        Self { frames, ranks: Rank(ranks), bins: Bin(bins) }
    }

    /// The work for each frame of the library and each warp.
    pub fn additions_a_frame(self, window_frames: usize) -> f64 {
        let share = f64::from(self.bins.0) / BINS as f64;
        let peaks = share.sqrt() * f64::from(self.ranks.0) / FRAMES_PER_SECOND;
        peaks * (window_frames / self.frames as usize + LANES) as f64
    }

    /// The peaks of `chunks` that count, with steps from `start` in place of their frames.
    pub fn coarsen(self, chunks: &[(ChunkId, Chunk)], start: Moment) -> Vec<Peak> {
        let (mut peaks, mut count, shift) = (Vec::new(), 0, self.frames.ilog2());
        for (id, chunk) in chunks {
            let room = peaks.len().max(count + chunk.bytes().len() / 2);
            peaks.resize(room, Peak { frame: Frame(0), bin: Bin(0), rank: Rank(0) });
            // Each is written, and counted only if it is wanted: a branch would be a coin toss.
            for peak in chunk.peaks(Frame((id.start().0 - start.0) as u32)) {
                peaks[count] = Peak { frame: Frame(peak.frame.0 >> shift), ..peak };
                count += usize::from((peak.rank < self.ranks) & (peak.bin < self.bins));
            }
        }
        peaks.truncate(count);
        peaks
    }
}

/// An alignment that scores better than its neighbours. The best sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scored {
    score: Reverse<i32>,
    pub origin: Moment,
    /// An index into the correlator's warps.
    pub warp: u16,
}

pub fn keep_best(found: &mut Vec<Scored>, most: usize) {
    found.sort_unstable();
    found.truncate(most);
}

/// A window, as it would have been before one warp.
struct Template {
    steps: usize,
    /// Makes the scores of templates of different lengths comparable.
    scale: f32,
    /// For each bin, zeros and then its steps, last first. Zeros follow the last bin.
    cells: Vec<i8>,
}

pub struct Correlator {
    resolution: Resolution,
    /// The cells of one bin, in every template.
    stride: usize,
    templates: Vec<Template>,
}

impl Correlator {
    pub fn new(map: &ContrastMap, resolution: Resolution, warps: &[Warp]) -> Self {
        Self::of_cells(&map.robust_cells(), resolution, warps)
    }

    fn of_cells(heard: &[i8], resolution: Resolution, warps: &[Warp]) -> Self {
        let (frames, frames_a_step) = (heard.len() / BINS, resolution.frames as f32);
        let steps_at = |warp: &Warp| ((frames as f32 * warp.tempo / frames_a_step) as usize).max(1);
        let stride = warps.iter().map(steps_at).max().unwrap_or(0) + LANES + GROUP_STEPS;
        let template = |warp: &Warp| {
            let frame_at = |step: usize| {
                let middle = step as f32 * frames_a_step + (frames_a_step - 1.0) / 2.0;
                ((middle / warp.tempo - LEAD_FRAMES + 0.5) as usize).min(frames - 1)
            };
            let columns: Vec<usize> = (0..steps_at(warp)).map(frame_at).collect();
            let mut cells = vec![0; resolution.bins.index() * stride + LANES];
            for (bin, line) in cells.chunks_exact_mut(stride).enumerate() {
                let heard_at = warp.bin_in_clip(bin as f32) + 0.5;
                if (0.0..BINS as f32).contains(&heard_at) {
                    let heard = &heard[heard_at as usize * frames..][..frames];
                    line.iter_mut().rev().zip(&columns).for_each(|(cell, at)| *cell = heard[*at]);
                }
            }
            Template { steps: columns.len(), scale: 16.0 / warp.tempo.sqrt(), cells }
        };
        Self { resolution, stride, templates: warps.iter().map(template).collect() }
    }

    pub fn resolution(&self) -> Resolution {
        self.resolution
    }

    /// The `most` best alignments that start in `origins`, which is whole chunks.
    pub fn best(&self, peaks: &[Peak], origins: &Range<Moment>, most: usize) -> Vec<Scored> {
        let frames = u64::from(self.resolution.frames);
        let run =
            Run::new(peaks, self.stride, ((origins.end.0 - origins.start.0) / frames) as usize);
        let (mut best, mut bar) = (Vec::new(), 1);
        for (warp, template) in (0..).zip(&self.templates) {
            correlate(template, &run, &mut |first, sums| {
                for (lane, sum) in sums.iter().enumerate() {
                    let score = (f32::from(*sum) * template.scale) as i32;
                    let neighbours = &sums[lane.saturating_sub(1)..LANES.min(lane + 2)];
                    if score >= bar && neighbours.iter().all(|other| other <= sum) {
                        let origin = Moment(origins.start.0 + (first + lane) as u64 * frames);
                        best.push(Scored { score: Reverse(score), origin, warp });
                    }
                }
                if best.len() >= 2 * most {
                    keep_best(&mut best, most);
                    bar = best[most - 1].score.0;
                }
                (bar as f32 / template.scale) as i16 - 1
            });
        }
        keep_best(&mut best, most);
        best
    }
}

/// Peaks, as places in a template.
struct Run {
    /// The alignments to score, a step apart.
    steps: usize,
    /// With an alignment's step added, where the peak lies at that alignment.
    places: Vec<u32>,
    /// Where the places of each group of steps begin.
    groups: Vec<u32>,
}

impl Run {
    fn new(peaks: &[Peak], stride: usize, steps: usize) -> Self {
        let place =
            |peak: &Peak| (((peak.bin.index() + 1) * stride - 1) as u32).wrapping_sub(peak.frame.0);
        let mut groups = vec![0; (steps + stride) / GROUP_STEPS + 1];
        for peak in peaks {
            groups
                .get_mut(peak.frame.index() / GROUP_STEPS + 1)
                .into_iter()
                .for_each(|count| *count += 1);
        }
        (1..groups.len()).for_each(|group| groups[group] += groups[group - 1]);
        Self { steps, places: peaks.iter().map(place).collect(), groups }
    }
}

/// Shows `visit` the first step and the sums of each block that reaches the bar which it last returned.
#[multiversion(targets("x86_64+avx2"))]
fn correlate(template: &Template, run: &Run, visit: &mut dyn FnMut(usize, &[i16; LANES]) -> i16) {
    let mut bar = 1;
    for first in (0..run.steps).step_by(LANES) {
        let [from, to] = [first, first + template.steps + LANES - 1]
            .map(|step| run.groups[step.div_ceil(GROUP_STEPS)] as usize);
        let mut sums = [0_i16; LANES];
        for places in run.places[from..to].chunks(PEAKS_A_BYTE) {
            let mut bytes = [0_i8; LANES];
            for place in places {
                let at = place.wrapping_add(first as u32) as usize;
                let cells = &template.cells[at..at + LANES];
                bytes = array::from_fn(|lane| bytes[lane].wrapping_add(cells[lane]));
            }
            sums = array::from_fn(|lane| sums[lane].wrapping_add(bytes[lane].into()));
        }
        if sums.iter().fold(i16::MIN, |most, sum| most.max(*sum)) >= bar {
            bar = visit(first, &sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn agrees_with_adding_up_each_alignment_by_itself() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let (frames, resolution) =
            (90, Resolution { frames: 2, ranks: Rank(20), bins: Bin(BINS as u16) });
        let heard: Vec<i8> =
            (0..BINS * frames).map(|_| rng.random_range(0..=MOST_ROBUST_CELL)).collect();
        let correlator = Correlator::of_cells(&heard, resolution, &[Warp::NONE]);
        let peak = |step| Peak {
            frame: Frame(step),
            bin: Bin(rng.random_range(0..BINS as u16)),
            rank: Rank(0),
        };
        let peaks: Vec<Peak> = (0..300).map(peak).collect();
        let mut blocks = 0;
        correlate(
            &correlator.templates[0],
            &Run::new(&peaks, correlator.stride, 4 * LANES),
            &mut |first, sums| {
                for (origin, sum) in (first..).zip(sums) {
                    let under = peaks.iter().skip(origin).take(frames / 2);
                    let cell = |peak: &Peak| {
                        heard[peak.bin.index() * frames + 2 * (peak.frame.index() - origin)]
                    };
                    assert_eq!(*sum, under.map(|peak| i16::from(cell(peak))).sum::<i16>());
                }
                blocks += 1;
                i16::MIN
            },
        );
        assert_eq!(blocks, 4);
    }
}
