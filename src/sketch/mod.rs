//! Small random summaries of sets and vectors, from which their similarity can be estimated.
//!
//! Every random choice follows from a [`Seed`] by fixed arithmetic, so a sketch is the same on
//! every platform and in every release, and may be stored.

mod accuracy;
mod error;
mod exact;
mod minhash;
mod random;
mod weighted;

pub use accuracy::Accuracy;
pub use error::SketchError;
pub use exact::jaccard;
pub use minhash::{MinHash, MinHasher};
pub use random::Seed;
pub use weighted::WeightedMinHasher;
