//! The `-wal` and `-shm` files beside a database, which SQLite trusts whoever made them and whatever for.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::file::{FileState, Sharing};
use crate::audio::in_use::{Reservation, beside};
use crate::error::{Error, Result};

fn sidecars(database: &Path) -> [PathBuf; 2] {
    ["-wal", "-shm"].map(|suffix| beside(database, suffix))
}

/// Whether there is a log with anything in it.
pub fn has_log(database: &Path) -> bool {
    fs::metadata(beside(database, "-wal")).is_ok_and(|log| log.len() > 0)
}

/// Whether the header says WAL mode, or `None` if it is no SQLite header.
fn is_marked_wal(database: &Reservation) -> Option<bool> {
    let mut header = [0; 20];
    database.read_start(&mut header).ok()?;
    header.starts_with(b"SQLite format 3\0").then_some(header[19] == 2)
}

/// Refuses a log that was left by an earlier file of the same name. SQLite would apply it to this one.
///
/// A database is marked as being in WAL mode before its log is made, and until that is deleted.
pub fn check_log_belongs(database: &Reservation) -> Result<()> {
    let [log, index] = sidecars(database.path());
    let before = FileState::at(&log).filter(|log| log.bytes > 0);
    if before.is_some() && is_marked_wal(database) == Some(false) && FileState::at(&log) == before {
        let (log, index) = (log.display(), index.display());
        let cause = format!(
            "{log} belongs to a database that has since been replaced; put that one back, or stop \
             whatever writes to it and delete {log} and {index}"
        );
        return Err(Error::Database(cause.into()));
    }
    Ok(())
}

/// How a reader may share the database. Files that it made beside another user's database, or beside
/// a read-only one, would keep the owner from writing.
pub fn sharing_for_reader(database: &Reservation) -> Sharing {
    let path = database.path();
    if !is_foreign_or_read_only(path) {
        Sharing::Full
    } else if sidecars(path).iter().all(|name| name.exists())
        || beside(path, "-journal").exists()
        || is_marked_wal(database) != Some(true)
    {
        Sharing::WithoutNewFiles
    } else {
        Sharing::Lockless
    }
}

/// Deletes the empty files that another user's read has left, if nobody has the database open.
/// If that fails, so does the write that follows, with its own message.
pub fn delete_stale(database: &Path) {
    let names = sidecars(database);
    if names.iter().any(|name| is_foreign_or_read_only(name))
        && let Ok(_lock) = lock_exclusively(database)
        && FileState::at(&names[0]).is_none_or(|log| log.bytes == 0)
    {
        for name in names {
            let _ = fs::remove_file(name);
        }
    }
}

/// While the connection lasts, no other can use a log.
fn lock_exclusively(database: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(database, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.busy_timeout(Duration::ZERO)?;
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    connection.pragma_query_value(None, "schema_version", |_| Ok(()))?;
    Ok(connection)
}

/// Whether a file is another user's, or read-only. As root, SQLite gives what it makes to the owner.
#[cfg(unix)]
fn is_foreign_or_read_only(path: &Path) -> bool {
    use std::os::fd::OwnedFd;
    use std::os::unix::fs::MetadataExt;

    let Ok(found) = fs::metadata(path) else { return false };
    // The standard library does not tell the user's id, but a new pipe is theirs.
    let pipe = std::io::pipe().and_then(|(end, _)| fs::File::from(OwnedFd::from(end)).metadata());
    found.mode() & 0o200 == 0 || pipe.is_ok_and(|ours| ![0, found.uid()].contains(&ours.uid()))
}

#[cfg(not(unix))]
fn is_foreign_or_read_only(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.permissions().readonly())
}
