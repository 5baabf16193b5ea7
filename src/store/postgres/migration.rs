//! Which format a library on a server has, and the step to the current one.

use super::session::Session;
use crate::error::{Error, Result};
use crate::store::backend::Format;

const FORMAT_2: &str = include_str!("../../../schema/postgres-2.sql");

pub fn format(session: &Session) -> Result<Format> {
    let sql = "SELECT CAST(value AS bigint) FROM earmark.settings WHERE name = 'format_version'";
    session.integer(sql, &[]).map(|version| Format(version.cast_signed()))
}

pub fn migrate(session: &Session) -> Result<()> {
    // The tables of a new library may have been made by hand, by a role with more rights than ours.
    let sql = "SELECT count(*) FROM pg_attribute \
         WHERE attrelid = to_regclass('earmark.recordings') AND attname = 'reader'";
    if session.integer(sql, &[])? > 0 {
        return Ok(());
    }
    session.run_script(FORMAT_2).map_err(|error| match error {
        Error::Database(cause) => Error::Database(
            format!(
                "{cause}; the library is still in format 1, and if this role may not alter its \
                 tables, their owner can run schema/postgres-2.sql"
            )
            .into(),
        ),
        other => other,
    })
}
