//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod events;
mod exclusion;
mod indexable;
mod moves;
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

pub(crate) use events::Report;
pub use events::{Change, IndexEvent, IndexSummary};
pub use options::IndexOptions;
