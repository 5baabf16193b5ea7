//! One clock for all recordings, so that a single number says both which track and when.

use std::ops::Range;

use crate::fingerprint::{CHUNK_FRAMES, Frame};

/// The least room between recordings. No search window is as long, so none can touch two.
pub const GAP_FRAMES: u32 = 3 * CHUNK_FRAMES;

/// A frame on the timeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment(pub u64);

/// A stretch of [`CHUNK_FRAMES`] frames, counted from the start of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ChunkId(pub u64);

impl Moment {
    /// 1,100 years of audio, or 130 million four-minute tracks.
    pub const BITS: u32 = 40;
    pub const END: Self = Self(1 << Self::BITS);
    /// Even the first recording has a gap before it, so a clip that starts early is on the timeline.
    pub const FIRST: Self = Self(GAP_FRAMES as u64);

    pub fn plus(self, frame: Frame) -> Self {
        Self(self.0 + u64::from(frame.0))
    }

    pub fn chunk(self) -> ChunkId {
        ChunkId(self.0 / u64::from(CHUNK_FRAMES))
    }

    pub fn starts_chunk(self) -> bool {
        self.0.is_multiple_of(u64::from(CHUNK_FRAMES))
    }

    /// Where a recording may start, after one that ends here.
    pub fn next_start(self) -> Self {
        Self((self.0 + u64::from(GAP_FRAMES)).next_multiple_of(u64::from(CHUNK_FRAMES)))
    }
}

impl ChunkId {
    pub fn start(self) -> Moment {
        Moment(self.0 * u64::from(CHUNK_FRAMES))
    }
}

/// The chunks that hold any frame of `span`.
pub fn chunks_of(span: &Range<Moment>) -> Range<u64> {
    span.start.chunk().0..span.end.0.div_ceil(u64::from(CHUNK_FRAMES))
}
