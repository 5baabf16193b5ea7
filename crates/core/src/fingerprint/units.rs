//! The coordinates of a spectrogram.

use super::settings::{END_BIN, FIRST_BIN, HOP, SAMPLE_RATE, WINDOW};

/// Frequency bins in one frame.
pub const BINS: usize = END_BIN - FIRST_BIN;

pub const FRAMES_PER_SECOND: f64 = SAMPLE_RATE as f64 / HOP as f64;

/// One value for each bin of a frame.
pub type Row = [f32; BINS];

/// A time within one track or clip. Frame n is centred on sample n × hop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(pub u32);

impl Frame {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn seconds(self) -> f64 {
        f64::from(self.0) / FRAMES_PER_SECOND
    }
}

/// A frequency: an index into a [`Row`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bin(pub u16);

impl Bin {
    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn hertz(self) -> f64 {
        (self.index() + FIRST_BIN) as f64 * f64::from(SAMPLE_RATE) / WINDOW as f64
    }
}

/// How many peaks a second are stronger than this one, in its neighbourhood. 0 is the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rank(pub u8);

/// One star of a constellation: a 1 in the sparse binary time-frequency matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Peak {
    pub frame: Frame,
    pub bin: Bin,
    pub rank: Rank,
}
