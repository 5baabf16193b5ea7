//! The index: postings in segments, which are written, merged and looked up.

mod lookup;
mod merge;
mod segments;

pub use merge::{Liveness, MergePolicy, MergedPostings};
pub use segments::{Bucketer, Segment};
