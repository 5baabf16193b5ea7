//! Opening a SQLite file: recognising it, creating it, and refusing what is not ours.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{READ_ONLY, Sqlite, frozen};
use crate::audio::in_use::Reservation;
use crate::error::{Error, Result};
use crate::store::backend::Access;
use crate::store::{Reader, Store, Writer, format};

const SCHEMA: &str = include_str!("../../../schema/sqlite-1.sql");
/// "EarM".
const APPLICATION_ID: i32 = 0x4561_724d;
/// How long a writer waits for its turn.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long a writer may hold up new readers at a time, while it waits for old ones to finish.
const BRIEFLY: Duration = Duration::from_millis(100);

pub fn open(path: &Path, access: Access, may_create: bool) -> Result<Store> {
    let location = path.display().to_string();
    match fs::metadata(path) {
        // SQLite would take a file of one byte for an empty one, and overwrite it.
        Ok(found) if found.is_file() && found.len() != 1 => {}
        Ok(_) => return Err(Error::NotADatabase(location)),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            return Err(Error::file(path)(cause));
        }
        Err(_) if !may_create => return Err(Error::NoDatabase(location)),
        Err(_) => path
            .parent()
            .map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(Error::file(folder)))?,
    }

    let reservation = Reservation::new(path).map_err(|_| Error::NotADatabase(location.clone()))?;
    let ((connection, is_frozen), identity) =
        connect(reservation.path(), access, may_create).map_err(|error| match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => Error::NotADatabase(location.clone()),
            Some(ErrorCode::CannotOpen) => Error::Database(
                format!("{location} cannot be opened; it, or its folder, may be read-only").into(),
            ),
            _ => error.into(),
        })?;
    // Only now is a new file there, to be known by more than its name.
    let _reservation = Reservation::new(reservation.path()).map_err(Error::file(path))?;
    let sqlite = Sqlite { connection, is_frozen, _reservation };
    // Better now than after the first files have been decoded.
    if access == Access::Write && sqlite.connection.is_readonly(rusqlite::MAIN_DB)? {
        return Err(Error::Database(READ_ONLY.into()));
    }
    match identity {
        Identity::Ours { version } => format::check_version(version, &location)?,
        Identity::Blank if may_create => create(&sqlite)?,
        Identity::Blank => return Err(Error::NoDatabase(location)),
        Identity::Foreign => return Err(Error::NotADatabase(location)),
    }

    sqlite.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    sqlite.connection.set_prepared_statement_cache_capacity(64);
    sqlite.connection.execute_batch(match access {
        // Sorted probes seldom return to a page, and fresh memory costs more than reading one again.
        Access::Read => "PRAGMA query_only = ON; PRAGMA cache_size = 24",
        Access::Write => "PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 33554432",
    })?;
    Ok(Store { backend: Box::new(sqlite) })
}

enum Identity {
    Ours { version: i64 },
    Blank,
    Foreign,
}

fn connect(path: &Path, access: Access, may_create: bool) -> rusqlite::Result<((Connection, bool), Identity)> {
    // Even a reader asks to write, so that it can recover from a crash. SQLite settles for less.
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, may_create);
    let connection = Connection::open_with_flags(path, flags)?;
    // Closing would otherwise checkpoint another program's database.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.busy_timeout(PATIENCE)?;
    match introduce(connection, false) {
        Err(refusal) if access == Access::Read => {
            introduce(frozen::connect(path, refusal)?, true)
        }
        outcome => outcome,
    }
}

fn introduce(connection: Connection, is_frozen: bool) -> rusqlite::Result<((Connection, bool), Identity)> {
    connection.execute_batch("BEGIN")?;
    let identity = identify(&connection)?;
    connection.execute_batch("COMMIT")?;
    Ok(((connection, is_frozen), identity))
}

fn identify(connection: &Connection) -> rusqlite::Result<Identity> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    Ok(match (pragma("application_id")?, pragma("user_version")?) {
        (id, version) if id == i64::from(APPLICATION_ID) => Identity::Ours { version },
        (0, 0) if pragma("schema_version")? == 0 => Identity::Blank,
        _ => Identity::Foreign,
    })
}

fn create(sqlite: &Sqlite) -> Result<()> {
    let connection = &sqlite.connection;
    patiently(|| {
        connection.execute_batch("PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL")
    })?;
    begin_writing(connection)?;
    // Another process may have been first.
    if matches!(identify(connection)?, Identity::Blank) {
        connection.execute_batch(SCHEMA)?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        connection.pragma_update(None, "user_version", format::VERSION)?;
        Writer(Reader { backend: sqlite }).initialise()?;
    }
    Ok(connection.execute_batch("COMMIT")?)
}

pub(super) fn begin_writing(connection: &Connection) -> Result<()> {
    use_log(connection)?;
    Ok(connection.execute_batch("BEGIN IMMEDIATE")?)
}

/// Enters WAL mode. That takes a moment with no reader, unless the file is in that mode already.
pub(super) fn use_log(connection: &Connection) -> Result<()> {
    connection.busy_timeout(BRIEFLY)?;
    let entered = patiently(|| connection.pragma_update(None, "journal_mode", "WAL"));
    connection.busy_timeout(PATIENCE)?;
    entered
}

/// SQLite does not wait when a statement that is reading needs to write, as these pragmas do.
fn patiently(attempt: impl Fn() -> rusqlite::Result<()>) -> Result<()> {
    let started = Instant::now();
    loop {
        match attempt().map_err(Error::from) {
            Err(Error::Busy) if started.elapsed() < PATIENCE => thread::sleep(BRIEFLY),
            outcome => return outcome,
        }
    }
}
