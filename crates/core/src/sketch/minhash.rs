//! MinHash: under a random ordering, two sets have the same first element with probability J.

use multiversion::multiversion;

use super::error::require_length;
use super::random::{Purpose, Random, hash};
use super::signature::{Family, Hashes, Scheme};
use super::{Accuracy, Seed, Signature, SketchError};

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
    family: Family,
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
        Self { family: Family { scheme: Scheme::Sets, seed, k }, key, a, b }
    }

    /// A hasher with enough rows for its estimates to meet `accuracy`.
    pub fn with_accuracy(accuracy: Accuracy, seed: Seed) -> Self {
        Self::new(accuracy.hashes(), seed)
    }

    /// The number of rows.
    pub fn k(&self) -> usize {
        self.family.k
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
        MinHash { family: self.family, rows }
    }

    /// The sketch whose [`rows`](MinHash::rows) were stored, from a hasher like this one.
    pub fn restore(&self, rows: Vec<u32>) -> Result<MinHash, SketchError> {
        MinHash::restore(self.family, rows)
    }
}

#[multiversion(targets("x86_64+avx2", "x86_64+sse4.1"))]
fn lower_minima(minima: &mut [u32], a: &[u32], b: &[u32], batch: &[u32; BATCH]) {
    for ((minimum, &a), &b) in minima.iter_mut().zip(a).zip(b) {
        *minimum = batch.iter().fold(*minimum, |m, &x| m.min(a.wrapping_mul(x).wrapping_add(b)));
    }
}

/// The sketch of a set: for each of k rows, a hash of the element that came first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MinHash {
    pub(super) family: Family,
    pub(super) rows: Vec<u32>,
}

impl MinHash {
    pub(super) fn restore(family: Family, rows: Vec<u32>) -> Result<Self, SketchError> {
        require_length("rows", family.k, rows.len())?;
        Ok(Self { family, rows })
    }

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
        self.family.ensure_same(other.family)?;
        if self.is_empty() || other.is_empty() {
            return Ok(0.0);
        }
        let agreeing = self.rows.iter().zip(&other.rows).filter(|(a, b)| a == b).count();
        Ok(agreeing as f64 / self.rows.len() as f64)
    }
}

impl Signature for MinHash {}

impl Hashes for MinHash {
    fn family(&self) -> Family {
        self.family
    }

    fn hash(&self, row: usize) -> u32 {
        self.rows[row]
    }

    fn is_blank(&self) -> bool {
        self.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectorised_sketch_equals_its_definition() {
        for (k, n) in [(1, 1), (7, 8), (33, 9), (100, 300)] {
            let hasher = MinHasher::new(k, Seed(n));
            let row = |(a, b): (&u32, &u32)| {
                let scrambled = (0..n).map(|x| (hash(hasher.key, x) >> 32) as u32);
                scrambled.map(|x| a.wrapping_mul(x).wrapping_add(*b)).min().unwrap()
            };
            let defined: Vec<u32> = hasher.a.iter().zip(&hasher.b).map(row).collect();
            assert_eq!(hasher.sketch(0..n).rows(), defined);
        }
    }
}
