//! The store on PostgreSQL.
//!
//! The server that we connect to, the coordinator, holds every table but `blocks`, whose partitions
//! may be on shards behind postgres_fdw. Nothing here knows whether they are. But a commit is not
//! atomic across servers, and they share no snapshot, so two rules hold either way:
//!
//! - Blocks count only once the coordinator has committed their segment. Shards commit before it does.
//! - Blocks are deleted only by a later transaction than the one that removes their segment.

mod blocks;
mod connect;
mod directory;
mod entry;
mod leftovers;
mod migration;
mod open;
mod session;
mod values;

use std::cell::RefCell;
use std::ops::RangeInclusive;

use postgres::types::Type;

pub use connect::Server;
pub use open::open;

use super::backend::{Access, Backend, ChunkId, Format};
use super::block::{Block, BlockSize, Position};
use super::constellations::parse_chunk;
use super::segments::SegmentId;
use super::sql::{Row, Value};
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Key};
use directory::Directory;
use session::Session;

/// The advisory lock by which writers take turns: "EarM".
const WRITERS_LOCK: i64 = 0x4561_724d;
/// The room that a block takes in a table: an eighth of a page.
const BLOCK_ROOM: u64 = 1_024;

struct Postgres {
    session: Session,
    directory: RefCell<Directory>,
    recent: RefCell<blocks::Recent>,
    /// What the connection was opened for.
    access: Access,
}

impl Postgres {
    fn begin_writing(&self) -> Result<()> {
        // Each statement after the lock must see what the lock's last holder committed.
        self.session.run(&format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({WRITERS_LOCK})"
        ))?;
        leftovers::delete_retired(&self.session)
    }
}

impl Backend for Postgres {
    fn begin(&self, access: Access) -> Result<()> {
        match access {
            Access::Read => self.session.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"),
            Access::Write if self.access == Access::Read => {
                Err(Error::Database("it was opened only for reading".into()))
            }
            Access::Write => self.begin_writing().inspect_err(|_| self.roll_back()),
        }
    }

    fn commit(&self) -> Result<()> {
        self.recent.take();
        self.session.run("COMMIT")
    }

    fn roll_back(&self) {
        // This fails only if the connection is lost, and then the server rolls back.
        let _ = self.session.run("ROLLBACK");
        self.directory.take();
        self.recent.take();
    }

    fn is_reusable(&self) -> bool {
        self.session.answers()
    }

    fn format(&self) -> Result<Format> {
        migration::format(&self.session)
    }

    fn migrate(&self) -> Result<()> {
        migration::migrate(&self.session)
    }

    fn execute(&self, sql: &str, parameters: &[Value]) -> Result<u64> {
        self.session.execute(sql, parameters)
    }

    fn query(
        &self,
        sql: &str,
        parameters: &[Value],
        each: &mut dyn FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        self.session.query(sql, parameters, each)
    }

    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>> {
        let sql = "SELECT chunk, peaks FROM constellations WHERE chunk = ANY ($1)";
        let ids: Vec<i64> = ids.iter().map(|id| id.0 as i64).collect();
        let mut chunks = Vec::with_capacity(ids.len());
        self.session.query_among(sql, &ids, |mut row| {
            chunks.push((ChunkId(row.integer()?), parse_chunk(row.blob()?)?));
            Ok(())
        })?;
        chunks.sort_unstable_by_key(|(id, _)| *id);
        Ok(chunks)
    }

    fn insert_chunks(&self, chunks: &[(ChunkId, &Chunk)]) -> Result<()> {
        self.session.copy(
            "constellations (chunk, peaks)",
            [Type::INT8, Type::BYTEA],
            chunks.iter().map(|(id, chunk)| [id.0.into(), Value::Blob(chunk.bytes())]),
        )
    }

    /// Eight fill a page. A block from a shard is dear by the byte, so it pays to fetch little.
    fn block_size(&self) -> BlockSize {
        BlockSize { bytes: 956 }
    }

    fn ranges_per_batch(&self) -> usize {
        16_384
    }

    fn blocks_covering(
        &self,
        segments: &[SegmentId],
        ranges: &[RangeInclusive<Key>],
        most_per_range: usize,
    ) -> Result<Vec<Vec<Block>>> {
        let mut directory = self.directory.borrow_mut();
        let wanted = directory.covering(&self.session, segments, ranges, most_per_range)?;
        let mut blocks =
            self.recent.borrow_mut().fetch(&self.session, &wanted.concat())?.into_iter();
        Ok(wanted.iter().map(|entries| blocks.by_ref().take(entries.len()).collect()).collect())
    }

    fn blocks_from(&self, segment: SegmentId, from: Position, most: usize) -> Result<Vec<Block>> {
        let wanted = self.directory.borrow_mut().starting_at(&self.session, segment, from, most)?;
        blocks::fetch(&self.session, &wanted)
    }

    fn new_segment_id(&self) -> Result<SegmentId> {
        self.session.integer("SELECT nextval('segment_ids')", &[]).map(SegmentId)
    }

    fn insert_blocks(&self, segment: SegmentId, blocks: &[Block]) -> Result<()> {
        let first = directory::append(&self.session, segment, blocks)?;
        blocks::insert(&self.session, first, blocks)
    }

    fn release_blocks(&self, segment: SegmentId, before: Position) -> Result<()> {
        if before == Position::END {
            directory::delete(&self.session, segment)?;
            leftovers::retire(&self.session, segment)?;
        }
        Ok(())
    }

    /// Shards do not tell their sizes, so the blocks count as full, wherever they are.
    fn bytes(&self) -> Result<u64> {
        let sql = "SELECT CAST(sum(pg_total_relation_size(oid)) AS bigint) FROM pg_class \
             WHERE relnamespace = to_regnamespace('earmark') AND relkind = 'r' AND NOT relispartition";
        let blocks = "SELECT CAST(coalesce(sum(blocks), 0) AS bigint) FROM directory";
        Ok(self.session.integer(sql, &[])? + self.session.integer(blocks, &[])? * BLOCK_ROOM)
    }

    /// The server's own vacuuming then makes the room free for new rows.
    fn reclaim_space(&self) -> Result<()> {
        self.begin(Access::Write)?;
        let outcome = leftovers::delete_unpublished(&self.session).and_then(|()| self.commit());
        outcome.inspect_err(|_| self.roll_back())
    }

    fn finish_writing(&self) {}
}
