//! Tracks, constellations and buckets in a database. The only place with SQL.
//!
//! Everything here is written once, over the narrow [`Backend`] interface.

mod backend;
mod block;
mod catalog;
mod constellations;
mod format;
mod lookup;
mod merge;
mod paths;
mod pool;
mod segments;
mod sql;
mod sqlite;
mod timeline;

use std::ops::Deref;

pub use block::Posting;
pub use catalog::{ContentHash, FileRow, Recording, RecordingInfo, Stamp, TrackId};
pub use merge::Effort;
pub use pool::{Location, Pool};
pub use segments::Segment;
pub use timeline::{GAP_FRAMES, Moment};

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
        let outcome = outcome.and_then(|value| self.backend.commit().map(|()| value));
        if outcome.is_err() {
            self.backend.roll_back();
        }
        outcome
    }
}
