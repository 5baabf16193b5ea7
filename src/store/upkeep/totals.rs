//! How much is stored, and how it is spread over the buckets.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::fingerprint::{FRAMES_PER_SECOND, Key};
use crate::store::buckets::MergedPostings;
use crate::store::tracks::reader_column;
use crate::store::transaction::Reader;

/// The sizes of a library.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Indexed files, and tracks that were added by name.
    pub tracks: u64,
    /// Tracks whose files an earlier release read. [`index`](crate::Library::index) reads those again.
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
    /// Seconds of removed audio whose postings are still stored.
    /// [`compact`](crate::Library::compact) drops them.
    pub removed_duration: f64,
    /// The size of the database.
    pub bytes: u64,
}

impl Reader<'_> {
    pub fn stats(&self) -> Result<Stats> {
        let (bytes, segments) = (self.backend.bytes()?, self.segments()?);
        let bands = self.bucketing()?.bands;
        let dead_frames = segments.iter().fold(0.0, |sum, next| sum + next.dead_frames as f64);
        let sql = format!(
            "SELECT (SELECT count(*) FROM files), \
             (SELECT count(*) FROM files JOIN recordings ON recording = first_frame WHERE {} < $1), \
             count(*), CAST(coalesce(sum(seconds), 0) AS DOUBLE PRECISION), \
             CAST(coalesce(sum(peaks), 0) AS BIGINT) FROM recordings",
            reader_column(self.format)
        );
        let stats = self.one(&sql, &[u64::from(crate::audio::REVISION).into()], |row| {
            Ok(Stats {
                tracks: row.integer()?,
                outdated: row.integer()?,
                recordings: row.integer()?,
                duration: row.real()?,
                peaks: row.integer()?,
                bands,
                postings: segments.iter().fold(0, |sum, next| sum.saturating_add(next.postings)),
                segments: segments.len(),
                removed_duration: dead_frames / FRAMES_PER_SECOND,
                bytes,
            })
        })?;
        stats.ok_or_else(|| Error::damaged("its recordings cannot be counted"))
    }

    /// Calls `visit` with the key and the size of each bucket that holds anything, in order of key.
    pub fn each_bucket(&self, mut visit: impl FnMut(Key, u64)) -> Result<()> {
        let segments = self.segments()?;
        let mut stream = MergedPostings::new(self, &segments);
        let (mut postings, mut key, mut size) = (Vec::new(), Key(0), 0);
        while stream.next(&mut postings)? {
            for posting in &postings {
                if posting.key != key && size > 0 {
                    visit(key, std::mem::take(&mut size));
                }
                (key, size) = (posting.key, size + 1);
            }
        }
        if size > 0 {
            visit(key, size);
        }
        Ok(())
    }
}
