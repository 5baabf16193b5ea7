//! Johnson–Lindenstrauss: a random linear map into O(log n / ε²) dimensions keeps distances.

use super::error::{proper_fraction, require, require_length, require_some};
use super::exact::dot;
use super::random::{Purpose, Random, ln};
use super::{Seed, SketchError};

/// One round leaves some sparse vectors in a few coordinates, which a sample would misjudge.
const HADAMARD_ROUNDS: usize = 3;

/// How a [`Projection`] from d dimensions to k is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Construction {
    /// Independent N(0, 1) entries. A vector takes dk steps.
    Gaussian,
    /// Independent ±1 entries, which are quicker to draw. A vector takes dk steps.
    Signs,
    /// One ±1 in each of 2√k blocks of every column. A non-zero coordinate takes 2√k steps.
    Sparse,
    /// Random signs and Walsh–Hadamard transforms, then a sample. A vector takes O(d log d) steps.
    Hadamard,
}

/// A random linear map that keeps squared lengths on average.
#[derive(Clone, Debug)]
pub struct Projection {
    input: usize,
    output: usize,
    map: Map,
}

/// The entries are scaled already.
#[derive(Clone, Debug)]
enum Map {
    Dense { rows: Vec<f32> },
    Sparse { columns: Vec<Vec<(usize, f32)>> },
    Hadamard { diagonals: [Vec<f32>; HADAMARD_ROUNDS], sample: Vec<usize>, scale: f32 },
}

impl Projection {
    /// The dimension k = ⌈6 ln n / (ε²/2 − ε³/3)⌉ in which all squared distances among n `points`
    /// stay within a factor 1 ± ε, with probability 1 − 1/n.
    ///
    /// That is a theorem for Gaussian and ±1 entries. For the other constructions the constant
    /// rests on tests.
    pub fn dimension(points: usize, epsilon: f64) -> Result<usize, SketchError> {
        let n = require("the number of points", points as f64, points >= 2, "at least 2")?;
        let e = proper_fraction("epsilon", epsilon)?;
        Ok((6.0 * ln(n) / (e * e / 2.0 - e * e * e / 3.0)).ceil() as usize)
    }

    /// A map from `input` dimensions to `output`. Fails if either is 0, or if they are so large
    /// that the matrix would have over 2³² entries.
    pub fn new(
        construction: Construction,
        input: usize,
        output: usize,
        seed: Seed,
    ) -> Result<Self, SketchError> {
        Self::draw(construction, input, output, Random::new(seed, Purpose::Projection))
    }

    pub(super) fn draw(
        construction: Construction,
        input: usize,
        output: usize,
        mut random: Random,
    ) -> Result<Self, SketchError> {
        require_some("the input dimension", input)?;
        require_some("the output dimension", output)?;
        let size = input as f64 * output as f64;
        require("the size of the matrix", size, size <= (1u64 << 32) as f64, "at most 2^32")?;
        let map = match construction {
            Construction::Gaussian => Map::dense(input, output, || random.gaussian()),
            Construction::Signs => Map::dense(input, output, || random.sign()),
            Construction::Sparse => Map::sparse(input, output, random),
            Construction::Hadamard => Map::hadamard(input, output, random),
        };
        Ok(Self { input, output, map })
    }

    /// The image of a vector. Fails if it has the wrong dimension, or is not finite.
    pub fn project(&self, vector: &[f32]) -> Result<Vec<f32>, SketchError> {
        require_length("coordinates", self.input, vector.len())?;
        for &x in vector {
            require("a coordinate", x.into(), x.is_finite(), "finite")?;
        }
        Ok(match &self.map {
            Map::Dense { rows } => rows.chunks(self.input).map(|row| dot(row, vector)).collect(),
            Map::Sparse { columns } => {
                let mut image = vec![0.0; self.output];
                for (column, x) in columns.iter().zip(vector).filter(|(_, x)| **x != 0.0) {
                    column.iter().for_each(|&(row, entry)| image[row] += entry * x);
                }
                image
            }
            Map::Hadamard { diagonals, sample, scale } => {
                let mut rotated = vector.to_vec();
                rotated.resize(diagonals[0].len(), 0.0);
                for diagonal in diagonals {
                    rotated.iter_mut().zip(diagonal).for_each(|(x, entry)| *x *= entry);
                    walsh_hadamard(&mut rotated);
                }
                sample.iter().map(|&i| rotated[i] * scale).collect()
            }
        })
    }
}

impl Map {
    fn dense(d: usize, k: usize, mut entry: impl FnMut() -> f32) -> Self {
        let norm = (k as f32).sqrt();
        Self::Dense { rows: (0..d * k).map(|_| entry() / norm).collect() }
    }

    fn sparse(d: usize, k: usize, mut random: Random) -> Self {
        let blocks = (2 * k.isqrt()).min(k);
        let mut entry = |block: usize| {
            let (start, end) = (block * k / blocks, (block + 1) * k / blocks);
            (start + random.below(end - start), random.sign() / (blocks as f32).sqrt())
        };
        Self::Sparse { columns: (0..d).map(|_| (0..blocks).map(&mut entry).collect()).collect() }
    }

    fn hadamard(d: usize, k: usize, mut random: Random) -> Self {
        let padded = d.max(k).next_power_of_two();
        let norm = (padded as f32).sqrt();
        let diagonals =
            std::array::from_fn(|_| (0..padded).map(|_| random.sign() / norm).collect());
        let mut sample: Vec<usize> = (0..padded).collect();
        (0..k).for_each(|i| sample.swap(i, i + random.below(padded - i)));
        sample.truncate(k);
        Self::Hadamard { diagonals, sample, scale: norm / (k as f32).sqrt() }
    }
}

/// Multiplies by the ±1 Hadamard matrix, in place. The length is a power of two.
fn walsh_hadamard(vector: &mut [f32]) {
    for half in (0..vector.len().ilog2()).map(|level| 1 << level) {
        for block in vector.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(x, y)| (*x, *y) = (*x + *y, *x - *y));
        }
    }
}
