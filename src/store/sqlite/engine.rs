//! One SQLite connection, as the store's backend.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use rusqlite::{Connection, params_from_iter};

use super::file::DatabaseFile;
use super::identity::{self, Identity, identify};
use super::values::column;
use super::{journal, sidecars};
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Key};
use crate::interrupt::Interrupt;
use crate::store::backend::{
    self, Access, Backend, Block, BlockSize, ChunkId, Format, Position, SegmentId, parse_chunk,
};
use crate::store::sql::{Row, Value};

const FORMAT_2: &str = include_str!("../../../schema/sqlite-2.sql");
const BLOCKS_FROM: &str = "SELECT id, first_key, first_frame, frame_bits, width, postings, data \
     FROM blocks WHERE id >= $1 AND id <= $2 ORDER BY id";
const STRAY_BLOCKS: &str = "FROM blocks WHERE id >> $1 NOT IN (SELECT id FROM segments)";

pub struct Sqlite {
    pub connection: Connection,
    /// What it was opened for.
    pub access: Access,
    /// Ends a wait for a lock.
    pub interrupt: RefCell<Option<Interrupt>>,
    /// `None` in memory. Declared after the connection, so that it outlasts it.
    pub file: Option<DatabaseFile>,
}

/// One integer key orders all blocks, since SQLite keeps whole rows in the leaves only for such keys.
fn block_id(segment: SegmentId, position: Position) -> i64 {
    (segment.0 << Position::BITS | position.0.min(Position::END.0)) as i64
}

fn parse_block(row: &rusqlite::Row) -> Result<Block> {
    let values: [Value; 7] = std::array::from_fn(|index| column(row, index));
    let mut row = Row::new(&values);
    backend::parse_block(Position(row.integer::<u64>()? & Position::END.0), &mut row)
}

impl Sqlite {
    /// `None` in memory, and once the file is replaced: the log of that name is then another file's.
    fn own_file(&self) -> Option<&DatabaseFile> {
        self.file.as_ref().filter(|file| !file.is_replaced())
    }

    fn pragma(&self, name: &str) -> Result<u64> {
        let value: i64 = self.connection.pragma_query_value(None, name, |row| row.get(0))?;
        Ok(value.unsigned_abs())
    }

    fn begin_writing(&self) -> Result<()> {
        journal::begin_writing(&self.connection, self.interrupt.borrow().as_ref())?;
        if let Identity::Ours { version, is_marked: false } = identify(&self.connection)? {
            identity::mark(&self.connection, version)?;
        }
        Ok(())
    }

    fn blocks_covering_in(
        &self,
        segment: SegmentId,
        ranges: &[RangeInclusive<Key>],
        most_per_range: usize,
    ) -> Result<Vec<Block>> {
        let mut statement = self.connection.prepare_cached(BLOCKS_FROM)?;
        let mut blocks = Vec::new();
        let (mut unread, mut last_key) = (Position::START, Key(0));
        for keys in ranges {
            if last_key > *keys.end() {
                continue;
            }
            let from = unread.max(Position::of(*keys.start()));
            let mut rows = statement
                .query([from, Position::END].map(|position| block_id(segment, position)))?;
            let mut taken = 0;
            while taken < most_per_range && last_key <= *keys.end() {
                let Some(row) = rows.next()? else { return Ok(blocks) };
                let block = parse_block(row)?;
                (unread, last_key) = (block.position().next(), block.last_key());
                if last_key >= *keys.start() {
                    blocks.push(block);
                    taken += 1;
                }
            }
        }
        Ok(blocks)
    }
}

impl Backend for Sqlite {
    fn begin(&self, access: Access) -> Result<()> {
        match access {
            Access::Read => self.execute("BEGIN", &[]),
            Access::Write => self.begin_writing().inspect_err(|_| self.roll_back()),
        }
    }

    fn check_transaction(&self, access: Access) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.check_transaction(access))
    }

    fn commit(&self) -> Result<()> {
        self.execute("COMMIT", &[])
    }

    fn roll_back(&self) {
        // This fails only if SQLite has already rolled back, as it may on a full disk.
        let _ = self.connection.execute_batch("ROLLBACK");
    }

    fn watch(&self, interrupt: Option<&Interrupt>) {
        self.interrupt.replace(interrupt.cloned());
    }

    fn format(&self) -> Result<Format> {
        match identify(&self.connection)? {
            Identity::Ours { version, .. } => Ok(Format(version)),
            _ => Err(Error::damaged("its format version is gone")),
        }
    }

    fn migrate(&self) -> Result<()> {
        self.connection.execute_batch(FORMAT_2)?;
        Ok(identity::mark(&self.connection, Format::CURRENT.0)?)
    }

    fn execute(&self, sql: &str, parameters: &[Value]) -> Result<()> {
        Ok(self.connection.prepare_cached(sql)?.execute(params_from_iter(parameters)).map(drop)?)
    }

    fn query(
        &self,
        sql: &str,
        parameters: &[Value],
        each: &mut dyn FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let columns = statement.column_count();
        let mut rows = statement.query(params_from_iter(parameters))?;
        while let Some(row) = rows.next()? {
            let values: Vec<Value> = (0..columns).map(|index| column(row, index)).collect();
            each(Row::new(&values))?;
        }
        Ok(())
    }

    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>> {
        let mut chunks = Vec::new();
        for run in ids.chunk_by(|a, b| a.0 + 1 == b.0) {
            let sql = "SELECT chunk, peaks FROM constellations WHERE chunk >= $1 AND chunk <= $2 ORDER BY chunk";
            self.query(sql, &[run[0].0.into(), run[run.len() - 1].0.into()], &mut |mut row| {
                chunks.push((ChunkId(row.integer()?), parse_chunk(row.blob()?)?));
                Ok(())
            })?;
        }
        Ok(chunks)
    }

    fn insert_chunks(&self, chunks: &[(ChunkId, &Chunk)]) -> Result<()> {
        let sql = "INSERT INTO constellations (chunk, peaks) VALUES ($1, $2)";
        chunks.iter().try_for_each(|(id, chunk)| {
            self.execute(sql, &[id.0.into(), Value::Blob(chunk.bytes())])
        })
    }

    /// With its header, such a block just fits a 4 KB page.
    fn block_size(&self) -> BlockSize {
        BlockSize { bytes: 4_032 }
    }

    /// There is no round trip to save, and small batches stay in the processor's cache.
    fn ranges_per_batch(&self) -> usize {
        16
    }

    fn blocks_covering(
        &self,
        segments: &[SegmentId],
        ranges: &[RangeInclusive<Key>],
        most_per_range: usize,
    ) -> Result<Vec<Vec<Block>>> {
        segments
            .iter()
            .map(|segment| self.blocks_covering_in(*segment, ranges, most_per_range))
            .collect()
    }

    fn blocks_from(&self, segment: SegmentId, from: Position, most: usize) -> Result<Vec<Block>> {
        let mut statement = self.connection.prepare_cached(BLOCKS_FROM)?;
        let ids = [from, Position::END].map(|position| block_id(segment, position));
        statement.query_and_then(ids, parse_block)?.take(most).collect()
    }

    /// Ids are used again, since a block's id has only 16 bits for its segment's.
    fn new_segment_id(&self) -> Result<SegmentId> {
        let sql = "SELECT min(id + 1) FROM (SELECT id FROM segments UNION SELECT 0) \
             WHERE id + 1 NOT IN (SELECT id FROM segments)";
        let id: u16 = self.connection.prepare_cached(sql)?.query_row([], |row| row.get(0))?;
        Ok(SegmentId(id.into()))
    }

    fn insert_blocks(&self, segment: SegmentId, blocks: &[Block]) -> Result<()> {
        let sql = "INSERT INTO blocks (id, first_key, first_frame, frame_bits, width, postings, data) \
             VALUES ($1, $2, $3, $4, $5, $6, $7)";
        let mut statement = self.connection.prepare_cached(sql)?;
        for block in blocks {
            let integers = [block_id(segment, block.position())].into_iter().chain(block.header());
            statement.execute(params_from_iter(
                integers.map(Value::Integer).chain([Value::Blob(block.data())]),
            ))?;
        }
        Ok(())
    }

    fn release_blocks(&self, segment: SegmentId, before: Position) -> Result<()> {
        let ids =
            [Position::START, before].map(|position| Value::Integer(block_id(segment, position)));
        self.execute("DELETE FROM blocks WHERE id >= $1 AND id < $2", &ids)
    }

    fn has_stray_blocks(&self) -> Result<bool> {
        let mut statement = self.connection.prepare(&format!("SELECT 1 {STRAY_BLOCKS}"))?;
        Ok(statement.exists([Position::BITS])?)
    }

    fn delete_stray_blocks(&self) -> Result<()> {
        self.connection.execute(&format!("DELETE {STRAY_BLOCKS}"), [Position::BITS])?;
        Ok(())
    }

    fn bytes(&self) -> Result<u64> {
        Ok(self.pragma("page_count")? * self.pragma("page_size")?)
    }

    fn faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        self.query("PRAGMA integrity_check(10)", &[], &mut |mut row| {
            let report = row.text()?;
            let lines = report.lines().filter(|line| *line != "ok" && !line.starts_with("***"));
            faults.extend(lines.map(str::to_owned));
            Ok(())
        })?;
        Ok(faults)
    }

    /// A reader that kept the log open would keep the file in WAL mode, and if the file were then
    /// replaced, the new one would be read with the old one's log.
    fn may_idle(&self) -> bool {
        self.access == Access::Write || matches!(journal::is_in_wal(&self.connection), Ok(false))
    }

    fn is_reusable(&self) -> bool {
        self.file.as_ref().is_none_or(DatabaseFile::is_reusable)
    }

    fn reclaim_space(&self) -> Result<()> {
        let free_pages = self.pragma("freelist_count")?;
        if free_pages == 0 {
            return Ok(());
        }
        journal::enter_wal(&self.connection, self.interrupt.borrow().as_ref())?;
        if self.pragma("auto_vacuum")? != 0 {
            // The pragma frees one page for each row that is fetched.
            self.query("PRAGMA incremental_vacuum", &[], &mut |_| Ok(()))?;
        } else if free_pages > self.pragma("page_count")? / 8 {
            // A copy restored from a dump has lost this setting, and must be rewritten once to get it.
            self.connection.execute_batch("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")?;
        }
        Ok(())
    }

    fn checkpoint(&self) {
        if self.own_file().is_some_and(|file| sidecars::has_log(file.reservation.path())) {
            journal::checkpoint(&self.connection);
        }
    }

    fn finish_writing(&self) {
        if self.own_file().is_some() {
            journal::leave_wal(&self.connection);
            // Another process may keep it in WAL mode.
            self.checkpoint();
        }
    }
}
