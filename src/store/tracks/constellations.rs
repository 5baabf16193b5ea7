//! Stored constellations.

use std::ops::Range;

use crate::error::Result;
use crate::fingerprint::{Chunk, Constellation};
use crate::store::backend::ChunkId;
use crate::store::timeline::{Moment, chunks_of};
use crate::store::transaction::{Reader, Writer};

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

impl Reader<'_> {
    pub(super) fn constellation_in(&self, span: &Range<Moment>) -> Result<Constellation> {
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
        self.backend.execute(sql, &[chunks.start.into(), chunks.end.into()])
    }
}
