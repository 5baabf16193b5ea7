//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod beside;
mod events;
mod exclusion;
mod indexable;
mod moves;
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

pub(crate) use crate::library::files::metadata::stamp_of;
pub use events::{Change, IndexEvent, IndexSummary};
pub use options::IndexOptions;
