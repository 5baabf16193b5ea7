//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod beside;
mod events;
mod exclusion;
mod indexable;
mod mount;
#[cfg(feature = "watch")]
mod notices;
mod options;
#[cfg(feature = "ignore")]
mod patterns;
mod plan;
mod prune;
mod publish;
mod run;
mod scope;
mod sheets;
mod small_file;
#[cfg(feature = "watch")]
mod watch;
mod worker;

pub use events::{Change, IndexEvent, IndexSummary};
pub(crate) use mount::mount_depth;
pub use options::IndexOptions;
pub(crate) use plan::stamp_of;
