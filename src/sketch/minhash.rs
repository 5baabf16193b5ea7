//! MinHash: under a random ordering, two sets have the same first element with probability J.

use multiversion::multiversion;

use super::random::{Purpose, Random, hash};
use super::{Accuracy, Seed, SketchError};

/// What every row of an empty set's sketch holds.
pub(super) const EMPTY: u32 = u32::MAX;

/// Elements taken in each pass over the rows, which share its loads and stores.
const BATCH: usize = 8;

/// k random orderings of the elements, which turn a set into a [`MinHash`].
///
/// An element is scrambled once into a 32-bit x, and row i orders by aᵢx + bᵢ mod 2³². A linear
/// map alone would favour some elements of a regular set; after scrambling no set is regular.
#[derive(Clone, Debug)]
pub struct MinHasher {
    seed: Seed,
    key: u64,
    a: Vec<u32>,
    b: Vec<u32>,
}

impl MinHasher {
    /// A hasher of `k` rows, whose estimates have variance J(1 − J)/k.
    pub fn new(k: usize, seed: Seed) -> Self {
        let mut random = Random::new(seed, Purpose::MinHash);
        let key = random.word();
        // An odd multiplier makes each row a permutation.
        let (a, b) =
            (0..k).map(|_| random.word()).map(|w| ((w >> 32) as u32 | 1, w as u32)).unzip();
        Self { seed, key, a, b }
    }

    /// A hasher with enough rows for its estimates to meet `accuracy`.
    pub fn with_accuracy(accuracy: Accuracy, seed: Seed) -> Self {
        Self::new(accuracy.hashes(), seed)
    }

    /// The number of rows.
    pub fn k(&self) -> usize {
        self.a.len()
    }

    /// Sketches a set. The order of its elements, and repeats, make no difference.
    pub fn sketch(&self, elements: impl IntoIterator<Item = u64>) -> MinHash {
        let mut rows = vec![EMPTY; self.k()];
        let mut scrambled = elements.into_iter().map(|x| (hash(self.key, x) >> 32) as u32).fuse();
        while let Some(first) = scrambled.next() {
            // Repeats change no minimum, so they pad the last batch.
            let mut batch = [first; BATCH];
            batch[1..].iter_mut().zip(&mut scrambled).for_each(|(slot, x)| *slot = x);
            lower_minima(&mut rows, &self.a, &self.b, &batch);
        }
        MinHash { scheme: Scheme::Plain, seed: self.seed, rows }
    }
}

#[multiversion(targets("x86_64+avx2", "x86_64+sse4.1"))]
fn lower_minima(minima: &mut [u32], a: &[u32], b: &[u32], batch: &[u32; BATCH]) {
    for ((minimum, &a), &b) in minima.iter_mut().zip(a).zip(b) {
        *minimum = batch.iter().fold(*minimum, |m, &x| m.min(a.wrapping_mul(x).wrapping_add(b)));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    Plain,
    Weighted,
}

/// The sketch of a set: for each of k rows, a hash of the element that came first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MinHash {
    pub(super) scheme: Scheme,
    pub(super) seed: Seed,
    pub(super) rows: Vec<u32>,
}

impl MinHash {
    /// The hash in each row.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// Whether the set had no elements.
    pub fn is_empty(&self) -> bool {
        self.rows.iter().all(|&row| row == EMPTY)
    }

    /// Estimates the Jaccard similarity as the share of rows that agree; 0 if a set is empty.
    pub fn jaccard(&self, other: &Self) -> Result<f64, SketchError> {
        if self.scheme != other.scheme {
            let [a, b] = [self, other].map(|sketch| format!("{:?}", sketch.scheme));
            return Err(SketchError::DifferentKinds(a, b));
        }
        if self.seed != other.seed {
            return Err(SketchError::DifferentSeeds(self.seed, other.seed));
        }
        if self.rows.len() != other.rows.len() {
            return Err(SketchError::DifferentSizes(self.rows.len(), other.rows.len()));
        }
        if self.is_empty() || other.is_empty() {
            return Ok(0.0);
        }
        let agreeing = self.rows.iter().zip(&other.rows).filter(|(a, b)| a == b).count();
        Ok(agreeing as f64 / self.rows.len() as f64)
    }
}
