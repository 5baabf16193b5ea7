//! Tracks, constellations and buckets in a database. The only place with SQL.
//!
//! Everything here is written once, over the narrow [`Backend`] interface.

mod audit;
mod backend;
mod block;
mod catalog;
mod constellations;
mod format;
mod location;
mod lookup;
mod merge;
mod paths;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod rebuild;
mod retrieve;
mod searched;
mod segments;
mod sql;
mod sqlite;
mod timeline;
mod totals;

use std::ops::Deref;

pub use audit::Fault;
pub use catalog::{ContentHash, FileRow, RecordingInfo, Stamp, TrackId};
pub use location::Location;
pub use merge::Effort;
pub use paths::MountDepth;
pub use pool::Pool;
pub use retrieve::RecordingKey;
pub use timeline::Moment;

use crate::error::Result;
use backend::{Access, Backend};

/// One connection to a database.
pub struct Store {
    backend: Box<dyn Backend>,
}

/// An unchanging view of the database, for as long as one transaction lasts.
pub struct Reader<'a> {
    backend: &'a dyn Backend,
}

/// The one transaction that may change the database. It reads its own writes.
pub struct Writer<'a>(Reader<'a>);

impl<'a> Deref for Writer<'a> {
    type Target = Reader<'a>;

    fn deref(&self) -> &Reader<'a> {
        &self.0
    }
}

impl Store {
    pub fn read<T>(&self, work: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        self.transaction(Access::Read, |reader| work(&reader))
    }

    /// All that `work` does becomes visible at once, or not at all.
    pub fn write<T>(&self, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        self.transaction(Access::Write, |reader| work(&Writer(reader)))
    }

    fn transaction<T>(&self, access: Access, work: impl FnOnce(Reader) -> Result<T>) -> Result<T> {
        self.backend.begin(access)?;
        let outcome = work(Reader { backend: &*self.backend });
        let outcome = self.backend.check_transaction(access).and(outcome);
        let value = outcome.inspect_err(|_| self.backend.roll_back())?;
        match self.backend.commit().inspect_err(|_| self.backend.roll_back()) {
            Err(error) if access == Access::Write => Err(error),
            // What was read stands, even if SQLite met damage and so refuses to commit.
            _ => Ok(value),
        }
    }
}
