//! Tracks, constellations and buckets in a database. The only place with SQL.
//!
//! Everything here is written once, over the narrow `Backend` interface.

mod backend;
mod buckets;
mod format;
mod location;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod sql;
mod sqlite;
mod timeline;
mod tracks;
mod transaction;
mod upkeep;

pub use buckets::MergePolicy;
pub use location::Location;
pub use pool::Pool;
#[cfg(all(fuzzing, feature = "postgres"))]
pub use postgres::fuzzing;
pub use timeline::Moment;
pub use tracks::*;
pub use transaction::{Reader, Store, Writer};
pub use upkeep::{Damage, DamagedPart, Stats};
