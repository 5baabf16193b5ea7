//! Keeps a copy of a coordinator from changing the original's shards.
//!
//! A copy knows nothing of the segments that the original has added since, and would delete their
//! blocks as garbage. postgres-2.sql says how a shard records its owner.

use super::session::Session;
use crate::error::{Error, Result};

/// The rows stay locked, so that no other coordinator can take over during the transaction. Format 1
/// gave a shard a random id, which is a UUID of version 4.
const OWNERS: &str = "SELECT id = coordinator_id(), substr(CAST(id AS text), 15, 1) = '4' \
     FROM shard_owners FOR SHARE";

/// Whether the tables were made in this database by postgres-1.sql, since OIDs only rise. A copy by
/// TEMPLATE is younger than its tables, and pg_dump makes tables in the order of their names.
const IS_ORIGINAL: &str = "SELECT oid < to_regclass('settings')::oid \
     AND to_regclass('settings')::oid < to_regclass('blocks')::oid \
     FROM pg_database WHERE datname = current_database()";

/// Fails unless all shards are ours. The original claims those that record no owner yet.
pub fn check(session: &Session) -> Result<()> {
    let (mut any_unclaimed, mut any_foreign) = (false, false);
    session.query(OWNERS, &[], |mut row| {
        let (is_ours, is_unclaimed) = (row.integer::<u8>()? == 1, row.integer::<u8>()? == 1);
        any_unclaimed |= is_unclaimed;
        any_foreign |= !is_ours && !is_unclaimed;
        Ok(())
    })?;
    if any_foreign || (any_unclaimed && session.integer(IS_ORIGINAL, &[])? == 0) {
        return Err(Error::ForeignShards(session.location.clone()));
    }
    if any_unclaimed {
        session.run("UPDATE shard_owners SET id = coordinator_id()")?;
    }
    Ok(())
}
