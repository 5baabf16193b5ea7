//! Checks everything that is stored against everything else.
//!
//! Constellations are checked by their checksums. Buckets need none: the constellations are hashed
//! again, and must give exactly the postings that are stored.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::path::PathBuf;

use super::block::Posting;
use super::merge::{Liveness, MergedPostings};
use super::retrieve::RecordingKey;
use super::segments::Segment;
use super::timeline::Moment;
use super::transaction::Reader;
use crate::error::{Error, Result};
use crate::fingerprint::{Bucketing, Constellation};

/// Something that is wrong, and why.
pub enum Fault {
    /// In the engine's own structures, so that nothing above them can be relied on.
    Storage(String),
    /// In what only the audio can give again.
    Track(PathBuf, String),
    /// In what can be made again from the constellations.
    Index(String),
}

/// What the sound recordings say that the rest of the database holds.
#[derive(Default)]
struct Expected {
    end: Moment,
    frames: u64,
    chunks: u64,
    postings: SetDigest,
}

/// Stands for a set of postings, whatever their order.
#[derive(Default, PartialEq, Eq)]
struct SetDigest {
    count: u64,
    hashes: u64,
}

struct Auditor<'a> {
    reader: &'a Reader<'a>,
    hasher: RandomState,
    expected: Expected,
}

impl SetDigest {
    fn add(&mut self, posting: Posting, hasher: &RandomState) {
        self.count += 1;
        self.hashes = self.hashes.wrapping_add(hasher.hash_one(posting.order()));
    }
}

impl Reader<'_> {
    /// Reads the whole database. Each layer is checked only if the one under it is sound.
    pub fn audit(&self) -> Result<Vec<Fault>> {
        let storage = self.storage_faults()?;
        if !storage.is_empty() {
            return Ok(storage.into_iter().map(Fault::Storage).collect());
        }
        let bucketing = Error::catch_damage(self.bucketing())?;
        let mut auditor =
            Auditor { reader: self, hasher: RandomState::new(), expected: Expected::default() };
        let mut faults = Vec::new();
        self.check_recordings(
            |span, constellation| auditor.expect(span, constellation, bucketing.as_ref().ok()),
            |key, cause| {
                let paths = self.paths_holding(key)?;
                if paths.is_empty() {
                    faults.push(Fault::Index(cause.clone()));
                }
                faults.extend(paths.into_iter().map(|path| Fault::Track(path, cause.clone())));
                Ok(())
            },
        )?;
        if faults.is_empty() {
            for check in [Auditor::check_timeline, Auditor::check_chunks, Auditor::check_buckets] {
                faults.extend(Error::catch_damage(check(&auditor))?.err().map(Fault::Index));
            }
        }
        Ok(faults)
    }

    pub(super) fn storage_faults(&self) -> Result<Vec<String>> {
        Ok(Error::catch_damage(self.backend.faults())?.unwrap_or_else(|cause| vec![cause]))
    }

    /// Hands each recording to `sound`, in order, or else to `damaged`. One that files refer to and
    /// that does not exist is damaged.
    pub(super) fn check_recordings(
        &self,
        mut sound: impl FnMut(Range<Moment>, &Constellation) -> Result<()>,
        mut damaged: impl FnMut(RecordingKey, String) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT first_frame FROM recordings UNION SELECT recording FROM files ORDER BY 1";
        for key in self.all(sql, &[], |row| row.integer().map(RecordingKey))? {
            let read = self.files_holding(key).and_then(|_| self.checked_constellation(key));
            match Error::catch_damage(read)? {
                Ok((span, constellation)) => sound(span, &constellation)?,
                Err(cause) => damaged(key, cause)?,
            }
        }
        Ok(())
    }
}

fn ensure(is_sound: bool, fault: &str) -> Result<()> {
    if is_sound { Ok(()) } else { Err(Error::damaged(fault)) }
}

impl Auditor<'_> {
    fn expect(
        &mut self,
        span: Range<Moment>,
        constellation: &Constellation,
        bucketing: Option<&Bucketing>,
    ) -> Result<()> {
        let Expected { end, frames, chunks, postings } = &mut self.expected;
        *end = span.end;
        *frames += span.end.0 - span.start.0;
        *chunks +=
            constellation.chunks().iter().filter(|chunk| !chunk.bytes().is_empty()).count() as u64;
        for (key, frame) in bucketing.iter().flat_map(|bands| bands.keys(constellation.peaks())) {
            postings.add(Posting { key, moment: span.start.plus(frame) }, &self.hasher);
        }
        Ok(())
    }

    fn check_timeline(&self) -> Result<()> {
        let (next, live_frames) = self.reader.timeline()?;
        let is_clear = next >= self.expected.end.next_start();
        let is_sound = is_clear && next.starts_chunk() && live_frames == self.expected.frames;
        ensure(is_sound, "the timeline does not agree with the recordings")
    }

    fn check_chunks(&self) -> Result<()> {
        let stored =
            self.reader.one("SELECT count(*) FROM constellations", &[], |row| row.integer())?;
        ensure(stored == Some(self.expected.chunks), "some peaks belong to no recording")
    }

    fn check_buckets(&self) -> Result<()> {
        self.reader.bucketing()?;
        let segments = self.reader.segments()?;
        let mut live = SetDigest::default();
        segments.iter().try_for_each(|segment| self.check_segment(segment, &mut live))?;
        ensure(!self.reader.backend.has_stray_blocks()?, "some postings belong to no segment")?;
        ensure(live == self.expected.postings, "the buckets do not agree with the constellations")
    }

    fn check_segment(&self, segment: &Segment, live: &mut SetDigest) -> Result<()> {
        let liveness = Liveness::of(self.reader, &segment.span)?;
        let mut stream = MergedPostings::new(self.reader, std::slice::from_ref(segment));
        let (mut postings, mut count) = (Vec::new(), 0);
        while stream.next(&mut postings)? {
            count += postings.len() as u64;
            for posting in &postings {
                if liveness.holds(posting.moment) {
                    live.add(*posting, &self.hasher);
                } else {
                    ensure(segment.dead_frames > 0, "some postings belong to no recording")?;
                }
            }
        }
        ensure(count == segment.postings, "a segment has lost or gained postings")
    }
}
