//! Makes the buckets again from the stored constellations.

use std::ops::Range;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::fingerprint::Bucketing;
use crate::interrupt::Interrupt;
use crate::store::backend::{Position, SegmentId};
use crate::store::buckets::{Bucketer, MergePolicy};
use crate::store::timeline::{Moment, chunks_of};
use crate::store::tracks::RecordingKey;
use crate::store::transaction::Writer;

impl Writer<'_> {
    /// Replaces all buckets. Fails if a constellation is damaged.
    pub fn rebucket(&self, bucketing: Bucketing, interrupt: &Interrupt) -> Result<()> {
        self.drop_buckets()?;
        self.set_bucketing(bucketing)?;
        let mut bucketer = Bucketer::new(self)?;
        for key in self.recording_keys()? {
            interrupt.check()?;
            let (span, constellation) = self.checked_constellation(key)?;
            bucketer.add(span.start, constellation.peaks())?;
            // A merge holds a buffer for each of its inputs, so they must not pile up.
            while self.merge_next(MergePolicy::Ongoing, interrupt)? {}
        }
        bucketer.flush()
    }

    /// Trusts nothing in the rows that it deletes.
    fn drop_buckets(&self) -> Result<()> {
        for id in self.all("SELECT id FROM segments", &[], |row| row.integer::<i64>())? {
            self.backend.release_blocks(SegmentId(id.cast_unsigned()), Position::END)?;
        }
        self.backend.execute("DELETE FROM segments", &[])?;
        self.backend.delete_stray_blocks()
    }

    /// Keeps the sound recordings, and makes all else again from them. Returns the paths of the
    /// files that held damaged ones, which are forgotten.
    pub fn repair(&self, interrupt: &Interrupt) -> Result<Vec<PathBuf>> {
        if !self.storage_faults()?.is_empty() {
            let cause = "its pages are corrupt, so `earmark merge` it into a new database instead";
            return Err(Error::damaged(cause));
        }
        let (mut spans, mut forgotten) = (Vec::new(), Vec::new());
        self.check_recordings(
            |span, _| interrupt.check().map(|()| spans.push(span)),
            |key, _| self.discard(key).map(|paths| forgotten.extend(paths)),
        )?;
        self.delete_chunks_outside(&spans)?;
        self.reset_timeline(&spans)?;
        self.rebucket(Error::catch_damage(self.bucketing())?.unwrap_or_default(), interrupt)?;
        Ok(forgotten)
    }

    fn discard(&self, key: RecordingKey) -> Result<Vec<PathBuf>> {
        let paths = self.paths_holding(key)?;
        self.backend.execute("DELETE FROM files WHERE recording = $1", &[key.0.into()])?;
        self.backend.execute("DELETE FROM recordings WHERE first_frame = $1", &[key.0.into()])?;
        Ok(paths)
    }

    fn delete_chunks_outside(&self, spans: &[Range<Moment>]) -> Result<()> {
        let sql = "DELETE FROM constellations WHERE chunk >= $1 AND chunk < $2";
        let mut from = i64::MIN;
        for held in spans.iter().map(chunks_of) {
            self.backend.execute(sql, &[from.into(), held.start.into()])?;
            from = from.max(held.end.cast_signed());
        }
        let sql = "DELETE FROM constellations WHERE chunk >= $1";
        self.backend.execute(sql, &[from.into()])
    }

    fn reset_timeline(&self, spans: &[Range<Moment>]) -> Result<()> {
        let clear = spans.iter().map(|span| span.end).max().unwrap_or_default().next_start();
        let recorded = Error::catch_damage(self.timeline())?.ok().map(|(next, _)| next);
        let next = recorded.filter(|next| next.starts_chunk()).unwrap_or(clear).max(clear);
        let live_frames: u64 = spans.iter().map(|span| span.end.0 - span.start.0).sum();
        self.backend.execute("DELETE FROM timeline", &[])?;
        self.insert_timeline(next, live_frames)
    }
}
