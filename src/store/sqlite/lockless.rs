//! Reading a database that was left in WAL mode, without making a file beside it.
//!
//! SQLite's locks for that mode live in the `-shm` file. Where that is absent, nobody is writing, so one
//! transaction can do without them, provided that the database is the same at its end.

use std::fmt::Write;
use std::path::Path;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::sidecars::has_log;
use crate::audio::in_use::beside;

const NO_LOCKS: &str = if cfg!(windows) { "vfs=win32-none" } else { "vfs=unix-none" };

/// Whether `refusal` was for want of the files beside the database.
pub fn would_help(path: &Path, refusal: &rusqlite::Error) -> bool {
    // A journal holds the rollback of an unfinished write, which only a writer can carry out.
    matches!(refusal.sqlite_error_code(), Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
        && !beside(path, "-journal").exists()
}

pub fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        let _ = write!(uri, "%{byte:02x}");
    }
    // An immutable database ignores its log, and the latest tracks may be in there.
    let access = if has_log(path) { NO_LOCKS } else { "immutable=1" };
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(format!("{uri}?{access}"), flags)?;
    // This keeps the log's index in memory.
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    Ok(connection)
}
