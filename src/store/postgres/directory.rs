//! Which blocks hold which keys.
//!
//! The directory is stored in pages, each with the entries of a run of one segment's blocks. A search
//! reads the summaries of all pages, and then only the pages that it needs. Since segments never
//! change and their ids are never used again, what has been read stays true.

use std::collections::{HashMap, hash_map};
use std::ops::RangeInclusive;

use tokio_postgres::types::Type;

use super::blocks::bounds;
use super::entry::{BlockId, Entry, Packed, PageSummary};
use super::session::Session;
use crate::error::{Error, Result};
use crate::fingerprint::Key;
use crate::store::backend::{Block, Position, SegmentId};
use crate::store::sql::Value;

/// Two such pages fill one of the server's 8 kB pages.
const ENTRIES_PER_PAGE: usize = 250;
/// 32 MB, which is the whole directory of 2 GB of postings.
const MOST_CACHED_PAGES: usize = 8_192;

/// The parts of the directory that one connection has read.
#[derive(Default)]
pub struct Directory {
    summaries: HashMap<SegmentId, Vec<PageSummary>>,
    pages: HashMap<BlockId, Vec<Packed>>,
}

impl Directory {
    /// For each segment, the first `most_per_range` blocks of each range, in order and each once.
    pub fn covering(
        &mut self,
        session: &Session,
        segments: &[SegmentId],
        ranges: &[RangeInclusive<Key>],
        most_per_range: usize,
    ) -> Result<Vec<Vec<Entry>>> {
        self.summaries.retain(|segment, _| segments.contains(segment));
        let mut pages = Vec::new();
        for segment in segments {
            let summaries = self.summaries(session, *segment)?;
            let from = |key| ending_from(summaries, key).iter().copied();
            // A page's first key is not known, so a range takes pages until one ends beyond it.
            let span = |summary: &PageSummary| (Key(0), summary.last_key);
            pages.push(overlapping(from, span, ranges, most_per_range.saturating_add(1)));
        }
        self.load(session, &pages.concat())?;
        let entries_of = |pages: &Vec<PageSummary>| {
            let from =
                |key| self.entries(ending_from(pages, key), move |entry| entry.last_key < key);
            overlapping(from, |entry| (entry.first_key, entry.last_key), ranges, most_per_range)
        };
        Ok(pages.iter().map(entries_of).collect())
    }

    /// The first `most` blocks at or after a position.
    pub fn starting_at(
        &mut self,
        session: &Session,
        segment: SegmentId,
        from: Position,
        most: usize,
    ) -> Result<Vec<Entry>> {
        let summaries = self.summaries(session, segment)?;
        let later = &summaries[summaries.partition_point(|summary| summary.last_position < from)..];
        // The first page may give as little as one block, and those after it give all of theirs.
        let enough = later.get(1).map_or(BlockId::ALL.end, |second| second.page.plus(most));
        let pages = later[..later.partition_point(|summary| summary.page < enough)].to_vec();
        self.load(session, &pages)?;
        Ok(self.entries(&pages, |entry| entry.position < from).take(most).collect())
    }

    fn summaries(&mut self, session: &Session, segment: SegmentId) -> Result<&[PageSummary]> {
        Ok(match self.summaries.entry(segment) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(place) => place.insert(read_summaries(session, segment)?),
        })
    }

    fn load(&mut self, session: &Session, pages: &[PageSummary]) -> Result<()> {
        if self.pages.len() > MOST_CACHED_PAGES {
            self.pages.clear();
        }
        let ids = pages.iter().map(|summary| summary.page);
        let missing: Vec<i64> =
            ids.filter(|page| !self.pages.contains_key(page)).map(|page| page.0 as i64).collect();
        let sql = "SELECT first_block, entries FROM directory WHERE first_block = ANY ($1)";
        session.query_by_ids(sql, &missing, |mut row| {
            self.pages.insert(BlockId(row.integer()?), row.blob()?.as_chunks().0.to_vec());
            Ok(())
        })?;
        let is_whole = |summary: &PageSummary| {
            self.pages.get(&summary.page).map(Vec::len) == Some(summary.blocks)
        };
        pages.iter().all(is_whole).then_some(()).ok_or_else(incomplete)
    }

    /// The entries after the last that `is_before`. The pages must have been loaded.
    fn entries(
        &self,
        pages: &[PageSummary],
        is_before: impl Fn(Entry) -> bool,
    ) -> impl Iterator<Item = Entry> {
        pages.iter().flat_map(move |PageSummary { page, .. }| {
            let entries = &self.pages[page];
            let first = entries.partition_point(|packed| is_before(Entry::unpack(*page, *packed)));
            (first..entries.len()).map(|number| Entry::unpack(page.plus(number), entries[number]))
        })
    }
}

fn ending_from(pages: &[PageSummary], key: Key) -> &[PageSummary] {
    &pages[pages.partition_point(|summary| summary.last_key < key)..]
}

/// The items whose first and last key, by `span`, enclose some of a range. `from` gives the sorted
/// items whose last key is not less than the one given.
fn overlapping<T: Ord, Items: Iterator<Item = T>>(
    from: impl Fn(Key) -> Items,
    span: impl Fn(&T) -> (Key, Key),
    ranges: &[RangeInclusive<Key>],
    most_per_range: usize,
) -> Vec<T> {
    let mut chosen = Vec::new();
    for keys in ranges {
        for item in from(*keys.start()).take(most_per_range) {
            let (first_key, last_key) = span(&item);
            if first_key <= *keys.end() && chosen.last() < Some(&item) {
                chosen.push(item);
            }
            if last_key > *keys.end() {
                break;
            }
        }
    }
    chosen
}

fn read_summaries(session: &Session, segment: SegmentId) -> Result<Vec<PageSummary>> {
    let sql = "SELECT first_block, headings FROM directory_headings \
         WHERE first_block >= $1 AND first_block < $2 ORDER BY first_block";
    let ids = BlockId::of(segment);
    let (mut summaries, mut next) = (Vec::new(), ids.start);
    session.query(sql, &bounds(&ids), |mut row| {
        if BlockId(row.integer()?) != next {
            return Err(incomplete());
        }
        for packed in row.blob()?.as_chunks().0 {
            let summary = PageSummary::unpack(next, *packed);
            summaries.push(summary);
            next = next.plus(summary.blocks);
        }
        Ok(())
    })?;
    if summaries.is_empty() { Err(incomplete()) } else { Ok(summaries) }
}

fn incomplete() -> Error {
    Error::damaged("part of the directory of blocks is missing")
}

/// Appends blocks to those that a segment has so far. Returns the id that the first must get.
pub fn append(session: &Session, segment: SegmentId, blocks: &[Block]) -> Result<BlockId> {
    let sql = "SELECT coalesce((SELECT first_block + blocks FROM directory \
         WHERE first_block >= $1 AND first_block < $2 ORDER BY first_block DESC LIMIT 1), $1)";
    let ids = BlockId::of(segment);
    let first = BlockId(session.integer(sql, &bounds(&ids))?);
    if first.plus(blocks.len()) > ids.end {
        return Err(Error::OverLimit("a segment cannot have more than 2^32 blocks".into()));
    }
    let entry = |(number, block)| Entry::of(first.plus(number), block);
    let entries: Vec<Entry> = blocks.iter().enumerate().map(entry).collect();
    let packed: Vec<Packed> = entries.iter().copied().map(Entry::pack).collect();
    let rows = packed.chunks(ENTRIES_PER_PAGE).enumerate().map(|(number, page)| {
        let first_block = first.plus(number * ENTRIES_PER_PAGE);
        [first_block.0.into(), (page.len() as u64).into(), Value::Blob(page.as_flattened())]
    });
    let types = [Type::INT8, Type::INT8, Type::BYTEA];
    session.copy("directory (first_block, blocks, entries)", types, rows)?;

    let summaries = entries.chunks(ENTRIES_PER_PAGE).filter_map(PageSummary::of);
    let summaries: Vec<u8> = summaries.flat_map(PageSummary::pack).collect();
    let sql = "INSERT INTO directory_headings (first_block, headings) VALUES ($1, $2)";
    session.execute(sql, &[first.0.into(), Value::Blob(&summaries)])?;
    Ok(first)
}

pub fn delete(session: &Session, segment: SegmentId) -> Result<()> {
    for table in ["directory", "directory_headings"] {
        let sql = format!("DELETE FROM {table} WHERE first_block >= $1 AND first_block < $2");
        session.execute(&sql, &bounds(&BlockId::of(segment)))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn each_range_gets_its_first_blocks_and_no_others(
            mut keys in prop::collection::vec(0..40_u64, 0..80),
            ends in prop::collection::btree_set(0..44_u64, 0..20),
            most in 1..6_usize,
        ) {
            keys.sort_unstable();
            let blocks: Vec<(usize, [u64; 2])> = keys.as_chunks().0.iter().copied().enumerate().collect();
            let ends = Vec::from_iter(ends);
            let ranges: Vec<_> = ends.as_chunks().0.iter().map(|[a, b]| Key(*a)..=Key(b - 1)).collect();
            let mut expected: Vec<_> = ranges.iter().flat_map(|keys| {
                let blocks = blocks.iter().copied();
                blocks.filter(|(_, [a, b])| *a <= keys.end().0 && *b >= keys.start().0).take(most)
            }).collect();
            expected.dedup();
            let from = |key: Key| blocks.iter().copied().filter(move |(_, [_, last])| *last >= key.0);
            prop_assert_eq!(overlapping(from, |(_, [a, b])| (Key(*a), Key(*b)), &ranges, most), expected);
        }
    }
}
