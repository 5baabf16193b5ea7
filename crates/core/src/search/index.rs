//! What a search reads.

use std::ops::{Range, RangeInclusive};

use crate::block::Posting;
use crate::fingerprint::{Bucketing, Chunk, Frame, Key, Peak};
use crate::timeline::{ChunkId, Moment, chunks_of};

/// Those of a long window.
const USUAL_PEAKS: usize = 640;

/// Why an index could not be read. A search hands it back as it came.
#[derive(Debug)]
pub struct IndexError(pub Box<dyn std::error::Error + Send + Sync>);

pub type Result<T> = std::result::Result<T, IndexError>;

/// The buckets and constellations of a library, unchanging for as long as a search lasts.
pub trait Index {
    fn bucketing(&self) -> Result<Bucketing>;

    /// The total length of the recordings.
    fn live_frames(&self) -> Result<u64>;

    /// No recording reaches beyond this, which starts a chunk.
    fn end(&self) -> Result<Moment>;

    /// Calls `visit` with the number and the postings of each range that holds any, unless it holds
    /// more than `crowded`. The ranges are sorted and disjoint, and each has one anchor and one
    /// step in bins.
    fn look_up(
        &self,
        ranges: &[RangeInclusive<Key>],
        crowded: usize,
        visit: &mut dyn FnMut(usize, &[Posting]),
    ) -> Result<()>;

    /// Those of the sorted `ids` that hold any peaks, in order.
    fn chunks(&self, ids: &[ChunkId]) -> Result<Vec<(ChunkId, Chunk)>>;

    /// The place of the recording that holds `moment`.
    fn recording_at(&self, moment: Moment) -> Result<Option<Range<Moment>>>;
}

/// The peaks in each span, with frames counted from the span's start.
pub fn peaks_in(index: &dyn Index, spans: &[Range<Moment>]) -> Result<Vec<Vec<Peak>>> {
    let mut ids: Vec<ChunkId> = spans.iter().flat_map(chunks_of).map(ChunkId).collect();
    ids.sort_unstable();
    ids.dedup();
    let chunks = index.chunks(&ids)?;
    let peaks_of = |span: &Range<Moment>| {
        let wanted = chunks_of(span);
        let first = chunks.partition_point(|(id, _)| id.0 < wanted.start);
        let mut peaks = Vec::with_capacity(USUAL_PEAKS);
        for (id, chunk) in chunks[first..].iter().take_while(|(id, _)| id.0 < wanted.end) {
            for peak in chunk.peaks(Frame(0)) {
                match id.start().plus(peak.frame) {
                    moment if moment < span.start => {}
                    moment if moment >= span.end => break,
                    moment => {
                        peaks.push(Peak { frame: Frame((moment.0 - span.start.0) as u32), ..peak })
                    }
                }
            }
        }
        peaks
    };
    Ok(spans.iter().map(peaks_of).collect())
}
