//! Recordings: each distinct content, stored once however many files hold it.

use std::ops::Range;

use super::constellations::checksum;
use super::songs::{SongRow, parse_songs, songs_json};
use crate::error::{Error, Result, ensure_sound};
use crate::fingerprint::{Constellation, Descriptor, FRAMES_PER_SECOND, Frame};
use crate::store::backend::Format;
use crate::store::sql::{Row, Value};
use crate::store::timeline::{Moment, parse_moment, parse_span};
use crate::store::transaction::{Reader, Writer};

/// The BLAKE3 hash of a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentHash(pub [u8; 32]);

/// How a recording came to be. Of two with one hash, the greater is to be trusted more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// From a file, by this revision of the audio reader.
    Reader(u32),
    /// It was given as a fingerprint, so there is nothing to read again.
    Fingerprint,
}

impl From<Origin> for Value<'_> {
    fn from(origin: Origin) -> Self {
        match origin {
            Origin::Reader(revision) => Self::Integer(revision.into()),
            Origin::Fingerprint => Self::Null,
        }
    }
}

/// What is known of a file's content, apart from its constellation.
#[derive(Clone, Debug)]
pub struct RecordingInfo {
    pub hash: ContentHash,
    pub origin: Origin,
    pub length: Frame,
    pub seconds: f64,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub codec: String,
    pub sample_rate: u32,
    pub channels: u16,
    pub descriptor: Descriptor,
    /// The file's chapters, or the songs of a cue sheet within it.
    pub songs: Vec<SongRow>,
}

/// A file's content, with its place on the timeline.
#[derive(Clone, Debug)]
pub struct RecordingRow {
    pub start: Moment,
    pub info: RecordingInfo,
}

impl RecordingRow {
    pub fn span(&self) -> Range<Moment> {
        self.start..self.start.plus(self.info.length)
    }
}

/// Names a row of `recordings`, however damaged that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordingKey(pub(in crate::store) i64);

const ORPHANS: &str = "SELECT first_frame, frames FROM recordings \
     WHERE NOT EXISTS (SELECT 1 FROM files WHERE recording = first_frame)";

/// The revision of the reader, in SQL.
pub fn reader_column(format: Format) -> &'static str {
    if format == Format::FIRST { "1" } else { "reader" }
}

/// What [`parse_recording`] takes.
pub(super) fn recording_columns(format: Format) -> String {
    format!(
        "first_frame, hash, {}, frames, seconds, recordings.title, recordings.artist, \
         recordings.album, codec, sample_rate, channels, descriptor, {}",
        reader_column(format),
        if format == Format::FIRST { "NULL" } else { "recordings.songs" }
    )
}

pub(super) fn parse_recording(row: &mut Row) -> Result<RecordingRow> {
    let wrong_length = |what| Error::damaged(format!("{what} has the wrong length"));
    let start = parse_moment(row.integer()?)?;
    let info = RecordingInfo {
        hash: ContentHash(row.blob()?.try_into().map_err(|_| wrong_length("a hash"))?),
        origin: row.optional(Row::integer)?.map_or(Origin::Fingerprint, Origin::Reader),
        length: Frame(row.integer()?),
        seconds: row.real()?,
        title: row.optional(Row::text)?,
        artist: row.optional(Row::text)?,
        album: row.optional(Row::text)?,
        codec: row.text()?,
        sample_rate: row.integer()?,
        channels: row.integer()?,
        descriptor: Descriptor(row.blob()?.try_into().map_err(|_| wrong_length("a descriptor"))?),
        songs: parse_songs(row)?,
    };
    Ok(RecordingRow { start, info })
}

/// The values of the columns `frames` to `descriptor`, as parameters `$1` to `$10`.
fn described(info: &RecordingInfo) -> [Value<'_>; 10] {
    [
        u64::from(info.length.0).into(),
        Value::Real(info.seconds),
        info.origin.into(),
        info.title.as_deref().into(),
        info.artist.as_deref().into(),
        info.album.as_deref().into(),
        Value::Text(&info.codec),
        u64::from(info.sample_rate).into(),
        u64::from(info.channels).into(),
        Value::Blob(&info.descriptor.0),
    ]
}

impl Reader<'_> {
    /// In the order of the timeline.
    pub fn recording_keys(&self) -> Result<Vec<RecordingKey>> {
        let sql = "SELECT first_frame FROM recordings ORDER BY first_frame";
        self.all(sql, &[], |row| row.integer().map(RecordingKey))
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
        ensure_sound(is_placed, "a recording has the wrong place or length")?;
        let constellation = self.constellation_in(&span)?;
        let is_whole = constellation.len() == peaks && checksum(&constellation) == expected;
        ensure_sound(is_whole, "a constellation does not match its checksum")?;
        Ok((span, constellation))
    }

    /// The recording with this content.
    pub fn recording_with(&self, hash: ContentHash) -> Result<Option<RecordingRow>> {
        let columns = recording_columns(self.format);
        let sql = format!("SELECT {columns} FROM recordings WHERE hash = $1");
        self.one(&sql, &[Value::Blob(&hash.0)], parse_recording)
    }

    /// Where a recording starts that this transaction has made sure of.
    pub fn start_of(&self, hash: ContentHash) -> Result<Moment> {
        let start = self.recording_with(hash)?.map(|recording| recording.start);
        start.ok_or_else(|| Error::damaged("a new recording is missing"))
    }

    /// Whether this content is stored, from `origin` or a better one.
    pub fn has_recording(&self, hash: ContentHash, origin: Origin) -> Result<bool> {
        Ok(self.recording_with(hash)?.is_some_and(|stored| stored.info.origin >= origin))
    }

    /// Whether there is a recording that no file holds.
    pub fn has_orphans(&self) -> Result<bool> {
        Ok(self.one(&format!("{ORPHANS} LIMIT 1"), &[], |_| Ok(()))?.is_some())
    }
}

impl Writer<'_> {
    /// Stores the row alone, at the end of the timeline.
    pub(super) fn insert_recording(
        &self,
        info: &RecordingInfo,
        constellation: &Constellation,
    ) -> Result<Moment> {
        let start = self.allocate(info.length)?;
        let sql = "INSERT INTO recordings (frames, seconds, reader, title, artist, album, codec, \
             sample_rate, channels, descriptor, first_frame, peaks, checksum, hash, songs) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)";
        let songs = songs_json(&info.songs);
        let rest = [
            start.0.into(),
            (constellation.len() as u64).into(),
            checksum(constellation).into(),
            Value::Blob(&info.hash.0),
            songs.as_deref().into(),
        ];
        self.backend.execute(sql, &[&described(info)[..], &rest].concat())?;
        Ok(start)
    }

    /// Changes what is known of a recording, which keeps its length and its peaks.
    pub(super) fn update_recording(&self, info: &RecordingInfo) -> Result<()> {
        let sql = "UPDATE recordings SET frames = $1, seconds = $2, reader = $3, title = $4, \
             artist = $5, album = $6, codec = $7, sample_rate = $8, channels = $9, descriptor = $10, \
             songs = $11 WHERE hash = $12";
        let songs = songs_json(&info.songs);
        let rest = [songs.as_deref().into(), Value::Blob(&info.hash.0)];
        self.backend.execute(sql, &[&described(info)[..], &rest].concat())
    }

    /// As [`Self::insert_recording`], and hands the files of `old`, which has the same hash, over.
    pub(super) fn replace_recording(
        &self,
        old: &RecordingRow,
        info: &RecordingInfo,
        constellation: &Constellation,
    ) -> Result<Moment> {
        // The hash is unique, and the old row cannot go while files refer to it.
        let sql = "UPDATE recordings SET hash = $1 WHERE first_frame = $2";
        self.backend.execute(sql, &[Value::Blob(&[0]), old.start.0.into()])?;
        let start = self.insert_recording(info, constellation)?;
        let sql = "UPDATE files SET recording = $1 WHERE recording = $2";
        self.backend.execute(sql, &[start.0.into(), old.start.0.into()])?;
        self.drop_recording(&old.span()).map(|()| start)
    }

    /// Removes the recordings that no file holds.
    pub fn drop_orphans(&self) -> Result<()> {
        self.all(ORPHANS, &[], parse_span)?.iter().try_for_each(|span| self.drop_recording(span))
    }

    fn drop_recording(&self, span: &Range<Moment>) -> Result<()> {
        let (start, frames) = (span.start.0.into(), (span.end.0 - span.start.0).into());
        self.backend.execute("DELETE FROM recordings WHERE first_frame = $1", &[start])?;
        self.backend.execute("UPDATE timeline SET live_frames = live_frames - $1", &[frames])?;
        self.delete_constellation(span)?;
        self.mark_dead(span)
    }
}
