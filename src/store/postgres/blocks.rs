//! The table of blocks, which may be on other servers.
//!
//! postgres_fdw hands a shard a list of ids as one statement, but would turn a join with the probes
//! into a round trip for each. So blocks are asked for by id alone.

use std::collections::HashMap;
use std::ops::Range;

use tokio_postgres::types::Type;

use super::entry::{BlockId, Entry};
use super::session::Session;
use crate::error::{Error, Result};
use crate::store::backend::{Block, parse_block};
use crate::store::sql::Value;

/// The two parameters of `id >= $1 AND id < $2`.
pub fn bounds(ids: &Range<BlockId>) -> [Value<'static>; 2] {
    [ids.start.0.into(), ids.end.0.into()]
}

/// The blocks in the order of `wanted`. One that is missing is an error, or a search could miss a track.
pub fn fetch(session: &Session, wanted: &[Entry]) -> Result<Vec<Block>> {
    let sql = "SELECT id, first_key, first_frame, frame_bits, width, postings, data \
         FROM blocks WHERE id = ANY ($1)";
    let mut places: Vec<usize> = (0..wanted.len()).collect();
    places.sort_by_key(|place| wanted[*place].id);
    let ids: Vec<i64> = places.iter().map(|place| wanted[*place].id.0 as i64).collect();
    let mut found: Vec<Option<Block>> = vec![None; wanted.len()];
    session.query_by_ids(sql, &ids, |mut row| {
        if let Ok(at) = ids.binary_search(&row.integer()?) {
            found[places[at]] = Some(parse_block(wanted[places[at]].position, &mut row)?);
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

/// The blocks that one transaction has fetched. A search's levels ask for many of the same.
#[derive(Default)]
pub struct Cache(HashMap<BlockId, Block>);

impl Cache {
    /// About 16 MB.
    const MOST_BLOCKS: usize = 16_384;

    /// As [`fetch`].
    pub fn fetch(&mut self, session: &Session, wanted: &[Entry]) -> Result<Vec<Block>> {
        let mut found: Vec<_> = wanted.iter().map(|entry| self.0.get(&entry.id).cloned()).collect();
        let missing = wanted.iter().zip(&found).filter(|(_, block)| block.is_none());
        let missing: Vec<Entry> = missing.map(|(entry, _)| *entry).collect();
        let gaps = found.iter_mut().filter(|block| block.is_none());
        for ((gap, entry), block) in gaps.zip(&missing).zip(fetch(session, &missing)?) {
            if self.0.len() < Self::MOST_BLOCKS {
                self.0.insert(entry.id, block.clone());
            }
            *gap = Some(block);
        }
        Ok(found.into_iter().flatten().collect())
    }
}

/// Stores blocks under consecutive ids.
///
/// Before PostgreSQL 16, COPY would send a shard one row at a time. An INSERT sends batches.
pub fn insert(session: &Session, first: BlockId, blocks: &[Block]) -> Result<()> {
    let rows = blocks.iter().enumerate().map(|(number, block)| {
        let [first_key, first_frame, frame_bits, width, postings] =
            block.header().map(Value::Integer);
        let id = first.plus(number).0.into();
        [id, first_key, first_frame, frame_bits, width, postings, Value::Blob(block.data())]
    });
    session.run(
        "CREATE TEMPORARY TABLE IF NOT EXISTS new_blocks (LIKE blocks INCLUDING STORAGE) ON COMMIT DROP",
    )?;
    session.copy(
        "new_blocks (id, first_key, first_frame, frame_bits, width, postings, data)",
        [Type::INT8, Type::INT8, Type::INT8, Type::INT2, Type::INT2, Type::INT2, Type::BYTEA],
        rows,
    )?;
    session.run("INSERT INTO blocks SELECT * FROM new_blocks; TRUNCATE new_blocks")
}

pub fn delete(session: &Session, ids: &Range<BlockId>) -> Result<()> {
    session.execute("DELETE FROM blocks WHERE id >= $1 AND id < $2", &bounds(ids))
}
