//! Nearest neighbours, from searches within radii R, 2R, 4R, …

use std::iter::successors;

use super::error::{proper_fraction, require};
use super::exact::keep_nearest;
use super::{Banding, LshIndex, Neighbour, Signature, SketchError};

/// An [`LshIndex`] for each of a series of doubling radii, searched from the most selective.
///
/// A radius is a distance 1 − p: 1 − J for MinHash, and θ/π for SimHash.
#[derive(Clone, Debug)]
pub struct LevelledIndex<Id> {
    levels: Vec<Level<Id>>,
}

#[derive(Clone, Debug)]
struct Level<Id> {
    radius: f64,
    index: LshIndex<Id>,
}

impl<Id: Copy + Ord> LevelledIndex<Id> {
    /// Levels from radius `first` to `last`, each of which has at most `tables` tables, and misses
    /// an item within its radius with probability at most `misses`.
    pub fn new(first: f64, last: f64, misses: f64, tables: usize) -> Result<Self, SketchError> {
        proper_fraction("the last radius", last)?;
        let ordered = 0.0 < first && first <= last;
        require("the first radius", first, ordered, "above 0 and at most the last")?;
        let radii = successors(Some(first), |&r| (r < last).then(|| last.min(2.0 * r)));
        let level = |radius: f64| {
            let banding = Banding::within_tables(1.0 - radius, misses, tables)?;
            Ok(Level { radius, index: LshIndex::new(banding) })
        };
        Ok(Self { levels: radii.map(level).collect::<Result<_, _>>()? })
    }

    /// The hashes that a sketch needs. All levels read the same sketch.
    pub fn hashes(&self) -> usize {
        self.levels.iter().map(|level| level.index.banding().hashes()).max().unwrap_or(0)
    }

    /// Adds an item to every level, or on failure to none.
    pub fn insert(&mut self, id: Id, sketch: &impl Signature) -> Result<(), SketchError> {
        sketch.family().ensure_at_least(self.hashes())?;
        self.levels.iter_mut().try_for_each(|level| level.index.insert(id, sketch))
    }

    /// Up to `count` neighbours, nearest first, given an item's true `distance` 1 − p to the query.
    ///
    /// The search stops at the first level with `count` items inside its radius. Each of the true
    /// neighbours within the last radius is thus missed with probability at most `misses`.
    pub fn nearest(
        &self,
        query: &impl Signature,
        count: usize,
        mut distance: impl FnMut(Id) -> f64,
    ) -> Result<Vec<Neighbour<Id>>, SketchError> {
        let (mut measured, mut nearest) = (Vec::new(), Vec::new());
        for level in &self.levels {
            let mut fresh = level.index.candidates(query)?;
            fresh.retain(|id| measured.binary_search(id).is_err());
            nearest.extend(fresh.iter().map(|&id| Neighbour { id, distance: distance(id) }));
            keep_nearest(&mut nearest, count);
            if nearest.len() == count && nearest.iter().all(|n| n.distance <= level.radius) {
                break;
            }
            measured.append(&mut fresh);
            measured.sort();
        }
        Ok(nearest)
    }
}
