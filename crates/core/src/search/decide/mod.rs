//! How sure a match is, and what the search tries next.

pub mod confidence;
pub mod known_place;
pub mod levels;
pub mod outcome;
pub mod plan;
pub mod pooling;
pub mod searcher;
