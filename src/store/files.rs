//! The tracks: the files that hold the recordings.

use std::fmt;
use std::path::{Path, PathBuf};

use super::paths::{self, MountDepth};
use super::recordings::{Recording, parse_recording};
use super::sql::{Row, Value};
use super::timeline::Moment;
use super::transaction::{Reader, Writer};
use crate::error::Result;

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

/// What tells cheaply that a file has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub bytes: u64,
    pub modified_nanoseconds: i64,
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

fn parse_file(row: &mut Row) -> Result<FileRow> {
    let (id, path) = (TrackId(row.integer()?), paths::from_bytes(row.blob()?));
    let stamp = Stamp { bytes: row.integer()?, modified_nanoseconds: row.integer()? };
    let mount = MountDepth(row.integer()?);
    Ok(FileRow { id, path, stamp, mount, recording: parse_recording(row)? })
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
}

impl Writer<'_> {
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
}
