//! One clock for all recordings, so that a single number says both which track and when.

use std::ops::Range;

use super::backend::ChunkId;
use super::{Reader, Writer};
use crate::error::{Error, Result};
use crate::fingerprint::{CHUNK_FRAMES, Frame};

/// The least room between recordings. No search window is as long, so none can touch two.
pub const GAP_FRAMES: u32 = 3 * CHUNK_FRAMES;

/// A frame on the timeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment(pub u64);

impl Moment {
    /// 1,100 years of audio, or 130 million four-minute tracks.
    pub const BITS: u32 = 40;
    pub const END: Self = Self(1 << Self::BITS);
    /// Even the first recording has a gap before it, so a clip that starts early is on the timeline.
    pub(super) const FIRST: Self = Self(GAP_FRAMES as u64);

    pub fn plus(self, frame: Frame) -> Self {
        Self(self.0 + u64::from(frame.0))
    }

    pub(super) fn chunk(self) -> ChunkId {
        ChunkId(self.0 / u64::from(CHUNK_FRAMES))
    }

    pub(super) fn starts_chunk(self) -> bool {
        self.0.is_multiple_of(u64::from(CHUNK_FRAMES))
    }

    /// Where a recording may start, after one that ends here.
    pub(super) fn next_start(self) -> Self {
        Self((self.0 + u64::from(GAP_FRAMES)).next_multiple_of(u64::from(CHUNK_FRAMES)))
    }

    /// A stored moment past the end is damage.
    pub(super) fn checked(frame: u64) -> Result<Self> {
        (frame <= Self::END.0)
            .then_some(Self(frame))
            .ok_or_else(|| Error::damaged("a frame is past the timeline"))
    }
}

/// The chunks that hold any frame of `span`.
pub(super) fn chunks_of(span: &Range<Moment>) -> Range<u64> {
    span.start.chunk().0..span.end.0.div_ceil(u64::from(CHUNK_FRAMES))
}

/// Where the recording after one of `length` at `start` goes.
fn following(start: Moment, length: Frame) -> Result<Moment> {
    let next = start.plus(length).next_start();
    if next > Moment::END {
        let remedy = "`earmark merge` it into a new database, which leaves out what was removed";
        return Err(Error::OverLimit(format!("the database's timeline is full; {remedy}")));
    }
    Ok(next)
}

impl Reader<'_> {
    /// The total length of the recordings.
    pub fn live_frames(&self) -> Result<u64> {
        self.timeline().map(|(_, live_frames)| live_frames)
    }

    pub(super) fn timeline(&self) -> Result<(Moment, u64)> {
        let sql = "SELECT next_frame, live_frames FROM timeline";
        let row =
            self.one(sql, &[], |row| Ok((Moment::checked(row.integer()?)?, row.integer()?)))?;
        row.ok_or_else(|| Error::damaged("the timeline is missing"))
    }
}

impl Writer<'_> {
    /// Takes the next free stretch of the timeline.
    pub(super) fn allot(&self, length: Frame) -> Result<Moment> {
        let (start, _) = self.timeline()?;
        self.backend.execute(
            "UPDATE timeline SET next_frame = $1, live_frames = live_frames + $2",
            &[following(start, length)?.0.into(), u64::from(length.0).into()],
        )?;
        Ok(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::FRAMES_PER_SECOND;

    #[test]
    fn holds_ten_thousand_files_of_a_hundred_hours() {
        let length = Frame((100.0 * 3600.0 * FRAMES_PER_SECOND) as u32);
        let end = (0..10_000).try_fold(Moment::FIRST, |start, _| following(start, length)).unwrap();
        assert!(end.0 > 10_000 * u64::from(length.0));
    }

    #[test]
    fn overflow_is_an_error() {
        let late = Moment(Moment::END.0 - 1_024);
        assert_eq!(following(late, Frame(256)).unwrap(), Moment::END);
        assert!(matches!(following(late, Frame(257)), Err(Error::OverLimit(_))));
    }
}
