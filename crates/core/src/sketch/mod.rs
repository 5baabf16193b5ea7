//! Small random summaries of sets and vectors, and the search for similar ones.
//!
//! | Question | Sketch | Exact answer |
//! |---|---|---|
//! | How much do two sets overlap? | [`MinHasher`], [`WeightedMinHasher`], [`BBitMinHash`] | [`jaccard`] |
//! | What is the angle between two vectors? | [`SimHasher`] | [`cosine`], [`angular_distance`] |
//! | How far apart are they? | [`Projection`] | [`squared_distance`] |
//! | Which items are similar? | [`Banding`], [`LshIndex`] | |
//! | Which are nearest? | [`LevelledIndex`] | [`linear_scan`] |
//!
//! Every random choice follows from a [`Seed`] by fixed arithmetic, so sketches, band keys and
//! projections are the same on every platform and in every release, and may be stored.
//!
//! ```
//! use earmark_core::sketch::{Banding, LshIndex, MinHasher, Seed, Separation};
//!
//! // Find 99% of the pairs with J ≥ 0.8, and at most 1% of those with J ≤ 0.3.
//! let banding = Banding::separating(Separation::new(0.8, 0.3, 0.01, 0.01)?)?;
//! let hasher = MinHasher::new(banding.hashes(), Seed(1));
//!
//! let mut index = LshIndex::new(banding);
//! index.insert("original", &hasher.sketch(0..1000))?;
//! index.insert("other", &hasher.sketch(900..1900))?;
//! assert_eq!(index.candidates(&hasher.sketch(50..1000))?, ["original"]);
//! # Ok::<(), earmark_core::sketch::SketchError>(())
//! ```

mod accuracy;
mod banding;
mod bbit;
mod error;
mod exact;
mod index;
mod levels;
mod minhash;
mod projection;
mod random;
mod signature;
mod simhash;
mod tuning;
mod weighted;

pub use accuracy::Accuracy;
pub use banding::Banding;
pub use bbit::BBitMinHash;
pub use error::SketchError;
pub use exact::{Neighbour, angular_distance, cosine, jaccard, linear_scan, squared_distance};
pub use index::LshIndex;
pub use levels::LevelledIndex;
pub use minhash::{MinHash, MinHasher};
pub use projection::{Construction, Projection};
pub use random::Seed;
pub use signature::Signature;
pub use simhash::{SimHash, SimHasher};
pub use tuning::Separation;
pub use weighted::WeightedMinHasher;
