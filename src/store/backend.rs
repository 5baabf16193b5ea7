//! What a database engine must do for the store.

use std::ops::RangeInclusive;

pub use earmark_core::block::{Block, BlockSize, Position};
pub use earmark_core::timeline::ChunkId;

use super::sql::{Row, Value};
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Key};
use crate::interrupt::Interrupt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SegmentId(pub u64);

/// A version of the stored format, as the files in `schema/` are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Format(pub i64);

impl Format {
    pub const FIRST: Self = Self(1);
    /// The one that this program writes.
    pub const CURRENT: Self = Self(2);

    /// Accepts the versions that this program can read.
    pub fn check(self, location: &str) -> Result<()> {
        if self < Self::FIRST {
            Err(Error::NotADatabase(location.to_owned()))
        } else if self > Self::CURRENT {
            Err(Error::NewerFormat { location: location.to_owned(), version: self.0 })
        } else {
            Ok(())
        }
    }
}

/// Small tables are reached through portable SQL, with parameters written `$1`. Blocks and chunks,
/// where the bulk and the time are, have methods that each engine serves in its own fastest way.
pub trait Backend: Send {
    /// Readers see one snapshot throughout. Writers take turns.
    fn begin(&self, access: Access) -> Result<()>;
    /// Fails if the database was changed behind the open transaction in a way that spoils it.
    fn check_transaction(&self, _: Access) -> Result<()> {
        Ok(())
    }
    fn commit(&self) -> Result<()>;
    /// Cannot fail: an engine undoes a transaction that it has lost track of.
    fn roll_back(&self);
    /// While there is an interrupt, a wait for another process ends soon after it is raised.
    fn watch(&self, interrupt: Option<&Interrupt>);

    /// The format as the open transaction sees it.
    fn format(&self) -> Result<Format>;
    /// Takes the tables from the first format to the current one, in the open transaction.
    fn migrate(&self) -> Result<()>;
    /// Comes first in each transaction that changes a database of the current format. Fails if the
    /// blocks are on shards that belong to another database.
    fn prepare_to_write(&self) -> Result<()> {
        Ok(())
    }
    /// Makes any shards this database's, in the open transaction.
    fn take_over_shards(&self) -> Result<()> {
        Ok(())
    }

    fn execute(&self, sql: &str, parameters: &[Value]) -> Result<()>;
    fn query(
        &self,
        sql: &str,
        parameters: &[Value],
        each: &mut dyn FnMut(Row) -> Result<()>,
    ) -> Result<()>;

    /// Those of the chunks that exist. `ids` and the result are sorted.
    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>>;
    fn insert_chunks(&self, chunks: &[(ChunkId, &Chunk)]) -> Result<()>;

    fn block_size(&self) -> BlockSize;
    /// How many key ranges are best asked for at once.
    fn ranges_per_batch(&self) -> usize;
    /// For each segment, the blocks that may hold keys in `ranges`, in order and each once. The ranges
    /// are sorted and disjoint. Blocks past the first `most_per_range` of a range may be left out.
    fn blocks_covering(
        &self,
        segments: &[SegmentId],
        ranges: &[RangeInclusive<Key>],
        most_per_range: usize,
    ) -> Result<Vec<Vec<Block>>>;
    /// The first `most` blocks at or after a position.
    fn blocks_from(&self, segment: SegmentId, from: Position, most: usize) -> Result<Vec<Block>>;

    /// An id that no segment has.
    fn new_segment_id(&self) -> Result<SegmentId>;
    fn insert_blocks(&self, segment: SegmentId, blocks: &[Block]) -> Result<()>;
    /// Gives up the blocks before a position, of a segment that this transaction removes.
    fn release_blocks(&self, segment: SegmentId, before: Position) -> Result<()>;

    /// Whether there are blocks of no segment. An engine that sweeps those up itself has none.
    fn has_stray_blocks(&self) -> Result<bool> {
        Ok(false)
    }
    fn delete_stray_blocks(&self) -> Result<()> {
        Ok(())
    }

    /// The room that the database takes.
    fn bytes(&self) -> Result<u64>;
    /// What the engine finds wrong with its own structures, if it has a way to look.
    fn faults(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
    /// Fails if a server that holds a part of the database does not answer.
    fn ping(&self) -> Result<()> {
        Ok(())
    }
    /// Whether a connection that has done its work may be kept open for the next.
    fn may_idle(&self) -> bool {
        true
    }
    /// Whether a connection that has lain idle may be used again.
    fn is_reusable(&self) -> bool;

    /// Returns unused space to the system. Called outside any transaction.
    fn reclaim_space(&self) -> Result<()>;
    /// Copies the commits that are only in a log into the database itself, as far as that needs no waiting.
    fn checkpoint(&self) {}
    /// Called on a writer's last connection, before it closes.
    fn finish_writing(&self) {}
}

/// Takes the columns `first_key, first_frame, frame_bits, width, postings, data`.
pub fn parse_block(position: Position, row: &mut Row) -> Result<Block> {
    let header = [row.integer()?, row.integer()?, row.integer()?, row.integer()?, row.integer()?];
    Block::from_parts(position, header, row.blob()?)
        .ok_or_else(|| Error::damaged("a block of postings does not fit its header"))
}

pub fn parse_chunk(bytes: &[u8]) -> Result<Chunk> {
    Chunk::from_bytes(bytes.to_vec())
        .ok_or_else(|| Error::damaged("a constellation cannot be unpacked"))
}
