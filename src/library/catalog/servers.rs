//! The servers that a library is on.

use super::handle::Library;
use crate::error::Result;
use crate::store::Store;

impl Library {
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
    /// [`Error::Database`](crate::Error::Database) if a server cannot be reached, or if a shard takes
    /// over 5 seconds.
    pub fn ping(&self) -> Result<()> {
        self.pool.with(Store::ping)
    }

    /// Hands a library's shards to a PostgreSQL coordinator that has moved, as by a dump and restore.
    /// From then on, writes through the old one fail with
    /// [`Error::ForeignShards`](crate::Error::ForeignShards). Without shards, it changes no track.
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
    /// [`Error::Database`](crate::Error::Database) if a shard cannot be reached, or the library was
    /// opened only for reading. It is safe to try again.
    pub fn take_over_shards(&self) -> Result<()> {
        self.pool.with(Store::take_over_shards)
    }
}
