//! Stored constellations.

use std::ops::Range;

use super::backend::ChunkId;
use super::timeline::{Moment, chunks_of};
use super::transaction::Writer;
use crate::error::{Error, Result};
use crate::fingerprint::{Chunk, Constellation};

pub(super) fn parse_chunk(bytes: &[u8]) -> Result<Chunk> {
    Chunk::from_bytes(bytes.to_vec())
        .ok_or_else(|| Error::damaged("a constellation cannot be unpacked"))
}

/// The first eight bytes of the BLAKE3 hash of each chunk's length and bytes.
pub(super) fn checksum(constellation: &Constellation) -> i64 {
    let mut hasher = blake3::Hasher::new();
    for chunk in constellation.chunks() {
        hasher.update(&(chunk.bytes().len() as u32).to_le_bytes()).update(chunk.bytes());
    }
    let mut head = [0; 8];
    hasher.finalize_xof().fill(&mut head);
    i64::from_le_bytes(head)
}

impl Writer<'_> {
    pub(super) fn insert_constellations(&self, placed: &[(Moment, &Constellation)]) -> Result<()> {
        let mut chunks = Vec::new();
        for (start, constellation) in placed {
            let numbered = (start.chunk().0..).map(ChunkId).zip(constellation.chunks());
            chunks.extend(numbered.filter(|(_, chunk)| !chunk.bytes().is_empty()));
        }
        self.backend.insert_chunks(&chunks)
    }

    pub(super) fn delete_constellation(&self, span: &Range<Moment>) -> Result<()> {
        let chunks = chunks_of(span);
        let sql = "DELETE FROM constellations WHERE chunk >= $1 AND chunk < $2";
        self.backend.execute(sql, &[chunks.start.into(), chunks.end.into()]).map(drop)
    }
}
