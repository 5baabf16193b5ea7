//! Which alignments are worth scoring: those that the buckets vote for, or that a sweep of all of them finds.

mod correlation;
mod histogram;
mod hits;
pub mod peak_map;
pub mod probes;
pub mod sweep;
mod tempos;
pub mod votes;
