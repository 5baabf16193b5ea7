//! Indexing: find what has changed, fingerprint it on every core, and publish it every few seconds.

mod events;
mod plan;
mod prune;
mod publish;
mod run;
mod worker;

pub use events::{Change, IndexEvent, IndexSummary};
pub(super) use plan::stamp_of;
pub use run::IndexOptions;
