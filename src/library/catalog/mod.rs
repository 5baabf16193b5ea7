//! What a library holds: opening it, its tracks and songs, and its totals.

#[cfg(feature = "server")]
mod content;
pub(super) mod handle;
pub(super) mod song;
pub(super) mod stats;
pub(super) mod track;
mod words;
