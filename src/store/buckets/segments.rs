//! Segments: immutable, sorted runs of postings that each cover one stretch of the timeline.

use std::ops::Range;

use earmark_core::block::{Block, Packer, Posting};

use crate::error::Result;
use crate::fingerprint::{Bucketing, Peak};
use crate::store::backend::SegmentId;
use crate::store::timeline::{Moment, parse_moment};
use crate::store::transaction::{Reader, Writer};

/// Postings sorted in memory at once: 32 MB. More than this become several segments.
const MOST_UNSORTED: usize = 1 << 21;
/// How much of a segment is handed to the engine at once.
const BYTES_PER_INSERT: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct Segment {
    pub(super) id: SegmentId,
    pub span: Range<Moment>,
    pub postings: u64,
    pub dead_frames: u64,
}

impl Reader<'_> {
    /// Oldest first.
    pub fn segments(&self) -> Result<Vec<Segment>> {
        let sql = "SELECT id, first_frame, end_frame, postings, dead_frames FROM segments ORDER BY first_frame";
        self.all(sql, &[], |row| {
            Ok(Segment {
                id: SegmentId(row.integer()?),
                span: parse_moment(row.integer()?)?..parse_moment(row.integer()?)?,
                postings: row.integer()?,
                dead_frames: row.integer()?,
            })
        })
    }
}

/// Stores one segment from postings that arrive in order.
pub(super) struct SegmentWriter<'a> {
    writer: &'a Writer<'a>,
    segment: Segment,
    packer: Packer,
    blocks: Vec<Block>,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(writer: &'a Writer<'a>, span: Range<Moment>) -> Result<Self> {
        let packer = Packer::new(&span, writer.backend.block_size());
        let segment =
            Segment { id: writer.backend.new_segment_id()?, span, postings: 0, dead_frames: 0 };
        Ok(Self { writer, segment, packer, blocks: Vec::new() })
    }

    pub fn extend(&mut self, postings: &[Posting]) -> Result<()> {
        self.segment.postings += postings.len() as u64;
        self.blocks.extend(postings.iter().filter_map(|posting| self.packer.push(*posting)));
        if self.blocks.len() * self.writer.backend.block_size().bytes >= BYTES_PER_INSERT {
            self.writer.backend.insert_blocks(self.segment.id, &self.blocks)?;
            self.blocks.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        let Segment { id, span, postings, .. } = self.segment;
        if postings > 0 {
            self.blocks.extend(self.packer.cut());
            self.writer.backend.insert_blocks(id, &self.blocks)?;
            self.writer.backend.execute(
                "INSERT INTO segments (id, first_frame, end_frame, postings, dead_frames) VALUES ($1, $2, $3, $4, 0)",
                &[id.0.into(), span.start.0.into(), span.end.0.into(), postings.into()],
            )?;
        }
        Ok(())
    }
}

/// Hashes constellations into buckets, and stores those as new segments.
pub struct Bucketer<'a> {
    writer: &'a Writer<'a>,
    bucketing: Bucketing,
    /// In order of time.
    postings: Vec<Posting>,
}

impl<'a> Bucketer<'a> {
    pub fn new(writer: &'a Writer<'a>) -> Result<Self> {
        Ok(Self { writer, bucketing: writer.bucketing()?, postings: Vec::new() })
    }

    /// Adds the recording at `start`, which must be later than all before it.
    pub fn add(&mut self, start: Moment, peaks: impl Iterator<Item = Peak>) -> Result<()> {
        for (key, frame) in self.bucketing.keys(peaks) {
            let moment = start.plus(frame);
            if self.postings.len() >= MOST_UNSORTED
                && self.postings.last().is_some_and(|last| last.moment < moment)
            {
                self.flush()?;
            }
            self.postings.push(Posting { key, moment });
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        let (Some(first), Some(last)) = (self.postings.first(), self.postings.last()) else {
            return Ok(());
        };
        let mut segment = SegmentWriter::new(self.writer, first.moment..Moment(last.moment.0 + 1))?;
        self.postings.sort_unstable_by_key(Posting::order);
        segment.extend(&self.postings)?;
        self.postings.clear();
        segment.finish()
    }
}

impl Writer<'_> {
    /// Notes that the postings in `span` lead nowhere now, so that a merge will drop them in time.
    pub(in crate::store) fn mark_dead(&self, span: &Range<Moment>) -> Result<()> {
        for segment in self.segments()? {
            let start = span.start.max(segment.span.start);
            let overlap = span.end.min(segment.span.end).0.saturating_sub(start.0);
            if overlap > 0 {
                let sql = "UPDATE segments SET dead_frames = dead_frames + $1 WHERE id = $2";
                self.backend.execute(sql, &[overlap.into(), segment.id.0.into()])?;
            }
        }
        Ok(())
    }
}
