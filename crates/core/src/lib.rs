//! The mathematics of earmark: samples and stored data in, answers out.
//!
//! Nothing here does I/O. Imports point one way: [`fidelity`] -> [`follow`] -> [`search`] -> [`block`] ->
//! [`timeline`] -> [`fingerprint`] -> [`sketch`]. Only [`sketch`] is promised to keep working;
//! programs reach the rest through `earmark`.

#![allow(
    clippy::len_without_is_empty,
    clippy::new_without_default,
    reason = "nothing would call them"
)]

#[allow(missing_docs, reason = "internal to earmark")]
pub mod block;
#[allow(missing_docs, reason = "internal to earmark")]
pub mod fidelity;
#[allow(missing_docs, reason = "internal to earmark")]
pub mod fingerprint;
#[allow(missing_docs, reason = "internal to earmark")]
pub mod follow;
pub mod parallel;
mod runs;
#[allow(missing_docs, reason = "internal to earmark")]
pub mod search;
pub mod sketch;
#[allow(missing_docs, reason = "internal to earmark")]
pub mod timeline;
