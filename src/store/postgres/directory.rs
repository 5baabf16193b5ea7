//! Which blocks hold which keys.
//!
//! The directory is stored in pages, each with the entries of a run of one segment's blocks. Since
//! segments never change and their ids are never used again, what has been read stays true.

use std::collections::{HashMap, hash_map};
use std::ops::RangeInclusive;

use postgres::types::Type;

use super::blocks::{BlockId, bounds};
use super::session::Session;
use crate::error::{Error, Result};
use crate::fingerprint::Key;
use crate::store::block::{Block, Position};
use crate::store::segments::SegmentId;
use crate::store::sql::Value;

/// Two such pages fill one of the server's.
const ENTRIES_PER_PAGE: usize = 250;
/// 32 MB, which is the whole directory of 4 GB of postings.
const MOST_CACHED_PAGES: usize = 8_192;

type Packed = [u8; 16];
const _: () = assert!(Position::BITS + 2 * Key::BITS <= u128::BITS);

/// What the directory knows of one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub id: BlockId,
    pub position: Position,
    first_key: Key,
    last_key: Key,
}

impl Entry {
    pub fn of(id: BlockId, block: &Block) -> Self {
        let (first_key, last_key) = (block.first_key(), block.last_key());
        Self { id, position: block.position(), first_key, last_key }
    }

    fn pack(self) -> Packed {
        let fields = [self.position.0, self.first_key.0, self.last_key.0].map(u128::from);
        fields.into_iter().fold(0, |packed, field| packed << Key::BITS | field).to_be_bytes()
    }

    fn unpack(id: BlockId, packed: Packed) -> Self {
        let packed = u128::from_be_bytes(packed);
        let key = |shift: u32| Key((packed >> shift) as u64 & ((1 << Key::BITS) - 1));
        let position = Position((packed >> (2 * Key::BITS)) as u64);
        Self { id, position, first_key: key(Key::BITS), last_key: key(0) }
    }
}

/// A page, without its entries. It goes by the id of its first block.
#[derive(Clone, Copy)]
struct Heading {
    page: BlockId,
    last_position: Position,
    last_key: Key,
}

/// The parts of the directory that one connection has read.
#[derive(Default)]
pub struct Directory {
    headings: HashMap<SegmentId, Vec<Heading>>,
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
        self.headings.retain(|segment, _| segments.contains(segment));
        let mut pages = Vec::new();
        for segment in segments {
            let headings = self.headings(session, *segment)?;
            let spans = |heading: &Heading| (Key(0), heading.last_key);
            // A page's first key is not known, so a range takes pages until one ends beyond it.
            pages.push(overlapping(headings, spans, ranges, most_per_range.saturating_add(1)));
        }
        self.load(session, &pages.concat())?;
        let spans = |entry: &Entry| (entry.first_key, entry.last_key);
        let entries_of = |pages: &Vec<Heading>| {
            overlapping(&self.entries(pages).collect::<Vec<_>>(), spans, ranges, most_per_range)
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
        let headings = self.headings(session, segment)?;
        let later = &headings[headings.partition_point(|heading| heading.last_position < from)..];
        // The first page may give as little as one block, and those after it give all of theirs.
        let enough = later.get(1).map_or(BlockId::ALL.end, |second| second.page.plus(most));
        let pages = later[..later.partition_point(|heading| heading.page < enough)].to_vec();
        self.load(session, &pages)?;
        Ok(self.entries(&pages).filter(|entry| entry.position >= from).take(most).collect())
    }

    fn headings(&mut self, session: &Session, segment: SegmentId) -> Result<&[Heading]> {
        Ok(match self.headings.entry(segment) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(place) => place.insert(read_headings(session, segment)?),
        })
    }

    fn load(&mut self, session: &Session, pages: &[Heading]) -> Result<()> {
        if self.pages.len() > MOST_CACHED_PAGES {
            self.pages.clear();
        }
        let ids = pages.iter().map(|heading| heading.page);
        let missing: Vec<i64> =
            ids.filter(|page| !self.pages.contains_key(page)).map(|page| page.0 as i64).collect();
        let sql = "SELECT first_block, blocks, entries FROM directory WHERE first_block = ANY ($1)";
        session.query_among(sql, &missing, |mut row| {
            let (page, blocks): (_, usize) = (BlockId(row.integer()?), row.integer()?);
            let entries = row.blob()?.as_chunks().0;
            if entries.len() == blocks {
                self.pages.insert(page, entries.to_vec());
            }
            Ok(())
        })?;
        let is_whole = pages.iter().all(|heading| self.pages.contains_key(&heading.page));
        is_whole.then_some(()).ok_or_else(incomplete)
    }

    /// The pages must have been loaded.
    fn entries(&self, pages: &[Heading]) -> impl Iterator<Item = Entry> {
        pages.iter().flat_map(|Heading { page, .. }| {
            let numbered = self.pages[page].iter().enumerate();
            numbered.map(|(number, packed)| Entry::unpack(page.plus(number), *packed))
        })
    }
}

/// Those of the sorted `items` whose first and last key, by `span`, enclose some of a range.
fn overlapping<T: Copy>(
    items: &[T],
    span: impl Fn(&T) -> (Key, Key),
    ranges: &[RangeInclusive<Key>],
    most_per_range: usize,
) -> Vec<T> {
    let (mut chosen, mut first, mut untaken) = (Vec::new(), 0, 0);
    for keys in ranges {
        first += items[first..].iter().take_while(|item| span(item).1 < *keys.start()).count();
        for (index, item) in items.iter().enumerate().skip(first).take(most_per_range) {
            let (first_key, last_key) = span(item);
            if index >= untaken && first_key <= *keys.end() {
                chosen.push(*item);
                untaken = index + 1;
            }
            if last_key > *keys.end() {
                break;
            }
        }
    }
    chosen
}

fn read_headings(session: &Session, segment: SegmentId) -> Result<Vec<Heading>> {
    let sql = "SELECT first_block, blocks, substr(entries, length(entries) - 15) FROM directory \
         WHERE first_block >= $1 AND first_block < $2 ORDER BY first_block";
    let ids = BlockId::of(segment);
    let (mut headings, mut next) = (Vec::new(), ids.start);
    session.query(sql, &bounds(&ids), |mut row| {
        let (page, blocks) = (BlockId(row.integer()?), row.integer()?);
        let last = row.blob()?.try_into().ok().filter(|_| page == next).ok_or_else(incomplete)?;
        let Entry { position, last_key, .. } = Entry::unpack(page, last);
        headings.push(Heading { page, last_position: position, last_key });
        next = page.plus(blocks);
        Ok(())
    })?;
    if headings.is_empty() { Err(incomplete()) } else { Ok(headings) }
}

fn incomplete() -> Error {
    Error::damaged("part of the directory of blocks is missing")
}

/// Enters blocks after those that a segment has so far. Returns the id that the first must get.
pub fn append(session: &Session, segment: SegmentId, blocks: &[Block]) -> Result<BlockId> {
    let sql = "SELECT coalesce((SELECT first_block + blocks FROM directory \
         WHERE first_block >= $1 AND first_block < $2 ORDER BY first_block DESC LIMIT 1), $1)";
    let ids = BlockId::of(segment);
    let first = BlockId(session.integer(sql, &bounds(&ids))?);
    if first.plus(blocks.len()) > ids.end {
        return Err(Error::OverLimit("a segment cannot have more than 2^32 blocks".into()));
    }
    let entries: Vec<Packed> = blocks.iter().map(|block| Entry::of(first, block).pack()).collect();
    let rows = entries.chunks(ENTRIES_PER_PAGE).enumerate().map(|(number, page)| {
        let first_block = first.plus(number * ENTRIES_PER_PAGE);
        [first_block.0.into(), (page.len() as u64).into(), Value::Blob(page.as_flattened())]
    });
    let types = [Type::INT8, Type::INT8, Type::BYTEA];
    session.copy("directory (first_block, blocks, entries)", types, rows)?;
    Ok(first)
}

pub fn delete(session: &Session, segment: SegmentId) -> Result<()> {
    let sql = "DELETE FROM directory WHERE first_block >= $1 AND first_block < $2";
    session.execute(sql, &bounds(&BlockId::of(segment))).map(drop)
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
            prop_assert_eq!(overlapping(&blocks, |(_, [a, b])| (Key(*a), Key(*b)), &ranges, most), expected);
        }
    }
}
