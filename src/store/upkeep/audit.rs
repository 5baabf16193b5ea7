//! Checks everything that is stored against everything else.
//!
//! Constellations are checked by their checksums. Buckets need none: the constellations are hashed
//! again, and must give exactly the postings that are stored.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::path::PathBuf;

use earmark_core::block::Posting;
use serde::{Deserialize, Serialize, Serializer};

use crate::error::{Error, Result, ensure_sound};
use crate::fingerprint::{Bucketing, Constellation};
use crate::store::buckets::{Liveness, MergedPostings, Segment};
use crate::store::timeline::Moment;
use crate::store::tracks::RecordingKey;
use crate::store::transaction::Reader;

/// Something that [`verify`](crate::Library::verify) found wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Damage {
    /// Where it is, which decides the remedy.
    pub part: DamagedPart,
    /// The track's [`path`](crate::Track::path), for [`DamagedPart::Track`].
    #[serde(default, serialize_with = "lossy", skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    /// What is wrong.
    pub message: String,
}

fn lossy<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

/// The layers of a database, from the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DamagedPart {
    /// The database engine's own pages. [`merge`](crate::Library::merge) into a new library saves
    /// what is readable.
    Storage,
    /// What is stored for one track. [`repair`](crate::Library::repair) forgets it, so that it can
    /// be indexed again.
    Track,
    /// The buckets or the bookkeeping. [`repair`](crate::Library::repair) makes them again, and
    /// loses nothing.
    Index,
}

/// What the sound recordings say that the rest of the database holds.
#[derive(Default)]
struct Expected {
    end: Moment,
    frames: u64,
    chunks: u64,
    postings: SetDigest,
    hasher: RandomState,
}

/// Stands for a set of postings, whatever their order.
#[derive(Default, PartialEq, Eq)]
struct SetDigest {
    count: u64,
    hashes: u64,
}

impl SetDigest {
    fn add(&mut self, posting: Posting, hasher: &RandomState) {
        self.count += 1;
        self.hashes = self.hashes.wrapping_add(hasher.hash_one(posting.order()));
    }
}

impl Reader<'_> {
    /// Reads the whole database. Each layer is checked only if the one under it is sound.
    pub fn audit(&self) -> Result<Vec<Damage>> {
        let damage_in = |part| move |message| Damage { part, path: None, message };
        let (in_storage, in_index) =
            (damage_in(DamagedPart::Storage), damage_in(DamagedPart::Index));
        let mut found: Vec<_> = self.storage_faults()?.into_iter().map(in_storage).collect();
        if !found.is_empty() {
            return Ok(found);
        }
        let bucketing = Error::catch_damage(self.bucketing())?.ok();
        let mut expected = Expected::default();
        self.check_recordings(
            |span, constellation| expected.add(span, constellation, bucketing),
            |key, cause| {
                let paths = self.paths_holding(key)?;
                found.extend(paths.is_empty().then(|| in_index(cause.clone())));
                for path in paths.into_iter().map(Some) {
                    found.push(Damage { part: DamagedPart::Track, path, message: cause.clone() });
                }
                Ok(())
            },
        )?;
        if found.is_empty() {
            for check in [Expected::check_timeline, Expected::check_chunks, Expected::check_buckets]
            {
                found.extend(Error::catch_damage(check(&expected, self))?.err().map(in_index));
            }
        }
        Ok(found)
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

impl Expected {
    fn add(
        &mut self,
        span: Range<Moment>,
        constellation: &Constellation,
        bucketing: Option<Bucketing>,
    ) -> Result<()> {
        let Expected { end, frames, chunks, postings, hasher } = self;
        *end = span.end;
        *frames += span.end.0 - span.start.0;
        *chunks +=
            constellation.chunks().iter().filter(|chunk| !chunk.bytes().is_empty()).count() as u64;
        for (key, frame) in bucketing.iter().flat_map(|bands| bands.keys(constellation.peaks())) {
            postings.add(Posting { key, moment: span.start.plus(frame) }, hasher);
        }
        Ok(())
    }

    fn check_timeline(&self, reader: &Reader) -> Result<()> {
        let (next, live_frames) = reader.timeline()?;
        let is_clear = next >= self.end.next_start();
        let is_sound = is_clear && next.starts_chunk() && live_frames == self.frames;
        ensure_sound(is_sound, "the timeline does not agree with the recordings")
    }

    fn check_chunks(&self, reader: &Reader) -> Result<()> {
        let stored = reader.one("SELECT count(*) FROM constellations", &[], |row| row.integer())?;
        ensure_sound(stored == Some(self.chunks), "some peaks belong to no recording")
    }

    fn check_buckets(&self, reader: &Reader) -> Result<()> {
        reader.bucketing()?;
        let segments = reader.segments()?;
        let mut live = SetDigest::default();
        segments.iter().try_for_each(|segment| self.check_segment(reader, segment, &mut live))?;
        ensure_sound(!reader.backend.has_stray_blocks()?, "some postings belong to no segment")?;
        ensure_sound(live == self.postings, "the buckets do not agree with the constellations")
    }

    fn check_segment(
        &self,
        reader: &Reader,
        segment: &Segment,
        live: &mut SetDigest,
    ) -> Result<()> {
        let liveness = Liveness::of(reader, &segment.span)?;
        let mut stream = MergedPostings::new(reader, std::slice::from_ref(segment));
        let (mut postings, mut count) = (Vec::new(), 0);
        while stream.next(&mut postings)? {
            count += postings.len() as u64;
            for posting in &postings {
                if liveness.holds(posting.moment) {
                    live.add(*posting, &self.hasher);
                } else {
                    ensure_sound(segment.dead_frames > 0, "some postings belong to no recording")?;
                }
            }
        }
        ensure_sound(count == segment.postings, "a segment has lost or gained postings")
    }
}
