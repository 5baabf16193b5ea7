//! Keeping a library in order: verifying, compacting, merging, relocating and removing.

mod compact;
pub(super) mod merge;
pub(super) mod relocate;
pub(super) mod remove;
mod verify;
