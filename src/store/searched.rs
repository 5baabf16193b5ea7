//! The store as the index that a search reads.

use std::ops::{Range, RangeInclusive};

use super::backend::ChunkId;
use super::block::Posting;
use super::timeline::{Moment, parse_span};
use super::transaction::Reader;
use crate::fingerprint::{Bucketing, Chunk, Key};
use crate::search::{Index, IndexError};

type Result<T> = std::result::Result<T, IndexError>;

impl Index for Reader<'_> {
    fn bucketing(&self) -> Result<Bucketing> {
        Ok(self.bucketing()?)
    }

    fn live_frames(&self) -> Result<u64> {
        Ok(self.live_frames()?)
    }

    fn end(&self) -> Result<Moment> {
        Ok(self.timeline()?.0)
    }

    fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        visit: &mut dyn FnMut(usize, &[Posting]),
    ) -> Result<()> {
        Ok(self.look_up(ranges, crowded, visit)?)
    }

    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>> {
        Ok(self.backend.chunks(ids)?)
    }

    fn recording_at(&self, moment: Moment) -> Result<Option<Range<Moment>>> {
        let sql = "SELECT first_frame, frames FROM recordings WHERE first_frame <= $1 \
             ORDER BY first_frame DESC LIMIT 1";
        Ok(self.one(sql, &[moment.0.into()], parse_span)?.filter(|span| span.contains(&moment)))
    }
}
