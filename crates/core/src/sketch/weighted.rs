//! Weighted MinHash, as a race: an element of weight w arrives at time Exp(1)/w.

use super::error::require;
use super::minhash::EMPTY;
use super::random::{Purpose, Random, exponential, hash};
use super::signature::{Family, Scheme};
use super::{MinHash, Seed, SketchError};

/// k races, each of which an element wins with probability proportional to its weight.
///
/// Two weighted sets x and y have the same winner with probability
/// J = Σᵢ 1 / Σⱼ max(xⱼ/xᵢ, yⱼ/yᵢ), over the elements i that they share. This is the *probability
/// Jaccard* similarity: it ignores each set's scale, and is the plain one when weights are equal.
///
/// Arrival times have 16 bits, which suits sets of up to a few thousand elements: among n equal
/// weights, about n/2¹⁷ of the races end in a tie.
#[derive(Clone, Copy, Debug)]
pub struct WeightedMinHasher {
    family: Family,
    key: u64,
    stride: u64,
}

impl WeightedMinHasher {
    /// A hasher of `k` rows.
    pub fn new(k: usize, seed: Seed) -> Self {
        let mut random = Random::new(seed, Purpose::WeightedMinHash);
        let family = Family { scheme: Scheme::WeightedSets, seed, k };
        Self { family, key: random.word(), stride: random.word() }
    }

    /// The number of rows.
    pub fn k(&self) -> usize {
        self.family.k
    }

    /// The element's independent Exp(1) variates in the four rows from `first_row`.
    ///
    /// A row's winner is the element with the least arrival / weight. The variates are positive,
    /// and cheapest when `first_row` is a multiple of four.
    #[inline]
    pub fn arrivals(&self, element: u64, first_row: usize) -> [f32; 4] {
        let word = |n: u64| hash(self.key.wrapping_add(n.wrapping_mul(self.stride)), element);
        let n = (first_row / 4) as u64;
        let fields = match first_row % 4 * 16 {
            0 => word(n),
            skipped => word(n) >> skipped | word(n + 1) << (64 - skipped),
        };
        let field = |i: u32| exponential((fields >> (16 * i)) as u16);
        [field(0), field(1), field(2), field(3)]
    }

    /// Sketches a set of (element, weight), in any order.
    ///
    /// An element of weight 0 is absent, and a repeated one has its greatest weight. Fails if a
    /// weight is negative or not finite.
    pub fn sketch(
        &self,
        elements: impl IntoIterator<Item = (u64, f32)>,
    ) -> Result<MinHash, SketchError> {
        // The label breaks ties, so that the order of the elements cannot.
        let mut winners = vec![(f64::INFINITY, EMPTY); self.k()];
        for (element, weight) in elements {
            let valid = weight.is_finite() && weight >= 0.0;
            let weight = require("a weight", weight.into(), valid, "finite and at least 0")?;
            if weight == 0.0 {
                continue;
            }
            let label = (hash(self.stride, element) >> 32) as u32;
            for (block, winners) in winners.chunks_mut(4).enumerate() {
                for (winner, arrival) in winners.iter_mut().zip(self.arrivals(element, 4 * block)) {
                    let runner = (f64::from(arrival) / weight, label);
                    if runner < *winner {
                        *winner = runner;
                    }
                }
            }
        }
        let rows = winners.into_iter().map(|(_, label)| label).collect();
        Ok(MinHash { family: self.family, rows })
    }

    /// The sketch whose [`rows`](MinHash::rows) were stored, from a hasher like this one.
    pub fn restore(&self, rows: Vec<u32>) -> Result<MinHash, SketchError> {
        MinHash::restore(self.family, rows)
    }
}
