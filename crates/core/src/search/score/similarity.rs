//! The Jaccard similarity of a window's constellation and the track's under it.

use std::sync::LazyLock;

use crate::fingerprint::{BINS, Bin, Frame, Peak};
use crate::search::settings::similarity::*;
use crate::search::window::contrast_map::WeightedPeak;
use crate::sketch::{self, Accuracy, MinHasher, Seed};

const SEED: Seed = Seed(0x6a61_6363_6172_6431);

static HASHER: LazyLock<MinHasher> = LazyLock::new(|| {
    MinHasher::with_accuracy(
        Accuracy::new(EPSILON, DELTA).expect("both constants are in range"),
        SEED,
    )
});

/// Two aligned constellations, as sorted sets of cells. A clip's peak within one cell of a track's
/// counts as being in that cell.
#[derive(Clone, Debug)]
pub struct Overlap {
    track: Vec<u64>,
    clip: Vec<u64>,
}

fn cell(frame: u32, bin: u16) -> u64 {
    u64::from(frame) << 16 | u64::from(bin)
}

fn coordinates(cell: u64) -> (Frame, Bin) {
    (Frame((cell >> 16) as u32), Bin(cell as u16))
}

fn sorted_set(cells: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut set: Vec<u64> = cells.collect();
    set.sort_unstable();
    set.dedup();
    set
}

/// A cell of a sorted set that is within one of a place.
fn near(set: &[u64], (Frame(frame), Bin(bin)): (Frame, Bin)) -> Option<u64> {
    (frame.saturating_sub(1)..=frame + 1).find_map(|frame| {
        let first = set.partition_point(|near| *near < cell(frame, bin.saturating_sub(1)));
        set.get(first).copied().filter(|near| *near <= cell(frame, bin + 1))
    })
}

impl Overlap {
    pub(crate) fn of(frames: usize, constellation: &[Peak], peaks: &[WeightedPeak]) -> Self {
        let rounded = peaks.iter().map(|peak| (peak.frame + 0.5, peak.bin + 0.5));
        let inside = rounded.filter(|(frame, bin)| {
            (0.0..frames as f32).contains(frame) && (0.0..BINS as f32).contains(bin)
        });
        let track = sorted_set(inside.map(|(frame, bin)| cell(frame as u32, bin as u16)));
        let snap = |peak: &Peak| {
            near(&track, (peak.frame, peak.bin)).unwrap_or(cell(peak.frame.0, peak.bin.0))
        };
        Self { clip: sorted_set(constellation.iter().map(snap)), track }
    }

    /// The share of MinHash rows on which the two sets agree.
    pub fn estimated_jaccard(&self) -> f64 {
        let [track, clip] =
            [&self.track, &self.clip].map(|cells| HASHER.sketch(cells.iter().copied()));
        track.jaccard(&clip).expect("one hasher made both sketches")
    }

    pub fn exact_jaccard(&self) -> f64 {
        sketch::jaccard(&self.track, &self.clip)
    }

    pub(crate) fn track_has(&self, peak: &Peak) -> bool {
        near(&self.track, (peak.frame, peak.bin)).is_some()
    }

    /// In how many frames the two have a peak in common. An uneven spread counts as fewer.
    pub fn shared_frames(&self) -> f32 {
        let shared = self.clip_peaks().filter(|(_, is_matched)| *is_matched);
        let frames: Vec<Frame> = shared.map(|((frame, _), _)| frame).collect();
        let squares: usize = frames.chunk_by(|a, b| a == b).map(|same| same.len().pow(2)).sum();
        frames.len().pow(2) as f32 / squares.max(1) as f32
    }

    /// Of the window's peaks that this track has, the share that the other has too.
    pub fn explained_by(&self, other: &Self) -> f64 {
        let matched =
            self.clip_peaks().filter_map(|(place, is_matched)| is_matched.then_some(place));
        let (count, both) = matched.fold((0, 0), |(count, both), place| {
            (count + 1, both + u32::from(near(&other.track, place).is_some()))
        });
        f64::from(both) / f64::from(count.max(1))
    }

    /// Of two tracks under one window, the share of the sparser one's peaks that both have.
    pub fn resemblance(&self, other: &Self) -> f64 {
        let both = self.track.iter().filter_map(|cell| near(&other.track, coordinates(*cell)));
        both.count() as f64 / self.track.len().min(other.track.len()).max(1) as f64
    }

    /// The window's peaks, each with whether the track has it too.
    pub fn clip_peaks(&self) -> impl Iterator<Item = ((Frame, Bin), bool)> {
        self.clip.iter().map(|cell| (coordinates(*cell), self.track.binary_search(cell).is_ok()))
    }
}
