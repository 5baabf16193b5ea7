//! Reads whole recordings back, checked against what was written, to copy or to hash them again.

use std::ops::Range;
use std::path::PathBuf;

use super::backend::ChunkId;
use super::constellations::checksum;
use super::files::FileRow;
use super::paths;
use super::timeline::{Moment, chunks_of, parse_span};
use super::transaction::Reader;
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Constellation, FRAMES_PER_SECOND};

/// Names a row of `recordings`, however damaged that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordingKey(pub(super) i64);

impl Reader<'_> {
    /// In the order of the timeline.
    pub fn recording_keys(&self) -> Result<Vec<RecordingKey>> {
        let sql = "SELECT first_frame FROM recordings ORDER BY first_frame";
        self.all(sql, &[], |row| row.integer().map(RecordingKey))
    }

    pub fn files_holding(&self, key: RecordingKey) -> Result<Vec<FileRow>> {
        self.files_where("recording = $1", &[key.0.into()])
    }

    /// Works even where [`Self::files_holding`] meets damage.
    pub fn paths_holding(&self, key: RecordingKey) -> Result<Vec<PathBuf>> {
        let sql = "SELECT path FROM files WHERE recording = $1 ORDER BY path";
        self.all(sql, &[key.0.into()], |row| row.blob().map(paths::from_bytes))
    }

    /// A recording's place and peaks. Any change since they were stored is reported as damage.
    pub fn checked_constellation(
        &self,
        key: RecordingKey,
    ) -> Result<(Range<Moment>, Constellation)> {
        let sql = "SELECT first_frame, frames, seconds, peaks, checksum FROM recordings \
             WHERE first_frame = $1";
        let row = self.one(sql, &[key.0.into()], |row| {
            Ok((parse_span(row)?, row.real()?, row.integer::<usize>()?, row.integer::<i64>()?))
        })?;
        let (span, seconds, peaks, expected) =
            row.ok_or_else(|| Error::damaged("a file's recording is missing"))?;
        let is_placed = span.start.starts_chunk()
            && span.end < Moment::END
            && ((span.end.0 - span.start.0) as f64 - seconds * FRAMES_PER_SECOND).abs() < 2.0;
        if !is_placed {
            return Err(Error::damaged("a recording has the wrong place or length"));
        }
        let constellation = self.constellation_in(&span)?;
        if constellation.len() != peaks || checksum(&constellation) != expected {
            return Err(Error::damaged("a constellation does not match its checksum"));
        }
        Ok((span, constellation))
    }

    fn constellation_in(&self, span: &Range<Moment>) -> Result<Constellation> {
        let ids: Vec<ChunkId> = chunks_of(span).map(ChunkId).collect();
        let mut chunks = Vec::new();
        for (id, chunk) in self.backend.chunks(&ids)? {
            // Chunks with no peaks are not stored.
            chunks.resize((id.0 - span.start.chunk().0) as usize, Chunk::default());
            chunks.push(chunk);
        }
        Ok(Constellation::from_chunks(chunks))
    }
}
