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
        let buckets = self.keys(query)?.into_iter().filter_map(|key| self.buckets.get(&key));
        Ok(distinct(buckets.flat_map(|newest| self.bucket(*newest))))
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
