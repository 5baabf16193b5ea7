//! Following an alignment between two pieces of audio through time.

pub(super) mod runs;
