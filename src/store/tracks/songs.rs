//! Where the songs of a file start. A list is stored as JSON in its row, and so goes wherever that does.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::paths;
use crate::audio::Chapter;
use crate::error::{Error, Result};
use crate::store::sql::{Row, Value};
use crate::store::transaction::Writer;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SongRow {
    pub number: u32,
    /// In seconds.
    pub start: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub artist: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub album: Option<String>,
}

impl From<Chapter> for SongRow {
    fn from(Chapter { number, start, title, artist, album, .. }: Chapter) -> Self {
        Self { number, start: start.as_secs_f64(), title, artist, album }
    }
}

/// What a `.cue` file says of an audio file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sheet {
    /// Empty if there is no sheet.
    pub songs: Vec<SongRow>,
    /// When the songs were last changed, by which a merge chooses. 0 if there never were any.
    pub changed_nanoseconds: i64,
}

pub(super) fn parse_songs(row: &mut Row) -> Result<Vec<SongRow>> {
    let Some(json) = row.optional(Row::text)? else { return Ok(Vec::new()) };
    let songs = serde_json::from_str::<Vec<SongRow>>(&json).ok();
    songs
        .filter(|songs| songs.is_sorted_by(|a, b| 0.0 <= a.start && a.start <= b.start))
        .ok_or_else(|| Error::damaged("a track's songs are not a list of rising times"))
}

/// `None` for no songs.
pub(super) fn songs_json(songs: &[SongRow]) -> Option<String> {
    (!songs.is_empty()).then(|| serde_json::json!(songs).to_string())
}

impl Writer<'_> {
    pub fn put_sheet(&self, path: &Path, sheet: &Sheet) -> Result<()> {
        let songs = songs_json(&sheet.songs);
        let parameters = [
            songs.as_deref().into(),
            sheet.changed_nanoseconds.into(),
            Value::Blob(paths::to_bytes(path)),
        ];
        let sql = "UPDATE files SET songs = $1, songs_changed = $2 WHERE path = $3";
        self.backend.execute(sql, &parameters)
    }
}
