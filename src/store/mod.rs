//! Tracks, constellations and buckets in a database. The only place with SQL.
//!
//! Everything here is written once, over the narrow `Backend` interface.

mod audit;
mod backend;
mod block;
mod connection;
mod constellations;
mod files;
mod format;
mod intake;
mod location;
mod lookup;
mod merge;
mod paths;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod rebuild;
mod recordings;
mod retrieve;
mod searched;
mod segments;
mod songs;
mod sql;
mod sqlite;
mod timeline;
mod totals;
mod transaction;

pub use audit::Fault;
pub use connection::Store;
pub use files::{Annotation, FileRow, Stamp, TrackId, time_after};
pub use location::Location;
pub use merge::MergePolicy;
pub use paths::{MountDepth, path_of_name};
pub use pool::Pool;
#[cfg(all(fuzzing, feature = "postgres"))]
pub use postgres::fuzzing;
pub use recordings::{ContentHash, Origin, RecordingInfo};
pub use retrieve::RecordingKey;
pub use songs::{Sheet, SongRow};
pub use timeline::Moment;
pub use transaction::{Reader, Writer};
