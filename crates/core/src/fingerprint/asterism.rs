//! Peaks -> bucket keys.
//!
//! An anchor's asterism is the set of steps from it to the peaks just after it. Being relative, it
//! is the same wherever a clip starts. Weighted MinHash reduces it to a few bands of two rows, and
//! each band, with the anchor's bin, names a bucket.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::settings::{ANCHORS_PER_SECOND, ASTERISM_BINS, ASTERISM_FRAMES};
use super::units::{Bin, Frame, Peak, Rank};
use crate::sketch::{Seed, WeightedMinHasher};

const FRAME_BITS: u32 = 5;
const ELEMENT_BITS: u32 = 14;
const ROWS: usize = 2;
/// The hasher gives four rows at once.
const BANDS_AT_ONCE: usize = 4 / ROWS;

/// A step from an anchor to a later peak. Time is in the low bits, so that a step and its
/// neighbours in time are stored side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Element(u16);

impl Element {
    /// The second row of an asterism that has only one element.
    const ABSENT: Self = Self(0);

    /// Returns `None` for a step out of an asterism's reach.
    #[inline]
    pub fn new(frames: i32, bins: i32) -> Option<Self> {
        let in_reach =
            (1..=ASTERISM_FRAMES as i32).contains(&frames) && bins.abs() <= ASTERISM_BINS;
        in_reach.then(|| Self(((bins + ASTERISM_BINS) << FRAME_BITS | frames) as u16))
    }

    #[inline]
    pub fn between(anchor: Peak, later: Peak) -> Option<Self> {
        let frames = later.frame.0.wrapping_sub(anchor.frame.0) as i32;
        Self::new(frames, i32::from(later.bin.0) - i32::from(anchor.bin.0))
    }

    pub fn frames(self) -> i32 {
        i32::from(self.0) & ((1 << FRAME_BITS) - 1)
    }

    pub fn bins(self) -> i32 {
        i32::from(self.0 >> FRAME_BITS) - ASTERISM_BINS
    }
}

/// An anchor's bin and a band's first row: all the buckets that start so, as in an LSH forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Prefix(u32);

impl Prefix {
    pub fn new(anchor: Bin, first_row: Element) -> Self {
        Self(u32::from(anchor.0) << ELEMENT_BITS | u32::from(first_row.0))
    }

    pub fn anchor(self) -> Bin {
        Bin((self.0 >> ELEMENT_BITS) as u16)
    }

    pub fn first_row(self) -> Element {
        Element((self.0 & ((1 << ELEMENT_BITS) - 1)) as u16)
    }

    pub fn with(self, second_row: Element) -> Key {
        Key(u64::from(self.0) << ELEMENT_BITS | u64::from(second_row.0))
    }

    pub fn first_key(self) -> Key {
        self.with(Element::ABSENT)
    }

    pub fn keys(self) -> RangeInclusive<Key> {
        self.first_key()..=self.with(Element((1 << ELEMENT_BITS) - 1))
    }
}

/// The name of a bucket: the anchor's bin (10 bits), then a band's two rows (14 bits each).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub u64);

impl Key {
    pub const BITS: u32 = 10 + 2 * ELEMENT_BITS;

    pub fn is_valid(self) -> bool {
        self.0 >> Self::BITS == 0
    }

    pub fn prefix(self) -> Prefix {
        Prefix((self.0 >> ELEMENT_BITS) as u32)
    }

    pub fn second_row(self) -> Element {
        Element((self.0 & ((1 << ELEMENT_BITS) - 1)) as u16)
    }
}

/// How asterisms are hashed into buckets. Each database has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bucketing {
    pub bands: u8,
    pub seed: Seed,
}

impl Default for Bucketing {
    fn default() -> Self {
        Self { bands: 2, seed: Seed(0x6561_726d_6172_6b31) }
    }
}

impl Bucketing {
    /// The buckets of each anchor among `peaks`. Both are in order of frame.
    pub fn keys(self, peaks: impl Iterator<Item = Peak>) -> impl Iterator<Item = (Key, Frame)> {
        let bands = usize::from(self.bands);
        let hasher = WeightedMinHasher::new(bands * ROWS, self.seed);
        let mut anchors = peaks.filter(|peak| peak.rank < Rank(ANCHORS_PER_SECOND)).fuse();
        let mut ahead: VecDeque<Peak> = VecDeque::new();
        let mut keys: Vec<(Key, Frame)> = Vec::new();
        std::iter::from_fn(move || {
            while keys.is_empty() {
                let anchor = ahead.pop_front().or_else(|| anchors.next())?;
                while ahead
                    .back()
                    .is_none_or(|last| last.frame.0 - anchor.frame.0 <= ASTERISM_FRAMES)
                {
                    let Some(next) = anchors.next() else { break };
                    ahead.push_back(next);
                }
                for first_band in (0..bands).step_by(BANDS_AT_ONCE) {
                    let found = band_keys(&hasher, first_band, anchor, &ahead);
                    for key in found.into_iter().take(bands - first_band).flatten() {
                        if !keys.contains(&(key, anchor.frame)) {
                            keys.push((key, anchor.frame));
                        }
                    }
                }
            }
            keys.pop()
        })
    }
}

/// Runs the weighted MinHash's race for four rows. An entry is a finishing time above its element,
/// so that an integer minimum picks the winner.
fn band_keys(
    hasher: &WeightedMinHasher,
    first_band: usize,
    anchor: Peak,
    ahead: &VecDeque<Peak>,
) -> [Option<Key>; BANDS_AT_ONCE] {
    const NOBODY: u64 = u64::MAX;
    let (mut winners, mut runners_up) = ([NOBODY; 4], [NOBODY; 4]);
    for peak in ahead {
        let Some(element) = Element::between(anchor, *peak) else { continue };
        // Strong peaks are the likeliest to survive noise, so they get a head start.
        let handicap = (f32::from(peak.rank.0) + 3.0).powi(2);
        let arrivals = hasher.arrivals(u64::from(element.0), first_band * ROWS);
        for row in 0..4 {
            let entry =
                u64::from((arrivals[row] * handicap).to_bits()) << 16 | u64::from(element.0);
            runners_up[row] = runners_up[row].min(entry.max(winners[row]));
            winners[row] = winners[row].min(entry);
        }
    }
    let element = |entry: u64| (entry != NOBODY).then_some(Element(entry as u16));
    std::array::from_fn(|band| {
        let first = element(winners[band * ROWS])?;
        // A second row that repeated the first would say nothing new.
        let second = element(winners[band * ROWS + 1])
            .filter(|second| *second != first)
            .or(element(runners_up[band * ROWS + 1]));
        Some(Prefix::new(anchor.bin, first).with(second.unwrap_or(Element::ABSENT)))
    })
}
