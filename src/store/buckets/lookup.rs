//! The store as the index that a search reads: sorted, in batches, and with bounded work for each bucket.

use std::ops::{Range, RangeInclusive};

use earmark_core::block::{Block, Posting};

use crate::fingerprint::{Bucketing, Chunk, Key};
use crate::search::{Index, IndexError};
use crate::store::backend::ChunkId;
use crate::store::timeline::{Moment, parse_span};
use crate::store::transaction::Reader;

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

    /// Which ranges are visited does not depend on how the postings are spread over segments.
    fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        visit: &mut dyn FnMut(usize, &[Posting]),
    ) -> Result<()> {
        let segments: Vec<_> = self.segments()?.iter().map(|segment| segment.id).collect();
        // Apart from the first and the last, these blocks are full, and prove the range crowded.
        let most_blocks = crowded / self.backend.block_size().least_postings() + 3;
        let batch_size = self.backend.ranges_per_batch();
        let mut postings = Vec::new();
        for (first, batch) in (0..).step_by(batch_size).zip(ranges.chunks(batch_size)) {
            let blocks = self.backend.blocks_covering(&segments, batch, most_blocks)?;
            let mut cursors: Vec<_> =
                blocks.iter().map(|blocks| Cursor { blocks, index: 0 }).collect();
            let mut parts = Vec::new();
            for (number, keys) in (first..).zip(batch) {
                parts.clear();
                cursors.iter_mut().for_each(|cursor| cursor.advance(keys, &mut parts));
                if (1..=crowded).contains(&parts.iter().map(|(_, indices)| indices.len()).sum()) {
                    postings.clear();
                    parts
                        .iter()
                        .for_each(|(block, indices)| block.unpack(indices.clone(), &mut postings));
                    visit(number, &postings);
                }
            }
        }
        Ok(())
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

/// A place in one segment's blocks, which only moves forward.
struct Cursor<'a> {
    blocks: &'a [Block],
    index: usize,
}

impl<'a> Cursor<'a> {
    fn advance(&mut self, keys: &RangeInclusive<Key>, parts: &mut Vec<(&'a Block, Range<usize>)>) {
        while let [block, later @ ..] = self.blocks {
            let found = block.find(keys, self.index);
            self.index = found.end;
            if !found.is_empty() {
                parts.push((block, found));
            }
            if self.index < block.len() {
                break;
            }
            (self.blocks, self.index) = (later, 0);
        }
    }
}
