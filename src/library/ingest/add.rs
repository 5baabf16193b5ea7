//! Tracks that a program adds under names of its own, with no file.

use std::collections::HashSet;
use std::path::PathBuf;

use serde_json::Value;

use super::fingerprints::Fingerprint;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::library::catalog::track::Track;
use crate::store::{
    Annotation, ContentHash, FileRow, MergePolicy, MountDepth, Origin, Stamp, Writer, path_of_name,
    time_after,
};

/// Well within what PostgreSQL can index.
const MOST_NAME_BYTES: usize = 1_024;
/// Tags and metadata are read with every match.
const MOST_ANNOTATION_BYTES: usize = 1 << 20;
/// Parsers of JSON stop at about twice this depth, and an answer adds a few levels.
const MOST_METADATA_DEPTH: usize = 64;

/// A track to [add](Library::add): a name, a fingerprint, and anything else to be known of it.
///
/// A tag that is not given is taken from the fingerprint, and the title from the name if need be.
#[derive(Clone, Debug)]
#[must_use]
pub struct NewTrack {
    name: String,
    fingerprint: Fingerprint,
    annotation: Annotation,
}

impl NewTrack {
    /// The name is any text of 1 to 1,024 bytes with no NUL, such as your own id for the track. It is
    /// only a label: no file of that name is ever read.
    pub fn new(name: impl Into<String>, fingerprint: Fingerprint) -> Self {
        Self { name: name.into(), fingerprint, annotation: Annotation::default() }
    }

    /// Sets the title.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.annotation.title = Some(title.into());
        self
    }

    /// Sets the artist.
    pub fn artist(mut self, artist: impl Into<String>) -> Self {
        self.annotation.artist = Some(artist.into());
        self
    }

    /// Sets the album.
    pub fn album(mut self, album: impl Into<String>) -> Self {
        self.annotation.album = Some(album.into());
        self
    }

    /// Sets JSON that comes back with each match, as [`Track::metadata`]. It may be 64 levels deep, and
    /// take 1 MiB together with the tags. `null` is the same as none.
    pub fn metadata(mut self, metadata: Value) -> Self {
        self.annotation.metadata = Some(metadata).filter(|metadata| !metadata.is_null());
        self
    }

    fn check(&self) -> Result<()> {
        let Self { name, annotation: Annotation { title, artist, album, metadata }, .. } = self;
        if !(1..=MOST_NAME_BYTES).contains(&name.len()) || name.contains('\0') {
            let rule = format!("a track's name must have 1 to {MOST_NAME_BYTES} bytes, and no NUL");
            return Err(Error::InvalidOption(rule));
        }
        let tags = || [title, artist, album].into_iter().flatten();
        // PostgreSQL cannot store one, and a track must come back as it went in.
        if tags().any(|tag| tag.contains('\0')) {
            return Err(Error::InvalidOption(format!("a tag of {name:?} has a NUL")));
        }
        if metadata.as_ref().is_some_and(|json| is_deeper(json, MOST_METADATA_DEPTH)) {
            let cause = format!("is nested more than {MOST_METADATA_DEPTH} levels deep");
            return Err(Error::OverLimit(format!("the metadata of {name:?} {cause}")));
        }
        let json = metadata.as_ref().map(Value::to_string);
        if tags().chain(&json).map(String::len).sum::<usize>() > MOST_ANNOTATION_BYTES {
            return Err(Error::OverLimit(format!(
                "the tags and metadata of {name:?} exceed 1 MiB"
            )));
        }
        Ok(())
    }
}

fn is_deeper(json: &Value, levels: usize) -> bool {
    match json {
        Value::Array(items) => levels == 0 || items.iter().any(|it| is_deeper(it, levels - 1)),
        Value::Object(fields) => levels == 0 || fields.values().any(|it| is_deeper(it, levels - 1)),
        _ => false,
    }
}

impl Library {
    /// Adds a track under its name. If the name is taken, that track gets the new audio, tags and
    /// metadata, and keeps its id. Adding the same track twice changes nothing.
    ///
    /// ```
    /// use earmark::{Clip, Fingerprint, Library, MatchOptions, NewTrack};
    ///
    /// let library = Library::in_memory()?;
    /// let audio = std::fs::read("samples/music/paper-lanterns.wav")?;
    /// let track = NewTrack::new("song:1", Fingerprint::from_audio_bytes(audio)?);
    /// library.add(track.artist("Us").metadata(serde_json::json!({ "year": 2024 })))?;
    ///
    /// let clip = Clip::open("samples/clips/noisy.wav")?;
    /// let best = &library.identify(&clip, &MatchOptions::default())?.matches[0].track;
    /// assert_eq!(best.name.as_deref(), Some("song:1"));
    /// assert_eq!(best.metadata, Some(serde_json::json!({ "year": 2024 })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`add_all`](Self::add_all).
    pub fn add(&self, track: NewTrack) -> Result<Track> {
        self.add_all([track])?.pop().ok_or_else(missing)
    }

    /// [Adds](Self::add) the tracks in one transaction, which is much quicker than one by one, and
    /// returns them in the same order.
    ///
    /// ```
    /// use earmark::{Fingerprint, Library, NewTrack};
    ///
    /// let mut tracks = Vec::new();
    /// for name in ["night-ferry", "slow-orbit"] {
    ///     let fingerprint = Fingerprint::from_audio_file(format!("samples/music/{name}.wav"))?;
    ///     tracks.push(NewTrack::new(name, fingerprint));
    /// }
    /// assert_eq!(Library::in_memory()?.add_all(tracks)?[1].title, "Slow Orbit");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// After any, none of the tracks is stored. [`Error::InvalidOption`] for a name that is not allowed or
    /// is given twice, [`Error::OverLimit`] for too much metadata, and [those of a write](Library#errors).
    pub fn add_all(&self, tracks: impl IntoIterator<Item = NewTrack>) -> Result<Vec<Track>> {
        let (mut names, mut entries, mut recordings) = (HashSet::new(), Vec::new(), Vec::new());
        for track in tracks {
            track.check()?;
            let NewTrack { name, fingerprint, annotation } = track;
            let (path, hash) = (path_of_name(&name), fingerprint.content_hash());
            if let Some(name) = names.replace(name) {
                return Err(Error::InvalidOption(format!("the name {name:?} is given twice")));
            }
            entries.push(Entry { path, hash, annotation });
            recordings.push(fingerprint.into_recording(hash, Origin::Fingerprint));
        }
        let added = self.pool.write(|writer| {
            writer.add_recordings(&recordings)?;
            let (mut added, mut has_replaced) = (Vec::new(), false);
            for entry in &entries {
                let old = writer.file_named(&entry.path)?;
                has_replaced |=
                    old.as_ref().is_some_and(|old| old.recording.info.hash != entry.hash);
                added.push(entry.store(writer, old)?);
            }
            // Finding them takes a look at every recording.
            if has_replaced {
                writer.drop_orphans()?;
            }
            Ok(added)
        })?;
        // The tracks are stored, so no error may say otherwise. The next change merges what this cannot.
        let never = Interrupt::default();
        let _ = self.pool.with(|store| store.merge_segments(MergePolicy::Final, &never));
        Ok(added)
    }
}

/// A new track, apart from its recording.
struct Entry {
    path: PathBuf,
    hash: ContentHash,
    annotation: Annotation,
}

impl Entry {
    fn store(&self, writer: &Writer, old: Option<FileRow>) -> Result<Track> {
        if let Some(old) = &old
            && (old.recording.info.hash, &old.annotation) == (self.hash, &self.annotation)
        {
            return Ok(Track::of(old));
        }
        let former = old.map_or(0, |old| old.stamp.modified_nanoseconds);
        let stamp = Stamp { bytes: 0, modified_nanoseconds: time_after(former) };
        writer.put_file(&self.path, stamp, MountDepth::default(), writer.start_of(self.hash)?)?;
        writer.annotate(&self.path, &self.annotation)?;
        writer.file_named(&self.path)?.as_ref().map(Track::of).ok_or_else(missing)
    }
}

fn missing() -> Error {
    Error::damaged("a new track is missing")
}
