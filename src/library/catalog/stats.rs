//! How large a library is, and how evenly its buckets are filled.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::handle::Library;
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;

const FULLEST_SHOWN: usize = 5;

/// The sizes of a library.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Indexed files, and tracks that were added by name.
    pub tracks: u64,
    /// Tracks whose files an earlier release read. [`Library::index`] reads those again.
    #[serde(default)]
    pub outdated: u64,
    /// Distinct contents. Byte-for-byte copies share one.
    pub recordings: u64,
    /// The total length of the recordings, in seconds.
    pub duration: f64,
    /// Peaks in the stored constellations.
    pub peaks: u64,
    /// LSH bands for each anchor.
    pub bands: u8,
    /// Entries in all buckets.
    pub postings: u64,
    /// Sorted runs of postings. A search reads each.
    pub segments: usize,
    /// Seconds of removed audio whose postings are still stored. [`Library::compact`] drops them.
    pub removed_duration: f64,
    /// The size of the database.
    pub bytes: u64,
}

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
        self.pool.read(|reader| {
            let (totals, segments) = (reader.totals()?, reader.segments()?);
            let dead_frames: f64 =
                segments.iter().fold(0.0, |sum, segment| sum + segment.dead_frames as f64);
            Ok(Stats {
                tracks: totals.files,
                outdated: reader.files_read_before(crate::audio::REVISION)?,
                recordings: totals.recordings,
                duration: totals.seconds,
                peaks: totals.peaks,
                bands: reader.bucketing()?.bands,
                postings: segments.iter().fold(0, |sum, next| sum.saturating_add(next.postings)),
                segments: segments.len(),
                removed_duration: dead_frames / FRAMES_PER_SECOND,
                bytes: totals.bytes,
            })
        })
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
        let (mut load, mut fullest) = (BucketLoad::default(), BinaryHeap::new());
        self.pool.read(|reader| {
            reader.each_bucket(|key, postings| {
                let class = postings.ilog2() as usize;
                load.histogram.resize(load.histogram.len().max(class + 1), 0);
                load.histogram[class] += 1;
                load.buckets += 1;
                let entry = (Reverse(postings), key.0);
                if fullest.len() < FULLEST_SHOWN {
                    fullest.push(entry);
                } else if let Some(mut least) = fullest.peek_mut().filter(|least| entry < **least) {
                    *least = entry;
                }
            })
        })?;
        let as_bucket = |(Reverse(postings), key)| Bucket { key, postings };
        load.fullest = fullest.into_sorted_vec().into_iter().map(as_bucket).collect();
        Ok(load)
    }
}
