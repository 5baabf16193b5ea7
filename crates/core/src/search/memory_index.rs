//! An index that is held whole in memory, for fitting and for tests.

use std::ops::{Range, RangeInclusive};

use super::index::{Index, Result};
use crate::block::Posting;
use crate::fingerprint::{Bucketing, Chunk, Constellation, Frame, Key};
use crate::timeline::{ChunkId, Moment};

pub struct MemoryIndex {
    bucketing: Bucketing,
    recordings: Vec<Range<Moment>>,
    /// Both sorted.
    postings: Vec<Posting>,
    chunks: Vec<(ChunkId, Chunk)>,
}

impl MemoryIndex {
    /// Takes each recording's constellation and length.
    pub fn new(bucketing: Bucketing, tracks: Vec<(Constellation, Frame)>) -> Self {
        let (mut recordings, mut postings, mut chunks) = (Vec::new(), Vec::new(), Vec::new());
        let mut start = Moment::FIRST;
        for (constellation, length) in tracks {
            let keys = bucketing.keys(constellation.peaks());
            postings.extend(keys.map(|(key, frame)| Posting { key, moment: start.plus(frame) }));
            chunks.extend((start.chunk().0..).map(ChunkId).zip(constellation.chunks().to_vec()));
            recordings.push(start..start.plus(length));
            start = start.plus(length).next_start();
        }
        postings.sort_unstable();
        Self { bucketing, recordings, postings, chunks }
    }

    pub fn recording(&self, number: usize) -> Range<Moment> {
        self.recordings[number].clone()
    }
}

impl Index for MemoryIndex {
    fn bucketing(&self) -> Result<Bucketing> {
        Ok(self.bucketing)
    }

    fn live_frames(&self) -> Result<u64> {
        Ok(self.recordings.iter().map(|span| span.end.0 - span.start.0).sum())
    }

    fn end(&self) -> Result<Moment> {
        Ok(self.recordings.last().map_or(Moment::FIRST, |last| last.end.next_start()))
    }

    fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        visit: &mut dyn FnMut(usize, &[Posting]),
    ) -> Result<()> {
        let mut rest = &self.postings[..];
        for (number, keys) in ranges.iter().enumerate() {
            rest = &rest[rest.iter().take_while(|posting| posting.key < *keys.start()).count()..];
            let count = rest.iter().take_while(|posting| posting.key <= *keys.end()).count();
            if (1..=crowded).contains(&count) {
                visit(number, &rest[..count]);
            }
        }
        Ok(())
    }

    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>> {
        let places = ids.iter().flat_map(|id| self.chunks.binary_search_by_key(id, |it| it.0));
        Ok(places.map(|at| self.chunks[at].clone()).collect())
    }

    fn recording_at(&self, moment: Moment) -> Result<Option<Range<Moment>>> {
        Ok(self.recordings.iter().find(|span| span.contains(&moment)).cloned())
    }
}
