//! Entering and leaving WAL mode.
//!
//! The file is in that mode only while it is being written, so that readers are never blocked. At rest
//! it is one plain file, which opens faster, also from a read-only place, and is safe to replace.

use std::thread;
use std::time::{Duration, Instant};

use rusqlite::Connection;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;

/// How long a writer waits for its turn.
pub const LOCK_TIMEOUT: Duration = Duration::from_secs(60);
/// How long a writer may hold up new readers at a time, while it waits for old ones to finish.
const SHORT_TIMEOUT: Duration = Duration::from_millis(100);
const RETRY_INTERVAL: Duration = Duration::from_millis(10);

pub fn begin_writing(connection: &Connection, interrupt: Option<&Interrupt>) -> Result<()> {
    enter_wal(connection, interrupt)?;
    let begin = || connection.execute_batch("BEGIN IMMEDIATE");
    with_short_busy_timeout(connection, || retry(LOCK_TIMEOUT, RETRY_INTERVAL, interrupt, begin))
}

/// That takes a moment with no reader, unless the file is in WAL mode already.
pub fn enter_wal(connection: &Connection, interrupt: Option<&Interrupt>) -> Result<()> {
    let enter = || connection.pragma_update(None, "journal_mode", "WAL");
    with_short_busy_timeout(connection, || retry(LOCK_TIMEOUT, SHORT_TIMEOUT, interrupt, enter))
}

/// SQLite's own wait for a lock cannot be interrupted.
fn with_short_busy_timeout(
    connection: &Connection,
    work: impl FnOnce() -> Result<()>,
) -> Result<()> {
    connection.busy_timeout(SHORT_TIMEOUT)?;
    let outcome = work();
    connection.busy_timeout(LOCK_TIMEOUT)?;
    outcome
}

/// While others keep the file open this fails, and it stays in WAL mode, which is as sound.
pub fn leave_wal(connection: &Connection) {
    let _ = connection.busy_timeout(Duration::ZERO);
    let leave = || connection.pragma_update(None, "journal_mode", "DELETE");
    let _ = retry(SHORT_TIMEOUT, RETRY_INTERVAL, None, leave);
}

/// Copies the log into the database and empties it. What a reader still needs stays in the log.
pub fn checkpoint(connection: &Connection) {
    let _ = connection.busy_timeout(Duration::ZERO);
    // If this fails, the commits are still safe in the log.
    let _ = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()));
    let _ = connection.busy_timeout(LOCK_TIMEOUT);
}

/// Whether the connection has the `-wal` and `-shm` files open.
pub fn is_in_wal(connection: &Connection) -> rusqlite::Result<bool> {
    let mut statement = connection.prepare_cached("PRAGMA journal_mode")?;
    statement.query_row([], |row| Ok(row.get::<_, String>(0)? == "wal"))
}

/// SQLite does not wait when a statement that is reading needs to write, as some pragmas do.
pub fn retry_while_busy(attempt: impl Fn() -> rusqlite::Result<()>) -> Result<()> {
    retry(LOCK_TIMEOUT, SHORT_TIMEOUT, None, attempt)
}

fn retry(
    timeout: Duration,
    interval: Duration,
    interrupt: Option<&Interrupt>,
    attempt: impl Fn() -> rusqlite::Result<()>,
) -> Result<()> {
    let started = Instant::now();
    loop {
        match attempt().map_err(Error::from) {
            Err(Error::Busy) if started.elapsed() < timeout => thread::sleep(interval),
            outcome => return outcome,
        }
        if started.elapsed() >= Interrupt::GRACE {
            interrupt.map_or(Ok(()), Interrupt::check)?;
        }
    }
}
