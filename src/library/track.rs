//! Tracks as people see them.

use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::handle::Library;
use crate::error::Result;
use crate::store::{FileRow, TrackId};

/// An indexed file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Track {
    /// Its number in this library.
    pub id: TrackId,
    /// Absolute. In JSON, bytes that are not UTF-8 become U+FFFD.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// From the tags, or else the file's name.
    pub title: String,
    /// From the tags.
    pub artist: Option<String>,
    /// From the tags.
    pub album: Option<String>,
    /// In seconds.
    pub duration: f64,
}

fn lossy<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Track {
    pub(super) fn of(file: &FileRow) -> Self {
        let info = &file.recording.info;
        let file_name = || file.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self {
            id: file.id,
            path: file.path.clone(),
            title: info.title.clone().unwrap_or_else(file_name),
            artist: info.artist.clone(),
            album: info.album.clone(),
            duration: info.seconds,
        }
    }

    /// Whether each of the lower-case `words` is in some field.
    fn mentions(&self, words: &str) -> bool {
        let fields = [
            Some(&*self.path.to_string_lossy()),
            Some(&self.title),
            self.artist.as_deref(),
            self.album.as_deref(),
        ]
        .map(|field| field.unwrap_or_default().to_lowercase());
        words.split_whitespace().all(|word| fields.iter().any(|field| field.contains(word)))
    }
}

impl Library {
    /// The tracks whose path or tags hold every word of `text`, in any letter case, by path.
    /// An empty text gives them all.
    pub fn tracks(&self, text: &str) -> Result<Vec<Track>> {
        let words = text.to_lowercase();
        let files = self.pool.read(|reader| reader.files())?;
        Ok(files
            .iter()
            .map(Track::of)
            .filter(|track| words.is_empty() || track.mentions(&words))
            .collect())
    }

    /// The track at this path, which need not exist any more.
    pub fn track_at(&self, path: impl AsRef<Path>) -> Result<Option<Track>> {
        let path = super::walk::stored_form(path.as_ref())?;
        Ok(self.pool.read(|reader| reader.file_named(&path))?.as_ref().map(Track::of))
    }

    /// The track with this id, if it is still in the library.
    pub fn track(&self, id: TrackId) -> Result<Option<Track>> {
        Ok(self.pool.read(|reader| reader.file(id))?.as_ref().map(Track::of))
    }
}
