//! Deletes the blocks that belong to no segment. All of this needs the writers' lock, and shards
//! that are known to be ours.

use super::blocks;
use super::entry::BlockId;
use super::session::Session;
use crate::error::Result;
use crate::store::backend::SegmentId;

/// Notes that this transaction removes a segment.
pub fn retire(session: &Session, segment: SegmentId) -> Result<()> {
    let sql = "INSERT INTO retired_segments (id) VALUES ($1) ON CONFLICT DO NOTHING";
    session.execute(sql, &[segment.0.into()])
}

/// Deletes the blocks of the retired segments that no reader's snapshot is old enough to see.
///
/// A reader takes its snapshot of a shard only when it first needs a block, so that would not keep them.
pub fn delete_retired(session: &Session) -> Result<()> {
    let sql = "DELETE FROM retired_segments AS retired WHERE NOT EXISTS ( \
             SELECT FROM pg_stat_activity \
             WHERE datname = current_database() AND usesysid IS NOT NULL \
             AND pid <> pg_backend_pid() AND age(backend_xmin) >= age(retired.xmin)) \
         RETURNING id";
    session
        .query(sql, &[], |mut row| blocks::delete(session, &BlockId::of(SegmentId(row.integer()?))))
}

/// Deletes the blocks that a shard committed for a writer whose commit then failed.
pub fn delete_unpublished(session: &Session) -> Result<()> {
    let sql = "SELECT id FROM segments UNION SELECT id FROM retired_segments ORDER BY id";
    let mut gap = BlockId::ALL;
    session.query(sql, &[], |mut row| {
        let used = BlockId::of(SegmentId(row.integer()?));
        blocks::delete(session, &(gap.start..used.start))?;
        gap.start = used.end;
        Ok(())
    })?;
    blocks::delete(session, &gap)
}
