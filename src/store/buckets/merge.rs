//! Keeps the number of segments logarithmic, by merging neighbours in bounded memory.

use std::ops::Range;

use earmark_core::block::{Block, Position, Posting};

use super::segments::{Segment, SegmentWriter};
use crate::error::{Result, ensure_sound};
use crate::interrupt::Interrupt;
use crate::store::timeline::{Moment, chunks_of};
use crate::store::transaction::{Reader, Store, Writer};

const BYTES_PER_READ: usize = 256 << 10;
/// A segment is read on when fewer of its postings than this are at hand.
const LEAST_BUFFERED: usize = 16_384;

/// How much rewriting is worth how few segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MergePolicy {
    /// While another library is being copied in: sixteen of a size become one.
    Bulk,
    /// While tracks are arriving: four of a size become one.
    Ongoing,
    /// When they have stopped: each segment ends up over four times all later ones together.
    Final,
    /// One segment, with no dead postings.
    Full,
}

/// The segments to merge next, if any.
fn due(segments: &[Segment], policy: MergePolicy) -> Option<Range<usize>> {
    let is_outgrown = |at: usize| {
        let size = u128::from(segments[at].postings);
        let later: u128 =
            segments[at + 1..].iter().map(|segment| u128::from(segment.postings)).sum();
        match policy {
            MergePolicy::Bulk => later >= 15 * size,
            MergePolicy::Ongoing => later >= 3 * size,
            MergePolicy::Final => 4 * later >= size,
            MergePolicy::Full => true,
        }
    };
    let is_stale = |Segment { span, dead_frames, .. }: &Segment| match policy {
        MergePolicy::Bulk | MergePolicy::Ongoing => false,
        MergePolicy::Final => *dead_frames > span.end.0.saturating_sub(span.start.0) / 8,
        MergePolicy::Full => *dead_frames > 0,
    };
    let newest = (0..segments.len().saturating_sub(1))
        .find(|at| is_outgrown(*at))
        .map(|at| at..segments.len());
    newest.or_else(|| segments.iter().position(is_stale).map(|at| at..at + 1))
}

impl Store {
    /// Merges until nothing more is due, one transaction a merge.
    pub fn merge_segments(&self, policy: MergePolicy, interrupt: &Interrupt) -> Result<()> {
        self.watching(interrupt, || {
            while due(&self.read(|reader| reader.segments())?, policy).is_some() {
                self.write(|writer| writer.merge_next(policy, interrupt))?;
            }
            if policy >= MergePolicy::Final {
                self.backend.reclaim_space()?;
            }
            Ok(())
        })
    }
}

impl Writer<'_> {
    /// Returns whether a merge was due.
    pub(in crate::store) fn merge_next(
        &self,
        policy: MergePolicy,
        interrupt: &Interrupt,
    ) -> Result<bool> {
        let segments = self.segments()?;
        let Some(run) = due(&segments, policy) else { return Ok(false) };
        self.merge(&segments[run], interrupt).map(|()| true)
    }

    fn merge(&self, inputs: &[Segment], interrupt: &Interrupt) -> Result<()> {
        let end = inputs.iter().map(|segment| segment.span.end).max().unwrap_or_default();
        let span = inputs[0].span.start..end;
        let has_dead = inputs.iter().any(|segment| segment.dead_frames > 0);
        let liveness = has_dead.then(|| Liveness::of(self, &span)).transpose()?;
        let mut output = SegmentWriter::new(self, span)?;
        let mut stream = MergedPostings::new(self, inputs);
        let mut postings = Vec::new();
        while stream.next(&mut postings)? {
            interrupt.check()?;
            if let Some(liveness) = &liveness {
                postings.retain(|posting| liveness.holds(posting.moment));
            }
            output.extend(&postings)?;
            // The output takes over the pages that the inputs give up, so the file hardly grows.
            for cursor in &stream.cursors {
                self.backend
                    .release_blocks(cursor.segment.id, cursor.next.unwrap_or(Position::END))?;
            }
        }
        output.finish()?;
        inputs.iter().try_for_each(|Segment { id, .. }| {
            self.backend.release_blocks(*id, Position::END)?;
            self.backend.execute("DELETE FROM segments WHERE id = $1", &[id.0.into()])
        })
    }
}

/// Which chunks of a stretch of the timeline still belong to a recording.
pub struct Liveness {
    first_chunk: u64,
    is_live: Vec<bool>,
}

impl Liveness {
    pub fn of(reader: &Reader, span: &Range<Moment>) -> Result<Self> {
        let recordings = reader.recording_spans(span)?;
        // A damaged span could ask for gigabytes.
        let end = recordings.last().map_or(span.start, |last| last.end.min(span.end));
        let chunks = chunks_of(&(span.start..end));
        let mut is_live = vec![false; chunks.end.saturating_sub(chunks.start) as usize];
        for recording in recordings {
            let held = chunks_of(&recording);
            for chunk in held.start.max(chunks.start)..held.end.min(chunks.end) {
                is_live[(chunk - chunks.start) as usize] = true;
            }
        }
        Ok(Self { first_chunk: chunks.start, is_live })
    }

    pub fn holds(&self, moment: Moment) -> bool {
        self.is_live.get(moment.chunk().0.wrapping_sub(self.first_chunk) as usize) == Some(&true)
    }
}

/// All the postings of some segments, in order, a batch at a time.
pub struct MergedPostings<'a> {
    reader: &'a Reader<'a>,
    cursors: Vec<Cursor<'a>>,
}

struct Cursor<'a> {
    segment: &'a Segment,
    /// `None` once the last block has been read.
    next: Option<Position>,
    buffered: Vec<Posting>,
    /// The last posting read, which may have left the buffer.
    latest: Posting,
}

impl<'a> MergedPostings<'a> {
    pub fn new(reader: &'a Reader<'a>, segments: &'a [Segment]) -> Self {
        let cursor = |segment| Cursor {
            segment,
            next: Some(Position::START),
            buffered: Vec::new(),
            latest: Posting::default(),
        };
        Self { reader, cursors: segments.iter().map(cursor).collect() }
    }

    /// Replaces `batch` with the next postings. Returns false when there are no more.
    pub fn next(&mut self, batch: &mut Vec<Posting>) -> Result<bool> {
        self.cursors.iter_mut().try_for_each(|cursor| cursor.top_up(self.reader))?;
        // Nothing still on disk can come before the least of the buffers' ends.
        let unfinished = self.cursors.iter().filter(|cursor| cursor.next.is_some());
        let safe = unfinished.filter_map(|cursor| cursor.buffered.last().copied()).min();
        batch.clear();
        for cursor in &mut self.cursors {
            let count =
                cursor.buffered.partition_point(|posting| safe.is_none_or(|safe| *posting <= safe));
            batch.extend(cursor.buffered.drain(..count));
        }
        // The stable sort finds the sorted runs and merges them.
        batch.sort_by_key(Posting::order);
        Ok(!batch.is_empty())
    }
}

impl Cursor<'_> {
    fn top_up(&mut self, reader: &Reader) -> Result<()> {
        let Some(from) = self.next.filter(|_| self.buffered.len() < LEAST_BUFFERED) else {
            return Ok(());
        };
        let most = BYTES_PER_READ / reader.backend.block_size().bytes;
        let blocks = reader.backend.blocks_from(self.segment.id, from, most)?;
        let checked = self.buffered.len();
        blocks.iter().for_each(|block| block.unpack(0..block.len(), &mut self.buffered));
        self.next = blocks.last().map(|block| block.position().next());
        let fresh = &self.buffered[checked..];
        let is_valid = |posting: &Posting| {
            posting.key.is_valid() && self.segment.span.contains(&posting.moment)
        };
        let is_in_order = fresh.first().is_none_or(|first| *first >= self.latest)
            && fresh.is_sorted_by_key(Posting::order)
            && blocks.iter().all(Block::is_in_place);
        let damage = "a segment's postings are out of order or out of range";
        ensure_sound(is_in_order && fresh.iter().all(is_valid), damage)?;
        self.latest = fresh.last().copied().unwrap_or(self.latest);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::backend::SegmentId;

    fn segment(postings: u64) -> Segment {
        Segment { id: SegmentId(1), span: Moment(0)..Moment(800), postings, dead_frames: 0 }
    }

    /// Returns the postings rewritten.
    fn settle(segments: &mut Vec<Segment>, policy: MergePolicy) -> u64 {
        let mut rewritten = 0;
        while let Some(run) = due(segments, policy) {
            let postings = segments[run.clone()].iter().map(|segment| segment.postings).sum();
            segments.splice(run, [segment(postings)]);
            rewritten += postings;
        }
        rewritten
    }

    #[test]
    fn segments_and_rewrites_both_grow_logarithmically() {
        let (mut segments, mut rewritten) = (Vec::new(), 0);
        for _ in 0..10_000 {
            segments.push(segment(100));
            rewritten += settle(&mut segments, MergePolicy::Ongoing);
            assert!(segments.len() <= 20);
        }
        assert!(rewritten <= 7 * 10_000 * 100);
        settle(&mut segments, MergePolicy::Final);
        assert!(segments.len() <= 3);
    }

    #[test]
    fn copying_a_library_in_rewrites_less_than_indexing_does() {
        let rewritten = |policy| {
            let mut segments = Vec::new();
            let add = |_| {
                segments.push(segment(100));
                settle(&mut segments, policy)
            };
            (0..256).map(add).sum::<u64>()
        };
        assert!(rewritten(MergePolicy::Bulk) <= 2 * 25_600);
        assert!(rewritten(MergePolicy::Ongoing) >= 3 * 25_600);
    }

    #[test]
    fn a_small_addition_or_removal_does_not_rewrite_the_library() {
        let segments = [Segment { dead_frames: 10, ..segment(1_000_000) }, segment(1_000)];
        assert_eq!(due(&segments, MergePolicy::Final), None);
        assert_eq!(due(&segments, MergePolicy::Full), Some(0..2));
        assert_eq!(
            due(&[Segment { dead_frames: 200, ..segment(9) }], MergePolicy::Final),
            Some(0..1)
        );
    }
}
