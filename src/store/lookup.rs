//! Reads buckets: sorted, in batches, and with bounded work for each.

use std::ops::{Range, RangeInclusive};

use super::block::{Block, Posting};
use super::transaction::Reader;
use crate::error::Result;
use crate::fingerprint::Key;

impl Reader<'_> {
    /// Calls `visit` with the index and the postings of each range that holds any, unless it holds more
    /// than `crowded`. The ranges must be sorted and disjoint, and each within one anchor and step in bins.
    ///
    /// Which ranges are visited does not depend on how the postings are spread over segments.
    pub fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        mut visit: impl FnMut(usize, &[Posting]),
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
