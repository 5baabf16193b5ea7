//! The Jaccard similarity of a window's constellation and the track's under it.

use std::sync::LazyLock;

use super::field::Mark;
use super::window::Window;
use crate::fingerprint::{BINS, Bin, Frame};
use crate::sketch::{self, Accuracy, MinHasher, Seed};

/// The estimate is within `EPSILON` of the truth, but for a chance of `DELTA`.
const EPSILON: f64 = 0.05;
const DELTA: f64 = 0.05;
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

impl Overlap {
    pub(super) fn of(window: &Window, marks: &[Mark]) -> Self {
        let rounded = marks.iter().map(|mark| (mark.frame + 0.5, mark.bin + 0.5));
        let inside = rounded.filter(|(frame, bin)| {
            (0.0..window.frames() as f32).contains(frame) && (0.0..BINS as f32).contains(bin)
        });
        let track = sorted_set(inside.map(|(frame, bin)| cell(frame as u32, bin as u16)));
        let snap = |frame: u32, bin: u16| {
            (frame.saturating_sub(1)..=frame + 1).find_map(|frame| {
                let first =
                    track.partition_point(|near| *near < cell(frame, bin.saturating_sub(1)));
                track.get(first).copied().filter(|near| *near <= cell(frame, bin + 1))
            })
        };
        let own = window.constellation().iter().map(|peak| (peak.frame.0, peak.bin.0));
        let clip = sorted_set(own.map(|(frame, bin)| snap(frame, bin).unwrap_or(cell(frame, bin))));
        Self { track, clip }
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

    /// The window's peaks, each with whether the track has it too.
    pub fn clip_peaks(&self) -> impl Iterator<Item = ((Frame, Bin), bool)> {
        self.clip.iter().map(|cell| (coordinates(*cell), self.track.binary_search(cell).is_ok()))
    }
}
