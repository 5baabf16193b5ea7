//! The store on PostgreSQL.
//!
//! The server that we connect to, the coordinator, holds every table but `blocks`, whose partitions
//! may be on shards behind postgres_fdw. Nothing here knows whether they are. But a commit is not
//! atomic across servers, and they share no snapshot, so two rules hold either way:
//!
//! - Blocks count only once the coordinator has committed their segment. Shards commit before it does.
//! - Blocks are deleted only by a later transaction than the one that removes their segment.

mod backend;
mod blocks;
mod connect;
mod connection;
mod directory;
mod entry;
mod failure;
mod garbage;
mod open;
mod ownership;
mod session;
mod values;

pub use connect::Server;
#[cfg(fuzzing)]
pub use connect::fuzzing;
pub use open::open;
