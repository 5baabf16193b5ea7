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

    fn recordings(&self, span: Range<Moment>) -> Result<Vec<Range<Moment>>> {
        let sql = "SELECT first_frame, frames FROM recordings WHERE first_frame < $2 AND first_frame >= \
             (SELECT coalesce(max(first_frame), 0) FROM recordings WHERE first_frame <= $1) \
             ORDER BY first_frame";
        let mut spans = self.all(sql, &[span.start.0.into(), span.end.0.into()], parse_span)?;
        spans.retain(|recording| recording.end > span.start);
        Ok(spans)
    }
}
