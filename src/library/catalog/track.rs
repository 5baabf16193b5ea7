//! Tracks as people see them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize, Serializer};

use super::handle::Library;
use super::song::{Song, better_list};
use super::words::fold;
use crate::error::Result;
use crate::store::{FileRow, SongRow, TrackId, path_of_name};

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
    /// Its songs in order, if a cue sheet or chapters divide it into several. A
    /// [`Match`](crate::Match) leaves this empty, and names [the one that was heard](crate::Match::song).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub songs: Vec<Song>,
}

pub(crate) fn lossy<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Track {
    pub(crate) fn of(file: &FileRow) -> Self {
        let (own, info) = (&file.annotation, &file.recording.info);
        let name = file.name().map(str::to_owned);
        let songs = better_list(&file.sheet.songs, &info.songs);
        // A sheet fills in for missing tags: all of them if the file is one song, or else the album's.
        let shared = |field: fn(&SongRow) -> &Option<String>| {
            let first = field(songs.first()?);
            first.clone().filter(|_| songs.iter().all(|song| field(song) == first))
        };
        let tag = |own: &Option<String>, read: &Option<String>, field| {
            own.as_ref().or(read.as_ref()).cloned().or_else(|| shared(field))
        };
        let title = tag(&own.title, &info.title, |song| &song.title);
        let file_name = || file.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut track = Self {
            id: file.id,
            // Windows' resolved paths start with `\\?\`, which many programs cannot open.
            path: dunce::simplified(&file.path).to_owned(),
            title: title.clone().or_else(|| name.clone()).unwrap_or_else(file_name),
            artist: tag(&own.artist, &info.artist, |song| &song.artist),
            album: tag(&own.album, &info.album, |song| &song.album),
            duration: info.seconds,
            name,
            metadata: own.metadata.clone(),
            fingerprint_only: !file.is_audio_file(),
            songs: Vec::new(),
        };
        if songs.len() > 1 {
            track.songs = track.divide(songs, track.album.as_ref().or(title.as_ref()));
        }
        track
    }

    fn divide(&self, rows: &[SongRow], album: Option<&String>) -> Vec<Song> {
        let milliseconds = |seconds: f64| (seconds * 1e3).round() / 1e3;
        let ends = rows.iter().skip(1).map(|next| next.start).chain([self.duration]);
        let song = |(row, end): (&SongRow, f64)| Song {
            number: row.number,
            title: row.title.clone().unwrap_or_else(|| format!("{} #{}", self.title, row.number)),
            artist: row.artist.clone().or_else(|| self.artist.clone()),
            album: row.album.as_ref().or(album).cloned(),
            start: milliseconds(row.start),
            end: milliseconds(end.max(row.start)),
        };
        rows.iter().zip(ends).map(song).collect()
    }

    /// Takes the names of the song that has the most of a stretch of its seconds, if any has some, and
    /// returns that song.
    pub(crate) fn narrow_to(&mut self, stretch: &Range<f64>) -> Option<Song> {
        let heard =
            std::mem::take(&mut self.songs).into_iter().filter(|it| it.overlap(stretch) >= 0.0);
        let song = heard.max_by(|a, b| a.overlap(stretch).total_cmp(&b.overlap(stretch)))?;
        (self.title, self.artist, self.album) =
            (song.title.clone(), song.artist.clone(), song.album.clone());
        Some(song)
    }

    /// The file that held its audio when it was indexed, if there was one.
    pub fn audio_file(&self) -> Option<&Path> {
        (!self.fingerprint_only).then_some(&self.path)
    }

    /// Itself, if its fields hold all the folded `words`, or else with only the songs that have
    /// the rest.
    fn mentioning(mut self, words: &str) -> Option<Self> {
        let text = |title: &str, artist: &Option<String>, album: &Option<String>| {
            let [artist, album] = [artist, album].map(|tag| tag.as_deref().unwrap_or_default());
            fold(&format!("{title} {artist} {album}"))
        };
        let own =
            [fold(&self.path.to_string_lossy()), text(&self.title, &self.artist, &self.album)];
        let is_lacking = |word: &&str| !own.iter().any(|field| field.contains(word));
        let lacking: Vec<&str> = words.split_whitespace().filter(is_lacking).collect();
        self.songs.retain(|song| {
            let text = text(&song.title, &song.artist, &song.album);
            lacking.iter().all(|word| text.contains(word))
        });
        (lacking.is_empty() || !self.songs.is_empty()).then_some(self)
    }
}

impl Library {
    /// The tracks whose path or tags hold every word of `text`, by path. Letter case, accents and the
    /// kind of apostrophe do not matter.
    ///
    /// An empty text gives them all. Where it takes a song's tags to find them all, the track has only
    /// the [`songs`](Track::songs) that fit.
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
        let words = fold(text);
        let files = self.pool.read(|reader| reader.files())?;
        let tracks = files.iter().map(Track::of);
        if words.is_empty() {
            return Ok(tracks.collect());
        }
        Ok(tracks.filter_map(|track| track.mentioning(&words)).collect())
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
        let path = crate::library::files::walk::stored_form(path.as_ref())?;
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
