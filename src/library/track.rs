//! Tracks as people see them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize, Serializer};

use super::handle::Library;
use crate::error::Result;
use crate::store::{FileRow, TrackId, path_of_name};

/// An indexed file, or audio that a program [added](Library::add) under a name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Track {
    /// Its number in this library.
    pub id: TrackId,
    /// A file's absolute path, or else `name:` and the track's name. To open it, use
    /// [`audio_file`](Self::audio_file). In JSON, bytes that are not UTF-8 become U+FFFD.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// From the tags, or else the file's name or the track's.
    pub title: String,
    /// From the tags.
    pub artist: Option<String>,
    /// From the tags.
    pub album: Option<String>,
    /// In seconds.
    pub duration: f64,
    /// The name that it was added under. It is only a label, whatever it looks like.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The JSON that it was added with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metadata: Option<serde_json::Value>,
    /// Whether the library has only its fingerprint: it was added by name, or from an `.emk` file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fingerprint_only: bool,
}

fn lossy<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Track {
    pub(super) fn of(file: &FileRow) -> Self {
        let (own, info) = (&file.annotation, &file.recording.info);
        let name = file.name().map(str::to_owned);
        let tag =
            |own: &Option<String>, read: &Option<String>| own.as_ref().or(read.as_ref()).cloned();
        let file_name = || file.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self {
            id: file.id,
            path: file.path.clone(),
            title: tag(&own.title, &info.title).or_else(|| name.clone()).unwrap_or_else(file_name),
            artist: tag(&own.artist, &info.artist),
            album: tag(&own.album, &info.album),
            duration: info.seconds,
            name,
            metadata: own.metadata.clone(),
            fingerprint_only: !file.is_audio_file(),
        }
    }

    /// The file that held its audio when it was indexed, if there was one.
    pub fn audio_file(&self) -> Option<&Path> {
        (!self.fingerprint_only).then_some(&self.path)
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
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert_eq!(library.tracks("ferry NIGHT")?[0].title, "Night Ferry");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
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
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert!(library.track_at("samples/music/slow-orbit.wav")?.is_some());
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::File`](crate::Error::File) for an empty path, and [those of a read](Library#errors).
    pub fn track_at(&self, path: impl AsRef<Path>) -> Result<Option<Track>> {
        let path = super::walk::stored_form(path.as_ref())?;
        Ok(self.pool.read(|reader| reader.file_named(&path))?.as_ref().map(Track::of))
    }

    /// The track that was [added](Self::add) under this name.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert_eq!(library.track_named("song:1")?, None);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
    pub fn track_named(&self, name: &str) -> Result<Option<Track>> {
        Ok(self.pool.read(|reader| reader.file_named(&path_of_name(name)))?.as_ref().map(Track::of))
    }

    /// The track with this id, if it is still in the library.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// let first = library.tracks("")?.remove(0);
    /// assert_eq!(library.track(first.id)?, Some(first));
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
    pub fn track(&self, id: TrackId) -> Result<Option<Track>> {
        Ok(self.pool.read(|reader| reader.file(id))?.as_ref().map(Track::of))
    }
}
