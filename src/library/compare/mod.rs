//! The jobs that hold recordings against each other, and need no library.
//!
//! `search` finds every stretch that two recordings share. For a `comparison`, `choice` then gives
//! each moment of B to one stretch, and `edges` sharpens its ends. `align` puts them on one clock.

pub(super) mod align;
mod choice;
pub(super) mod comparison;
mod edges;
mod search;
