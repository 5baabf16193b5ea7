//! The tracks: the files, and the names that programs gave, that hold the recordings.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::paths::{self, MountDepth};
use super::recordings::{Origin, RecordingKey, RecordingRow, parse_recording, recording_columns};
use super::songs::{Sheet, parse_songs};
use crate::error::{Error, Result};
use crate::store::backend::Format;
use crate::store::sql::{Row, Value};
use crate::store::timeline::Moment;
use crate::store::transaction::{Reader, Writer};

/// Names one track within one library, for as long as the track stays in it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct TrackId(pub u64);

impl fmt::Display for TrackId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// What tells cheaply that a file has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub bytes: u64,
    pub modified_nanoseconds: i64,
}

/// The present, in nanoseconds since 1970. A merge takes the later of two versions, so a new one must be
/// later than the `former` even if the clock is not.
pub fn time_after(former: i64) -> i64 {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as i64;
    now.max(former.saturating_add(1))
}

/// What is said of one track, over and above the tags of its recording.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Annotation {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub metadata: Option<serde_json::Value>,
}

#[derive(Clone, Debug)]
pub struct FileRow {
    pub id: TrackId,
    /// Absolute, unless it stands for a [name](Self::name).
    pub path: PathBuf,
    pub stamp: Stamp,
    pub mount: MountDepth,
    pub annotation: Annotation,
    pub sheet: Sheet,
    pub recording: RecordingRow,
}

impl FileRow {
    /// The name that a program gave it, if it is no file.
    pub fn name(&self) -> Option<&str> {
        paths::name_in(&self.path)
    }

    /// Whether `path` held the audio itself, and not a fingerprint or a name.
    pub fn is_audio_file(&self) -> bool {
        self.name().is_none() && self.recording.info.origin != Origin::Fingerprint
    }
}

fn parse_file(row: &mut Row) -> Result<FileRow> {
    let (id, path) = (TrackId(row.integer()?), paths::from_bytes(row.blob()?));
    let stamp = Stamp { bytes: row.integer()?, modified_nanoseconds: row.integer()? };
    let mount = MountDepth(row.integer()?);
    let parse_json = |text: String| {
        serde_json::from_str(&text).map_err(|_| Error::damaged("a track's metadata is not JSON"))
    };
    let annotation = Annotation {
        title: row.optional(Row::text)?,
        artist: row.optional(Row::text)?,
        album: row.optional(Row::text)?,
        metadata: row.optional(Row::text)?.map(parse_json).transpose()?,
    };
    let sheet = Sheet { songs: parse_songs(row)?, changed_nanoseconds: row.integer()? };
    Ok(FileRow { id, path, stamp, mount, annotation, sheet, recording: parse_recording(row)? })
}

impl Reader<'_> {
    fn files_where(&self, condition: &str, parameters: &[Value]) -> Result<Vec<FileRow>> {
        let own = match self.format {
            Format::FIRST => "NULL, NULL, NULL, NULL, NULL, 0",
            _ => "files.title, files.artist, files.album, metadata, files.songs, songs_changed",
        };
        let sql = format!(
            "SELECT id, path, bytes, modified, mount_depth, {own}, {} \
             FROM files JOIN recordings ON recording = first_frame WHERE {condition} ORDER BY path",
            recording_columns(self.format)
        );
        self.all(&sql, parameters, parse_file)
    }

    /// By path.
    pub fn files(&self) -> Result<Vec<FileRow>> {
        self.files_where("TRUE", &[])
    }

    /// Of all tracks, in no order.
    pub fn paths(&self) -> Result<Vec<PathBuf>> {
        self.all("SELECT path FROM files", &[], |row| row.blob().map(paths::from_bytes))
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

    pub fn files_holding(&self, key: RecordingKey) -> Result<Vec<FileRow>> {
        self.files_where("recording = $1", &[key.0.into()])
    }

    /// Works even where [`Self::files_holding`] meets damage.
    pub fn paths_holding(&self, key: RecordingKey) -> Result<Vec<PathBuf>> {
        let sql = "SELECT path FROM files WHERE recording = $1 ORDER BY path";
        self.all(sql, &[key.0.into()], |row| row.blob().map(paths::from_bytes))
    }

    /// The files of the last recording that starts at or before `moment`.
    pub fn files_playing(&self, moment: Moment) -> Result<Vec<FileRow>> {
        let latest =
            "recording = (SELECT max(first_frame) FROM recordings WHERE first_frame <= $1)";
        self.files_where(latest, &[moment.0.into()])
    }
}

impl Writer<'_> {
    /// Records that the file at `path` holds the recording that starts at `recording`. A path that is
    /// known keeps its id and its annotation.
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
        let parameters = [
            Value::Blob(paths::to_bytes(path)),
            recording.0.into(),
            stamp.bytes.into(),
            stamp.modified_nanoseconds.into(),
            i64::from(mount.0).into(),
        ];
        self.backend.execute(sql, &parameters)
    }

    pub fn annotate(&self, path: &Path, annotation: &Annotation) -> Result<()> {
        let sql =
            "UPDATE files SET title = $1, artist = $2, album = $3, metadata = $4 WHERE path = $5";
        let metadata = annotation.metadata.as_ref().map(ToString::to_string);
        let parameters = [
            annotation.title.as_deref().into(),
            annotation.artist.as_deref().into(),
            annotation.album.as_deref().into(),
            metadata.as_deref().into(),
            Value::Blob(paths::to_bytes(path)),
        ];
        self.backend.execute(sql, &parameters)
    }

    /// Gives a track a path that no other has.
    pub fn move_file(&self, id: TrackId, to: &Path) -> Result<()> {
        let parameters = [Value::Blob(paths::to_bytes(to)), id.0.into()];
        self.backend.execute("UPDATE files SET path = $1 WHERE id = $2", &parameters)
    }

    /// Leaves the file's recording, which [`Self::drop_orphans`] removes if no other file holds it.
    pub fn forget_file(&self, id: TrackId) -> Result<()> {
        self.backend.execute("DELETE FROM files WHERE id = $1", &[id.0.into()])
    }
}
