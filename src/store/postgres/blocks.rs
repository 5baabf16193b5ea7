//! The table of blocks, which may be on other servers.
//!
//! postgres_fdw hands a shard a list of ids as one statement, but would turn a join with the probes
//! into a round trip for each. So blocks are asked for by id alone.

use std::ops::Range;

use postgres::types::Type;

use super::directory::Entry;
use super::session::Session;
use crate::error::{Error, Result};
use crate::store::block::Block;
use crate::store::segments::SegmentId;
use crate::store::sql::Value;

const NUMBER_BITS: u32 = 32;

/// A block's segment, and then its number in that segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u64);

impl BlockId {
    pub const ALL: Range<Self> = Self(0)..Self(i64::MAX as u64);

    /// The ids that a segment's blocks may have.
    pub fn of(segment: SegmentId) -> Range<Self> {
        Self(segment.0 << NUMBER_BITS)..Self((segment.0 + 1) << NUMBER_BITS)
    }

    pub fn plus(self, blocks: usize) -> Self {
        Self(self.0 + blocks as u64)
    }
}

/// The two parameters of `id >= $1 AND id < $2`.
pub fn bounds(ids: &Range<BlockId>) -> [Value<'static>; 2] {
    [ids.start.0.into(), ids.end.0.into()]
}

/// The blocks in the order of `wanted`. One that is missing is an error, lest a search miss a track.
pub fn fetch(session: &Session, wanted: &[Entry]) -> Result<Vec<Block>> {
    let sql = "SELECT id, first_key, first_frame, frame_bits, width, postings, data \
         FROM blocks WHERE id = ANY ($1)";
    let mut places: Vec<usize> = (0..wanted.len()).collect();
    places.sort_by_key(|place| wanted[*place].id);
    let ids: Vec<i64> = places.iter().map(|place| wanted[*place].id.0 as i64).collect();
    let mut found: Vec<Option<Block>> = vec![None; wanted.len()];
    session.query_among(sql, &ids, |mut row| {
        if let Ok(at) = ids.binary_search(&row.integer()?) {
            found[places[at]] = Some(Block::from_row(wanted[places[at]].position, &mut row)?);
        }
        Ok(())
    })?;
    let checked = |(block, entry): (Option<Block>, &Entry)| {
        block.filter(|block| Entry::of(entry.id, block) == *entry).ok_or_else(|| {
            Error::damaged("a block of postings is missing or altered, as when a shard loses data")
        })
    };
    found.into_iter().zip(wanted).map(checked).collect()
}

/// Stores blocks under consecutive ids.
pub fn insert(session: &Session, first: BlockId, blocks: &[Block]) -> Result<()> {
    let rows = blocks.iter().enumerate().map(|(number, block)| {
        let [first_key, first_frame, frame_bits, width, postings] =
            block.header().map(Value::Integer);
        let id = first.plus(number).0.into();
        [id, first_key, first_frame, frame_bits, width, postings, Value::Blob(block.data())]
    });
    session.copy(
        "blocks (id, first_key, first_frame, frame_bits, width, postings, data)",
        [Type::INT8, Type::INT8, Type::INT8, Type::INT2, Type::INT2, Type::INT2, Type::BYTEA],
        rows,
    )
}

pub fn delete(session: &Session, ids: &Range<BlockId>) -> Result<()> {
    session.execute("DELETE FROM blocks WHERE id >= $1 AND id < $2", &bounds(ids)).map(drop)
}
