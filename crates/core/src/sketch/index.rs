//! Banded LSH in memory.

use std::collections::HashMap;

use super::signature::Family;
use super::{Banding, Signature, SketchError};

/// Finds the items that share a band with a query, without looking at the others.
///
/// It holds MinHash or SimHash sketches, and refuses any that cannot be compared with its first.
/// A database can do the same job by storing [`Banding::keys`].
#[derive(Clone, Debug)]
pub struct LshIndex<Id> {
    banding: Banding,
    family: Option<Family>,
    /// Each bucket's newest entry. Most hold one item, which a vector apiece would triple in size.
    buckets: HashMap<u64, usize>,
    /// An item, and its bucket's previous entry; the oldest names itself.
    entries: Vec<(Id, usize)>,
}

impl<Id: Copy + Ord> LshIndex<Id> {
    /// An empty index.
    pub fn new(banding: Banding) -> Self {
        Self { banding, family: None, buckets: HashMap::new(), entries: Vec::new() }
    }

    /// Its r and t.
    pub fn banding(&self) -> Banding {
        self.banding
    }

    /// Adds an item to one bucket of each table.
    pub fn insert(&mut self, id: Id, sketch: &impl Signature) -> Result<(), SketchError> {
        for key in self.keys(sketch)? {
            let entry = self.entries.len();
            self.entries.push((id, self.buckets.insert(key, entry).unwrap_or(entry)));
        }
        self.family = Some(sketch.family());
        Ok(())
    }

    /// The items that share a bucket with `query`, ascending and without repeats.
    pub fn candidates(&self, query: &impl Signature) -> Result<Vec<Id>, SketchError> {
        Ok(self.collisions(query)?.into_iter().map(|(id, _)| id).collect())
    }

    /// The candidates, each with the number of tables in which it shares the query's bucket.
    #[doc(hidden)]
    pub fn collisions(&self, query: &impl Signature) -> Result<Vec<(Id, usize)>, SketchError> {
        let newest = |key| self.buckets.get(key).copied();
        let mut places: Vec<usize> = self.keys(query)?.iter().filter_map(newest).collect();
        let (mut hits, mut fetched) = (Vec::new(), Vec::new());
        // All the buckets are walked in step, so that their waits for memory overlap.
        while !places.is_empty() {
            fetched.extend(places.drain(..).map(|place| (place, self.entries[place])));
            for (place, (id, previous)) in fetched.drain(..) {
                hits.push(id);
                places.extend((previous != place).then_some(previous));
            }
        }
        hits.sort_unstable();
        Ok(hits.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect())
    }

    /// Every pair (a, b) with a < b that shares a bucket, ascending and without repeats.
    pub fn candidate_pairs(&self) -> Vec<(Id, Id)> {
        distinct(self.buckets.values().flat_map(|&newest| {
            let pairs =
                self.bucket(newest).flat_map(move |a| self.bucket(newest).map(move |b| (a, b)));
            pairs.filter(|(a, b)| a < b)
        }))
    }

    fn bucket(&self, newest: usize) -> impl Iterator<Item = Id> {
        let previous = |entry: &usize| Some(self.entries[*entry].1).filter(|other| other != entry);
        std::iter::successors(Some(newest), previous).map(|entry| self.entries[entry].0)
    }

    fn keys(&self, sketch: &impl Signature) -> Result<Vec<u64>, SketchError> {
        if let Some(family) = self.family {
            family.ensure_same(sketch.family())?;
        }
        self.banding.keys(sketch)
    }
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sketch::{MinHasher, Seed};

    #[test]
    fn with_one_row_a_band_collisions_count_the_rows_that_agree() {
        let hasher = MinHasher::new(64, Seed(1));
        let sketches: Vec<_> = (0..30).map(|n| hasher.sketch(10 * n..10 * n + 100)).collect();
        let mut index = LshIndex::new(Banding::new(1, 64).unwrap());
        sketches.iter().enumerate().for_each(|(id, sketch)| index.insert(id, sketch).unwrap());
        let agreeing =
            sketches.iter().map(|other| (sketches[12].jaccard(other).unwrap() * 64.0) as usize);
        let expected: Vec<_> = agreeing.enumerate().filter(|(_, rows)| *rows > 0).collect();
        assert!((15..20).contains(&expected.len()));
        assert_eq!(index.collisions(&sketches[12]).unwrap(), expected);
    }
}
