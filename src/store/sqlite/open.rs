//! Opening a SQLite database: recognising it, creating it, and refusing what is not ours.

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::engine::Sqlite;
use super::file::{DatabaseFile, FileState, Sharing};
use super::identity::{Identity, identify};
use super::values::READ_ONLY;
use super::{journal, lockless, sidecars};
use crate::audio::in_use::{self, Reservation};
use crate::error::{Error, Result};
use crate::store::backend::{Access, Format};
use crate::store::transaction::{Reader, Store, Writer};

const SCHEMA: &str = include_str!("../../../schema/sqlite-1.sql");
/// SQLite would take the parent's locks for the child's own, and either could delete the other's log.
const INHERITED: &str = "was open when this process was made by a fork, so its locks would not hold; \
    close it before the fork, or spawn the process";

pub fn open(path: &Path, access: Access, may_create: bool) -> Result<Store> {
    let location = path.display().to_string();
    prepare_path(path, may_create)?;
    if in_use::is_inherited(path) {
        return Err(Error::InvalidOption(format!("{location} {INHERITED}")));
    }
    let reserved = Reservation::new(path).map_err(|_| Error::NotADatabase(location.clone()))?;
    sidecars::check_log_belongs(&reserved)?;
    let before = FileState::at(path);
    let (connection, sharing, identity) =
        connect(&reserved, access, may_create).map_err(|error| {
            match error.sqlite_error_code() {
                Some(ErrorCode::NotADatabase) => Error::NotADatabase(location.clone()),
                Some(ErrorCode::CannotOpen) => {
                    Error::Database(format!("{location} cannot be opened; {READ_ONLY}").into())
                }
                _ => error.into(),
            }
        })?;
    // Only now is a new file there, to be known by more than its name.
    let reservation = Reservation::new(reserved.path()).map_err(Error::file(path))?;
    let opened = before.or_else(|| FileState::at(path));
    let file = DatabaseFile { path: path.to_owned(), opened, sharing, reservation };
    let sqlite = Sqlite { connection, access, file: Some(file), interrupt: Default::default() };

    // Better now than after the first files have been decoded.
    if access == Access::Write && sqlite.connection.is_readonly(rusqlite::MAIN_DB)? {
        return Err(Error::Database(READ_ONLY.into()));
    }
    match identity {
        Identity::Ours { version, .. } => Format(version).check(&location)?,
        Identity::Blank if may_create => create(&sqlite)?,
        Identity::Blank => return Err(Error::NoDatabase(location)),
        Identity::Foreign => return Err(Error::NotADatabase(location)),
    }
    configure(sqlite)
}

/// Refuses what cannot be a database, and makes the folders for a new one.
fn prepare_path(path: &Path, may_create: bool) -> Result<()> {
    match fs::metadata(path) {
        // SQLite would take a file of one byte for an empty one, and overwrite it.
        Ok(found) if found.is_file() && found.len() != 1 => Ok(()),
        Ok(_) => Err(Error::NotADatabase(path.display().to_string())),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::file(path)(cause)),
        Err(_) if !may_create => Err(Error::NoDatabase(path.display().to_string())),
        Err(_) => path
            .parent()
            .map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(Error::file(folder))),
    }
}

fn connect(
    database: &Reservation,
    access: Access,
    may_create: bool,
) -> rusqlite::Result<(Connection, Sharing, Identity)> {
    let path = database.path();
    let sharing = match access {
        Access::Read => sidecars::sharing_for_reader(database),
        Access::Write => {
            sidecars::delete_stale(path);
            Sharing::Full
        }
    };
    let identified = |connection: Connection, sharing| {
        connection.execute_batch("BEGIN")?;
        let identity = identify(&connection)?;
        connection.execute_batch("COMMIT")?;
        Ok((connection, sharing, identity))
    };
    if sharing != Sharing::Lockless {
        match identified(connect_with_locks(path, may_create)?, sharing) {
            Err(refusal) if access == Access::Read && lockless::would_help(path, &refusal) => {}
            outcome => return outcome,
        }
    }
    identified(lockless::connect(path)?, Sharing::Lockless)
}

fn connect_with_locks(path: &Path, may_create: bool) -> rusqlite::Result<Connection> {
    // Even a reader asks to write, so that it can recover from a crash. SQLite falls back to reading only.
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, may_create);
    let connection = Connection::open_with_flags(path, flags)?;
    // Closing would otherwise checkpoint another program's database.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.busy_timeout(journal::LOCK_TIMEOUT)?;
    Ok(connection)
}

/// A database in memory, which the connections of one process share.
pub struct Memory {
    uri: String,
    /// The database lasts as long as any connection to it, and a pool closes those that have failed.
    _connection: Mutex<Connection>,
}

impl Memory {
    pub fn new() -> Result<Self> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let uri = format!("file:/earmark-{}?vfs=memdb", COUNT.fetch_add(1, Ordering::Relaxed));
        Ok(Self { _connection: Connection::open(&uri)?.into(), uri })
    }

    pub fn open(&self, access: Access, may_create: bool) -> Result<Store> {
        let connection = Connection::open(&self.uri)?;
        connection.busy_timeout(journal::LOCK_TIMEOUT)?;
        connection.pragma_update(None, "temp_store", "MEMORY")?;
        let sqlite = Sqlite { connection, access, file: None, interrupt: Default::default() };
        if may_create {
            create(&sqlite)?;
        }
        configure(sqlite)
    }
}

fn create(sqlite: &Sqlite) -> Result<()> {
    let connection = &sqlite.connection;
    journal::retry_while_busy(|| {
        connection.execute_batch("PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL")
    })?;
    journal::begin_writing(connection, None)?;
    // Another process may have been first.
    if identify(connection)? == Identity::Blank {
        connection.execute_batch(SCHEMA)?;
        Writer(Reader::new(sqlite)).initialise()?;
    }
    Ok(connection.execute_batch("COMMIT")?)
}

/// For a database that is known to be ours.
fn configure(sqlite: Sqlite) -> Result<Store> {
    sqlite.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    sqlite.connection.set_prepared_statement_cache_capacity(64);
    sqlite.connection.execute_batch(match sqlite.access {
        // Sorted probes seldom return to a page, and fresh memory costs more than reading one again.
        Access::Read => "PRAGMA query_only = ON; PRAGMA cache_size = 24",
        // What is reported as stored must outlast a loss of power.
        Access::Write => "PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 33554432",
    })?;
    Ok(Store::new(sqlite))
}
