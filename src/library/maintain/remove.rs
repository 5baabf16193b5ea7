//! Forgetting tracks: by path, by name or by id.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::library::catalog::track::Track;
use crate::library::files::walk::spellings;
use crate::store::{FileRow, MergePolicy, Reader, TrackId, path_of_name};

/// What [`Library::remove`] did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Removal {
    /// The tracks that were forgotten, by path.
    pub tracks: Vec<Track>,
    /// Those of the given paths that had no track at or under them.
    pub unknown: Vec<PathBuf>,
}

impl Library {
    /// Forgets the tracks at and under `paths`, which need not exist, in one transaction. No audio file
    /// is touched. The [`path`](Track::path) of a track that was added by name works too.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// let removal = library.remove(&["samples/music/slow-orbit.wav", "elsewhere"])?;
    /// assert_eq!((removal.tracks.len(), removal.unknown.len()), (1, 1));
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::File`](crate::Error::File) for an empty path, and [those of a write](Library#errors).
    pub fn remove(&self, paths: &[impl AsRef<Path>]) -> Result<Removal> {
        let mut unknown = Vec::new();
        let tracks = self.forget(paths, |reader, given| {
            let files = files_meant(reader, given.as_ref())?;
            unknown.extend(files.is_empty().then(|| given.as_ref().to_owned()));
            Ok(files)
        })?;
        Ok(Removal { tracks, unknown })
    }

    /// Forgets the tracks that were [added](Self::add) under these names, in one transaction, and returns
    /// them. A name that no track has is passed over.
    ///
    /// ```
    /// # use earmark::{Fingerprint, Library, NewTrack};
    /// # let library = Library::in_memory()?;
    /// library.add(NewTrack::new("song:1", Fingerprint::from_samples(&[0.0; 8_000], 8_000)?))?;
    /// assert_eq!(library.remove_named(&["song:1", "song:2"])?.len(), 1);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a write](Library#errors).
    pub fn remove_named(&self, names: &[impl AsRef<str>]) -> Result<Vec<Track>> {
        self.forget(names, |reader, name| reader.file_named(&path_of_name(name.as_ref())))
    }

    /// Forgets the tracks with these ids, in one transaction, and returns them. An id that no track has
    /// is passed over. No audio file is touched.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// let ids: Vec<_> = library.tracks("ferry")?.iter().map(|track| track.id).collect();
    /// assert_eq!(library.remove_ids(&ids)?[0].title, "Night Ferry");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a write](Library#errors).
    pub fn remove_ids(&self, ids: &[TrackId]) -> Result<Vec<Track>> {
        self.forget(ids, |reader, id| reader.file(*id))
    }

    /// Returns the tracks that `find` gave for the keys, each once, by path.
    fn forget<Key, Files: IntoIterator<Item = FileRow>>(
        &self,
        keys: &[Key],
        mut find: impl FnMut(&Reader, &Key) -> Result<Files>,
    ) -> Result<Vec<Track>> {
        let tracks = self.pool.write(|writer| {
            let mut tracks = BTreeMap::new();
            for key in keys {
                // As paths, the names "a" and "a/" would be equal.
                let entry = |file: FileRow| ((file.path.clone(), file.id), Track::of(&file));
                tracks.extend(find(writer, key)?.into_iter().map(entry));
            }
            tracks.values().try_for_each(|track| writer.forget_file(track.id))?;
            writer.drop_orphans()?;
            Ok(tracks.into_values().collect())
        })?;
        self.finish_change(MergePolicy::Final, &Interrupt::default())?;
        Ok(tracks)
    }
}

fn files_meant(reader: &Reader, given: &Path) -> Result<Vec<FileRow>> {
    if let Some(named) = reader.file_named(given)?.filter(|file| file.name().is_some()) {
        return Ok(vec![named]);
    }
    let mut files = Vec::new();
    for spelling in spellings(given)? {
        files.extend(reader.files_at(&spelling)?);
    }
    Ok(files)
}
