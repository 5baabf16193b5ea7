//! Opening a library. The other files give it its methods, one job each.

use std::path::Path;

use crate::error::{Error, Result};
use crate::store::{Location, Pool};

/// A database of fingerprinted music: a SQLite file, or a PostgreSQL database named by a
/// `postgres://` URL. Calls block, so async code must make them, and drop the value, off its runtime's
/// threads, as with `spawn_blocking`.
///
/// One value can serve many threads at once. Each call sees the tracks that were in the database
/// when it began, including those that another process has added since it was opened.
pub struct Library {
    pub(super) pool: Pool,
    /// Declared after the pool, so that the database is closed before its folder is removed.
    _scratch: Option<tempfile::TempDir>,
}

impl Library {
    /// Opens an existing library for reading.
    pub fn open(database: impl AsRef<Path>) -> Result<Self> {
        Pool::read_only(Location::of(database.as_ref())?).map(Self::on)
    }

    /// Opens an existing library for reading and writing.
    pub fn open_writable(database: impl AsRef<Path>) -> Result<Self> {
        Pool::writable(Location::of(database.as_ref())?, false).map(Self::on)
    }

    /// Opens a library for reading and writing, and first makes it, and its folders, if need be.
    pub fn open_or_create(database: impl AsRef<Path>) -> Result<Self> {
        Pool::writable(Location::of(database.as_ref())?, true).map(Self::on)
    }

    /// Makes an empty library that is deleted when it is dropped.
    pub fn temporary() -> Result<Self> {
        let scratch = tempfile::Builder::new()
            .prefix("earmark-")
            .tempdir()
            .map_err(Error::file(std::env::temp_dir()))?;
        let pool = Pool::writable(Location::Sqlite(scratch.path().join("library.db")), true)?;
        Ok(Self { pool, _scratch: Some(scratch) })
    }

    fn on(pool: Pool) -> Self {
        Self { pool, _scratch: None }
    }
}

impl std::fmt::Debug for Library {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Library").finish_non_exhaustive()
    }
}
