//! Follows one recording through another, from a place where they agree to both of its ends.
//!
//! The time map, the peak matcher, the offset voter, the edge finder and the correlation of waveforms
//! are in [`earmark_core::follow`]. This folder gives them audio to work on.

mod pair;
mod recording;
mod stretch;
mod trace;

pub(super) use pair::Pair;
pub use recording::Recording;
pub(super) use stretch::{Stretch, join, join_neighbours, unmarked};
pub(super) use trace::{Evidence, trace};
