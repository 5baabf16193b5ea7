//! What MinHash and SimHash have in common: a sequence of locality-sensitive hashes.

use std::fmt;

use super::{Seed, SketchError};

/// A sketch made of k independent hashes, each of which two items share with some probability p.
///
/// | Sketch | p | Distance 1 − p |
/// |---|---|---|
/// | [`MinHash`](super::MinHash) | J | Jaccard distance |
/// | [`SimHash`](super::SimHash) | 1 − θ/π | [`angular_distance`](super::angular_distance) |
pub trait Signature: Hashes {}

/// The workings of a [`Signature`]. It is not exported, so that it can change.
pub trait Hashes {
    fn family(&self) -> Family;

    fn hash(&self, row: usize) -> u32;

    /// Whether the item is similar to nothing, not even to its like.
    fn is_blank(&self) -> bool {
        false
    }
}

/// All that must agree for two sketches to be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Family {
    pub scheme: Scheme,
    pub seed: Seed,
    pub k: usize,
}

impl Family {
    pub fn ensure_same(self, other: Self) -> Result<(), SketchError> {
        if self.scheme != other.scheme {
            Err(SketchError::DifferentKinds(self.scheme.to_string(), other.scheme.to_string()))
        } else if self.seed != other.seed {
            Err(SketchError::DifferentSeeds(self.seed, other.seed))
        } else if self.k != other.k {
            Err(SketchError::DifferentSizes(self.k, other.k))
        } else {
            Ok(())
        }
    }

    pub fn ensure_at_least(self, needed: usize) -> Result<(), SketchError> {
        let found = self.k;
        if found >= needed { Ok(()) } else { Err(SketchError::TooFewHashes { needed, found }) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Sets,
    WeightedSets,
    Vectors { dimension: usize },
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sets => write!(f, "MinHash"),
            Self::WeightedSets => write!(f, "weighted MinHash"),
            Self::Vectors { dimension } => write!(f, "SimHash of {dimension} dimensions"),
        }
    }
}
