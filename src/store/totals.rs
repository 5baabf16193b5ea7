//! How much is stored, and how it is spread over the buckets.

use super::merge::MergedPostings;
use super::recordings::reader_column;
use super::transaction::Reader;
use crate::error::{Error, Result};
use crate::fingerprint::Key;

pub struct Totals {
    pub files: u64,
    pub recordings: u64,
    pub seconds: f64,
    pub peaks: u64,
    pub bytes: u64,
}

impl Reader<'_> {
    pub fn totals(&self) -> Result<Totals> {
        let bytes = self.backend.bytes()?;
        let sql = "SELECT (SELECT count(*) FROM files), count(*), \
             CAST(coalesce(sum(seconds), 0) AS DOUBLE PRECISION), \
             CAST(coalesce(sum(peaks), 0) AS BIGINT) FROM recordings";
        let totals = self.one(sql, &[], |row| {
            let (files, recordings) = (row.integer()?, row.integer()?);
            Ok(Totals { files, recordings, seconds: row.real()?, peaks: row.integer()?, bytes })
        })?;
        totals.ok_or_else(|| Error::damaged("its recordings cannot be counted"))
    }

    /// How many tracks were made by a revision of the audio reader before this one.
    pub fn files_read_before(&self, revision: u32) -> Result<u64> {
        let sql = format!(
            "SELECT count(*) FROM files JOIN recordings ON recording = first_frame WHERE {} < $1",
            reader_column(self.format)
        );
        Ok(self.one(&sql, &[u64::from(revision).into()], |row| row.integer())?.unwrap_or(0))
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
