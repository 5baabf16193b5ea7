//! Tells an earmark database from any other.

use rusqlite::{Connection, OptionalExtension};

/// "EarM".
const APPLICATION_ID: i64 = 0x4561_724d;
const TABLES: [&str; 7] =
    ["settings", "timeline", "recordings", "files", "constellations", "segments", "blocks"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identity {
    /// `.dump` leaves out the header's application id and version, so a restored copy is unmarked.
    Ours {
        version: i64,
        is_marked: bool,
    },
    Blank,
    Foreign,
}

pub fn identify(connection: &Connection) -> rusqlite::Result<Identity> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    Ok(match (pragma("application_id")?, pragma("user_version")?) {
        (APPLICATION_ID, version) => Identity::Ours { version, is_marked: true },
        (0, 0) if pragma("schema_version")? == 0 => Identity::Blank,
        (0, 0) => version_in_tables(connection)?
            .map_or(Identity::Foreign, |version| Identity::Ours { version, is_marked: false }),
        _ => Identity::Foreign,
    })
}

fn version_in_tables(connection: &Connection) -> rusqlite::Result<Option<i64>> {
    for table in TABLES {
        if !connection.table_exists(None, table)? {
            return Ok(None);
        }
    }
    for column in ["name", "value"] {
        if !connection.column_exists(None, "settings", column)? {
            return Ok(None);
        }
    }
    let sql = "SELECT CAST(value AS INTEGER) FROM settings WHERE name = 'format_version'";
    Ok(connection.query_row(sql, [], |row| row.get(0)).optional()?.flatten())
}

/// Writes the identity into the file's header.
pub fn mark(connection: &Connection, version: i64) -> rusqlite::Result<()> {
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    connection.pragma_update(None, "user_version", version)
}
