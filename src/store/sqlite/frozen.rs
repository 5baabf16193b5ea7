//! Reading a database that was left in WAL mode, from a folder that cannot be written.
//!
//! SQLite's locks for that mode live in a file beside the database. Where that file is absent and
//! cannot be made, nobody is writing, so one transaction can do without them.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags};

const LOCKLESS: &str = if cfg!(windows) { "vfs=win32-none" } else { "vfs=unix-none" };

fn has_beside(database: &Path, suffix: &str) -> bool {
    let mut name = database.as_os_str().to_owned();
    name.push(suffix);
    PathBuf::from(name).exists()
}

/// Opens `path` without locks, if the want of them is what `refusal` was about.
pub fn connect(path: &Path, refusal: rusqlite::Error) -> rusqlite::Result<Connection> {
    let wanted_to_write =
        matches!(refusal.sqlite_error_code(), Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen));
    // SQLite keeps its files beside the target of a link.
    let Ok(path) = path.canonicalize() else { return Err(refusal) };
    // A journal holds the way back from a half-done write, which only a writer can take.
    if !wanted_to_write || has_beside(&path, "-journal") {
        return Err(refusal);
    }
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        let _ = write!(uri, "%{byte:02x}");
    }
    // An immutable database ignores its log, and the latest tracks may be in there.
    let access = if has_beside(&path, "-wal") { LOCKLESS } else { "immutable=1" };
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(format!("{uri}?{access}"), flags)?;
    // This keeps the log's index in memory.
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    Ok(connection)
}
