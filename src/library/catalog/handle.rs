//! Opening a library, and reaching its servers. The other files give it its jobs, one each.

use std::path::Path;

use crate::audio::cleanup::TempFolder;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::store::{Location, MergePolicy, Pool, Store};

/// A database of fingerprinted music: a SQLite file, or a PostgreSQL database named by a
/// `postgres://` URL. Calls block, so async code must make them, and drop the value, off its runtime's
/// threads, as with `spawn_blocking`.
///
/// One value can serve many threads at once. Each call sees the tracks that were in the database
/// when it began, including those that another process has added since it was opened.
///
/// # Errors
///
/// Any call that reads can fail with [`Error::Database`], as on a failing disk or a lost connection, or
/// with [`Error::Damaged`]. One that writes can also meet a read-only or full database, which are
/// [`Error::Database`] too, or [`Error::Busy`] if another writer holds it for a minute. A transaction that
/// fails changes nothing.
pub struct Library {
    pub(crate) pool: Pool,
    /// Declared after the pool, so that the database is closed before its folder is removed.
    _scratch: Option<TempFolder>,
}

impl Library {
    /// Opens an existing library for reading.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let file = folder.path().join("music.db");
    /// # earmark::Library::open_or_create(&file)?;
    /// let library = earmark::Library::open(&file)?;
    /// println!("{} tracks", library.stats()?.tracks);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NoDatabase`] if there is none, [`Error::NotADatabase`] or [`Error::NewerFormat`] for what
    /// this version cannot read, [`Error::InvalidOption`] for a bad URL, and [those of a read](Self#errors).
    pub fn open(database: impl AsRef<Path>) -> Result<Self> {
        Pool::read_only(Location::of(database.as_ref())?).map(Self::on)
    }

    /// Opens an existing library for reading and writing.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), and [`Error::Database`] if it is read-only.
    pub fn open_writable(database: impl AsRef<Path>) -> Result<Self> {
        Pool::writable(Location::of(database.as_ref())?, false).map(Self::on)
    }

    /// Opens a library for reading and writing, and first makes it, and its folders, if need be.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let file = folder.path().join("music.db");
    /// let library = earmark::Library::open_or_create(&file)?;
    /// library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open_writable`](Self::open_writable), and [`Error::File`] if a folder cannot be made.
    pub fn open_or_create(database: impl AsRef<Path>) -> Result<Self> {
        Pool::writable(Location::of(database.as_ref())?, true).map(Self::on)
    }

    /// Makes an empty library in memory, which touches no disk.
    ///
    /// It holds up to 1 GiB, and its searches wait while it is being written. A
    /// [`temporary`](Self::temporary) one has neither limit. To keep it, [`merge`](Self::merge) it
    /// into another.
    ///
    /// ```
    /// assert_eq!(earmark::Library::in_memory()?.tracks("")?, []);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Database`] if there is no memory for it.
    pub fn in_memory() -> Result<Self> {
        Pool::writable(Location::in_memory()?, true).map(Self::on)
    }

    /// Makes an empty library in a temporary folder, which is deleted when it is dropped.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if the folder cannot be made, and [those of a write](Self#errors).
    pub fn temporary() -> Result<Self> {
        let scratch = TempFolder::new().map_err(Error::file(std::env::temp_dir()))?;
        let pool = Pool::writable(Location::Sqlite(scratch.path().join("library.db")), true)?;
        Ok(Self { pool, _scratch: Some(scratch) })
    }

    /// Checks that the database answers, and each of its shards if it has any.
    ///
    /// ```
    /// let library = earmark::Library::temporary()?;
    /// library.ping()?;
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Database`] if a server cannot be reached, or if a shard takes over 5 seconds.
    pub fn ping(&self) -> Result<()> {
        self.pool.with(Store::ping)
    }

    /// Hands a library's shards to a PostgreSQL coordinator that has moved, as by a dump and restore.
    /// From then on, writes through the old one fail with [`Error::ForeignShards`].
    /// Without shards, it changes no track.
    ///
    /// If the old coordinator was written to after it was copied, [`repair`](Self::repair) must follow.
    ///
    /// ```no_run
    /// let library = earmark::Library::open_writable("postgres://new-host/music")?;
    /// library.take_over_shards()?;
    /// assert!(library.verify()?.is_empty());
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Database`] if a shard cannot be reached, or the library was opened only for reading.
    /// It is safe to try again.
    pub fn take_over_shards(&self) -> Result<()> {
        self.pool.with(Store::take_over_shards)
    }

    /// Closes the connections that no call is using; later calls open new ones. Do this before a fork,
    /// if the child may open the same library.
    #[doc(hidden)]
    pub fn close_idle_connections(&self) {
        self.pool.close_idle();
    }

    /// Ends every change. Writes nothing if nothing is due.
    pub(crate) fn finish_change(&self, policy: MergePolicy, interrupt: &Interrupt) -> Result<()> {
        if self.pool.read(|reader| reader.has_orphans())? {
            self.pool.write_or_stop(interrupt, |writer| writer.drop_orphans())?;
        }
        self.pool.with(|store| store.merge_segments(policy, interrupt))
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
