//! How large a library is, and how evenly its buckets are filled.

use serde::{Deserialize, Serialize};

use super::handle::Library;
use crate::error::Result;
use crate::store::Stats;

const FULLEST_SHOWN: usize = 5;

/// How the postings are spread over the buckets that hold any.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BucketLoad {
    /// Buckets that hold any posting.
    pub buckets: u64,
    /// Item n counts the buckets with at least 2^n postings, and fewer than 2^(n+1).
    pub histogram: Vec<u64>,
    /// The few fullest buckets, fullest first.
    pub fullest: Vec<Bucket>,
}

/// One LSH bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bucket {
    /// Its key, as the database's `postings` view has it.
    pub key: u64,
    /// How many postings it holds.
    pub postings: u64,
}

impl Library {
    /// The library's sizes. Reads no buckets or constellations, so it is quick.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert_eq!(library.stats()?.tracks, 4);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
    pub fn stats(&self) -> Result<Stats> {
        self.pool.read(|reader| reader.stats())
    }

    /// How full the buckets are. Reads every posting, in bounded memory.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert!(library.bucket_load()?.buckets <= library.stats()?.postings);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
    pub fn bucket_load(&self) -> Result<BucketLoad> {
        let mut load = BucketLoad::default();
        self.pool.read(|reader| {
            reader.each_bucket(|key, postings| {
                let class = postings.ilog2() as usize;
                load.histogram.resize(load.histogram.len().max(class + 1), 0);
                load.histogram[class] += 1;
                load.buckets += 1;
                let place = load.fullest.partition_point(|other| other.postings >= postings);
                if place < FULLEST_SHOWN {
                    load.fullest.insert(place, Bucket { key: key.0, postings });
                    load.fullest.truncate(FULLEST_SHOWN);
                }
            })
        })?;
        Ok(load)
    }
}
