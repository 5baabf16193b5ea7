//! Recordings, and the files that hold them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::constellations::checksum;
use super::paths::MountDepth;
use super::segments::Bucketer;
use super::sql::{Row, Value};
use super::timeline::Moment;
use super::timeline::parse_moment;
use super::{Reader, Writer, paths};
use crate::error::{Error, Result};
use crate::fingerprint::{Constellation, Descriptor, Frame};

/// Names one indexed file within one library, for as long as the file stays in it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct TrackId(pub u64);

impl fmt::Display for TrackId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The BLAKE3 hash of a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentHash(pub [u8; 32]);

/// What tells cheaply that a file has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub bytes: u64,
    pub modified_nanoseconds: i64,
}

/// What is known of a file's content, beside its constellation.
#[derive(Clone, Debug)]
pub struct RecordingInfo {
    pub hash: ContentHash,
    pub length: Frame,
    pub seconds: f64,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub codec: String,
    pub sample_rate: u32,
    pub channels: u16,
    pub descriptor: Descriptor,
}

/// A file's content, with its place on the timeline.
#[derive(Clone, Debug)]
pub struct Recording {
    pub start: Moment,
    pub info: RecordingInfo,
}

#[derive(Clone, Debug)]
pub struct FileRow {
    pub id: TrackId,
    pub path: PathBuf,
    pub stamp: Stamp,
    pub mount: MountDepth,
    pub recording: Recording,
}

const FILE_COLUMNS: &str = "SELECT id, path, bytes, modified, mount_depth, \
     first_frame, hash, frames, seconds, title, artist, \
     album, codec, sample_rate, channels, descriptor \
     FROM files JOIN recordings ON recording = first_frame";

const ORPHANS: &str = "SELECT first_frame, frames FROM recordings \
     WHERE NOT EXISTS (SELECT 1 FROM files WHERE recording = first_frame)";

fn parse_file(row: &mut Row) -> Result<FileRow> {
    let (id, path) = (TrackId(row.integer()?), paths::from_bytes(row.blob()?));
    let stamp = Stamp { bytes: row.integer()?, modified_nanoseconds: row.integer()? };
    let mount = MountDepth(row.integer()?);
    let start = parse_moment(row.integer()?)?;
    let info = RecordingInfo {
        hash: ContentHash(
            row.blob()?.try_into().map_err(|_| Error::damaged("a hash has the wrong length"))?,
        ),
        length: Frame(row.integer()?),
        seconds: row.real()?,
        title: row.optional_text()?,
        artist: row.optional_text()?,
        album: row.optional_text()?,
        codec: row.text()?,
        sample_rate: row.integer()?,
        channels: row.integer()?,
        descriptor: Descriptor(
            row.blob()?
                .try_into()
                .map_err(|_| Error::damaged("a descriptor has the wrong length"))?,
        ),
    };
    Ok(FileRow { id, path, stamp, mount, recording: Recording { start, info } })
}

pub(super) fn parse_span(row: &mut Row) -> Result<Range<Moment>> {
    let start = parse_moment(row.integer()?)?;
    Ok(start..start.plus(Frame(row.integer()?)))
}

impl Reader<'_> {
    pub(super) fn files_where(
        &self,
        condition: &str,
        parameters: &[Value],
    ) -> Result<Vec<FileRow>> {
        self.all(&format!("{FILE_COLUMNS} WHERE {condition} ORDER BY path"), parameters, parse_file)
    }

    /// By path.
    pub fn files(&self) -> Result<Vec<FileRow>> {
        self.files_where("TRUE", &[])
    }

    pub fn file(&self, id: TrackId) -> Result<Option<FileRow>> {
        Ok(self.files_where("id = $1", &[id.0.into()])?.pop())
    }

    pub fn file_named(&self, path: &Path) -> Result<Option<FileRow>> {
        Ok(self.files_where("path = $1", &[Value::Blob(paths::to_bytes(path))])?.pop())
    }

    /// The file at `path`, or the files under it.
    pub fn files_at(&self, path: &Path) -> Result<Vec<FileRow>> {
        let [from, to] = paths::bounds_under(path);
        let parameters = [paths::to_bytes(path), &from, &to].map(Value::Blob);
        self.files_where("path = $1 OR (path >= $2 AND path < $3)", &parameters)
    }

    /// The files of the last recording that starts at or before `moment`.
    pub fn files_playing(&self, moment: Moment) -> Result<Vec<FileRow>> {
        let latest =
            "recording = (SELECT max(first_frame) FROM recordings WHERE first_frame <= $1)";
        self.files_where(latest, &[moment.0.into()])
    }

    /// Where the recording with this content starts.
    pub fn recording_with(&self, hash: ContentHash) -> Result<Option<Moment>> {
        let sql = "SELECT first_frame FROM recordings WHERE hash = $1";
        self.one(sql, &[Value::Blob(&hash.0)], |row| parse_moment(row.integer()?))
    }

    /// Whether there is a recording that no file holds.
    pub fn has_orphans(&self) -> Result<bool> {
        Ok(self.one(&format!("{ORPHANS} LIMIT 1"), &[], |_| Ok(()))?.is_some())
    }

    /// The spans of the recordings that may overlap `span`, in order.
    pub(super) fn recording_spans(&self, span: &Range<Moment>) -> Result<Vec<Range<Moment>>> {
        let sql = "SELECT first_frame, frames FROM recordings WHERE first_frame < $1 AND first_frame >= \
             (SELECT coalesce(max(first_frame), 0) FROM recordings WHERE first_frame <= $2) ORDER BY first_frame";
        self.all(sql, &[span.end.0.into(), span.start.0.into()], parse_span)
    }
}

impl Writer<'_> {
    /// Stores and indexes those of the recordings whose content is new.
    pub fn add_recordings(&self, recordings: &[(RecordingInfo, Constellation)]) -> Result<()> {
        let mut placed = Vec::new();
        for (info, constellation) in recordings {
            if self.recording_with(info.hash)?.is_none() {
                placed.push((self.insert_recording(info, constellation)?, constellation));
            }
        }
        self.insert_constellations(&placed)?;
        let mut bucketer = Bucketer::new(self)?;
        placed
            .iter()
            .try_for_each(|(start, constellation)| bucketer.add(*start, constellation.peaks()))?;
        bucketer.flush()
    }

    fn insert_recording(
        &self,
        info: &RecordingInfo,
        constellation: &Constellation,
    ) -> Result<Moment> {
        let start = self.allot(info.length)?;
        self.backend.execute(
            "INSERT INTO recordings (first_frame, frames, seconds, peaks, checksum, hash, title, artist, album, \
             codec, sample_rate, channels, descriptor) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
            &[
                start.0.into(),
                u64::from(info.length.0).into(),
                Value::Real(info.seconds),
                (constellation.len() as u64).into(),
                checksum(constellation).into(),
                Value::Blob(&info.hash.0),
                info.title.as_deref().into(),
                info.artist.as_deref().into(),
                info.album.as_deref().into(),
                Value::Text(&info.codec),
                u64::from(info.sample_rate).into(),
                u64::from(info.channels).into(),
                Value::Blob(&info.descriptor.0),
            ],
        )?;
        Ok(start)
    }

    /// Records that the file at `path` holds the recording that starts at `recording`.
    pub fn put_file(
        &self,
        path: &Path,
        stamp: Stamp,
        mount: MountDepth,
        recording: Moment,
    ) -> Result<()> {
        let sql = "INSERT INTO files (path, recording, bytes, modified, mount_depth) \
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT (path) DO UPDATE SET \
             recording = excluded.recording, bytes = excluded.bytes, \
             modified = excluded.modified, mount_depth = excluded.mount_depth";
        let path = Value::Blob(paths::to_bytes(path));
        let parameters = [
            path,
            recording.0.into(),
            stamp.bytes.into(),
            stamp.modified_nanoseconds.into(),
            i64::from(mount.0).into(),
        ];
        self.backend.execute(sql, &parameters).map(drop)
    }

    /// Leaves the file's recording, which [`Self::drop_orphans`] removes if no other file holds it.
    pub fn forget_file(&self, id: TrackId) -> Result<()> {
        self.backend.execute("DELETE FROM files WHERE id = $1", &[id.0.into()]).map(drop)
    }

    /// Removes the recordings that no file holds.
    pub fn drop_orphans(&self) -> Result<()> {
        for span in self.all(ORPHANS, &[], parse_span)? {
            self.backend
                .execute("DELETE FROM recordings WHERE first_frame = $1", &[span.start.0.into()])?;
            let frames = span.end.0 - span.start.0;
            self.backend
                .execute("UPDATE timeline SET live_frames = live_frames - $1", &[frames.into()])?;
            self.delete_constellation(&span)?;
            self.mark_dead(&span)?;
        }
        Ok(())
    }
}
