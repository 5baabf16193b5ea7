//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod events;
mod exclusion;
mod indexable;
mod moves;
#[cfg(feature = "watch")]
mod notices;
mod options;
mod plan;
mod prune;
mod publish;
mod run;
mod scope;
mod sheets;
mod sidecar;
#[cfg(feature = "watch")]
mod watch;
mod worker;

pub(crate) use crate::library::files::metadata::stamp_of;
pub use events::{Change, IndexEvent, IndexSummary};
pub use options::IndexOptions;
