//! SimHash: a random hyperplane parts two vectors at angle θ with probability θ/π.

use std::f64::consts::PI;

use super::error::{require, require_length};
use super::random::{Purpose, Random};
use super::signature::{Family, Hashes, Scheme};
use super::{Construction, Projection, Seed, Signature, SketchError};

/// k random hyperplanes, which turn a vector into a [`SimHash`].
///
/// Angles are measured at the origin. If all vectors lie to one side of it, subtract their mean.
#[derive(Clone, Debug)]
pub struct SimHasher {
    family: Family,
    normals: Projection,
}

impl SimHasher {
    /// A hasher of `k` bits for vectors of `dimension` coordinates. Fails if either is 0.
    ///
    /// With k from [`Accuracy::hashes`](super::Accuracy::hashes), estimates of θ/π meet (ε, δ).
    pub fn new(dimension: usize, k: usize, seed: Seed) -> Result<Self, SketchError> {
        // Only Gaussian normals point in every direction alike.
        let random = Random::new(seed, Purpose::SimHash);
        let normals = Projection::draw(Construction::Gaussian, dimension, k, random)?;
        Ok(Self { family: Family { scheme: Scheme::Vectors { dimension }, seed, k }, normals })
    }

    /// The number of bits.
    pub fn k(&self) -> usize {
        self.family.k
    }

    /// Sketches a vector. Fails if it has the wrong dimension, is not finite, or is zero.
    pub fn sketch(&self, vector: &[f32]) -> Result<SimHash, SketchError> {
        let heights = self.normals.project(vector)?;
        require("a vector's length", 0.0, vector.iter().any(|&x| x != 0.0), "above 0")?;
        let pack = |run: &[f32]| run.iter().rfold(0, |word, &h| word << 1 | u64::from(h > 0.0));
        Ok(SimHash { family: self.family, words: heights.chunks(64).map(pack).collect() })
    }

    /// The sketch whose [`words`](SimHash::words) were stored, from a hasher like this one.
    pub fn restore(&self, mut words: Vec<u64>) -> Result<SimHash, SketchError> {
        require_length("words", self.k().div_ceil(64), words.len())?;
        let spare_bits = 64 * words.len() - self.k();
        if let Some(last) = words.last_mut() {
            *last &= u64::MAX >> spare_bits;
        }
        Ok(SimHash { family: self.family, words })
    }
}

/// The sketch of a vector: the side of each of k hyperplanes on which it lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SimHash {
    family: Family,
    words: Vec<u64>,
}

impl SimHash {
    /// The bits, packed from the lowest of the first word.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Estimates θ/π as the share of bits that differ.
    pub fn angular_distance(&self, other: &Self) -> Result<f64, SketchError> {
        self.family.ensure_same(other.family)?;
        let pairs = self.words.iter().zip(&other.words);
        let differing: u32 = pairs.map(|(a, b)| (a ^ b).count_ones()).sum();
        Ok(f64::from(differing) / self.family.k as f64)
    }

    /// Estimates cos θ.
    pub fn cosine(&self, other: &Self) -> Result<f64, SketchError> {
        Ok((PI * self.angular_distance(other)?).cos())
    }

    /// The probability 1 − θ/π that a bit agrees, for vectors of the given cosine.
    pub fn agreement(cosine: f64) -> f64 {
        1.0 - cosine.clamp(-1.0, 1.0).acos() / PI
    }
}

impl Signature for SimHash {}

impl Hashes for SimHash {
    fn family(&self) -> Family {
        self.family
    }

    fn hash(&self, row: usize) -> u32 {
        (self.words[row / 64] >> (row % 64) & 1) as u32
    }
}
