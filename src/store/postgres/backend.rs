//! What the store asks of an engine, done on PostgreSQL.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use tokio_postgres::types::Type;

use super::directory::{self, Directory};
use super::session::Session;
use super::{blocks, garbage, ownership};
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Key};
use crate::interrupt::Interrupt;
use crate::store::backend::{
    Access, Backend, Block, BlockSize, ChunkId, Format, Position, SegmentId, parse_chunk,
};
use crate::store::sql::{Row, Value};

const FORMAT_2: &str = include_str!("../../../schema/postgres-2.sql");
const NOT_MIGRATED: &str = "the library is still in format 1, and if this role may not alter its \
    tables, their owner can run schema/postgres-2.sql";
/// What a block takes in a table: an eighth of a page.
const BYTES_PER_BLOCK: u64 = 1_024;

pub struct Postgres {
    pub session: Session,
    directory: RefCell<Directory>,
    cache: RefCell<blocks::Cache>,
    /// What the connection was opened for.
    access: Access,
}

impl Postgres {
    pub fn new(session: Session, access: Access) -> Self {
        Self { session, directory: RefCell::default(), cache: RefCell::default(), access }
    }

    fn transaction(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.begin(Access::Write)?;
        work().and_then(|()| self.commit()).inspect_err(|_| self.roll_back())
    }
}

impl Backend for Postgres {
    fn begin(&self, access: Access) -> Result<()> {
        if (access, self.access) == (Access::Write, Access::Read) {
            return Err(Error::Database("it was opened only for reading".into()));
        }
        self.session.begin(access).inspect_err(|_| self.roll_back())
    }

    fn commit(&self) -> Result<()> {
        self.cache.take();
        self.session.run("COMMIT")
    }

    fn roll_back(&self) {
        // This fails only if the connection is lost, and then the server rolls back.
        let _ = self.session.run("ROLLBACK");
        self.directory.take();
        self.cache.take();
    }

    fn watch(&self, interrupt: Option<&Interrupt>) {
        self.session.interrupt.replace(interrupt.cloned());
    }

    /// No block has this id, but every shard has to be asked. The timeout is for one that hangs.
    fn ping(&self) -> Result<()> {
        self.session.run("SET LOCAL statement_timeout = '5s'; SELECT FROM blocks WHERE id = 0")
    }

    fn is_reusable(&self) -> bool {
        self.session.is_alive()
    }

    fn format(&self) -> Result<Format> {
        let sql =
            "SELECT CAST(value AS bigint) FROM earmark.settings WHERE name = 'format_version'";
        self.session.integer(sql, &[]).map(|version| Format(version.cast_signed()))
    }

    fn migrate(&self) -> Result<()> {
        // The tables of a new library may have been made by hand, by a role with more rights than ours.
        let sql = "SELECT count(*) FROM pg_attribute \
             WHERE attrelid = to_regclass('earmark.recordings') AND attname = 'reader'";
        if self.session.integer(sql, &[])? > 0 {
            return Ok(());
        }
        self.session.run_script(FORMAT_2).map_err(|error| match error {
            Error::Database(cause) => Error::Database(format!("{cause}; {NOT_MIGRATED}").into()),
            other => other,
        })
    }

    fn prepare_to_write(&self) -> Result<()> {
        ownership::check(&self.session)?;
        garbage::delete_retired(&self.session)
    }

    fn take_over_shards(&self) -> Result<()> {
        self.session.run("CALL take_over_shards()")
    }

    fn execute(&self, sql: &str, parameters: &[Value]) -> Result<()> {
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
        self.session.query_by_ids(sql, &ids, |mut row| {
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

    /// Eight fill a page. Small blocks are faster, since a shard's cost is in the bytes that it sends.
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
            self.cache.borrow_mut().fetch(&self.session, &wanted.concat())?.into_iter();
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
            garbage::retire(&self.session, segment)?;
        }
        Ok(())
    }

    /// Shards do not tell their sizes, so the blocks count as full, wherever they are.
    fn bytes(&self) -> Result<u64> {
        let sql = "SELECT CAST(sum(pg_total_relation_size(oid)) AS bigint) FROM pg_class \
             WHERE relnamespace = to_regnamespace('earmark') AND relkind = 'r' AND NOT relispartition";
        let blocks = "SELECT CAST(coalesce(sum(blocks), 0) AS bigint) FROM directory";
        Ok(self.session.integer(sql, &[])? + self.session.integer(blocks, &[])? * BYTES_PER_BLOCK)
    }

    /// The server's own vacuuming then frees the space for new rows.
    fn reclaim_space(&self) -> Result<()> {
        // Only the current format can tell whose the shards are.
        self.transaction(|| self.migrate())?;
        self.transaction(|| {
            self.prepare_to_write()?;
            garbage::delete_unpublished(&self.session)
        })
    }
}
