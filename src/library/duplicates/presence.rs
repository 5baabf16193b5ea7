//! What has become of an indexed file. Only one that is really there can stand in for its copies.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::audio::in_use::GuardedFile;
use crate::library::files::metadata::stamp_of;
use crate::library::files::state::{FileState, StateChecker};
use crate::library::files::system_folders::is_in_system_folder;
use crate::store::FileRow;

/// The same for every link to one file: its device and its number there.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

/// From the fittest to stand for a group to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    File,
    /// A symbolic link to a file.
    Link,
    /// The library was given only a fingerprint.
    NoFile,
    /// As on a drive that is away: no file of the library is left on it.
    OutOfReach,
}

impl Presence {
    pub fn is_on_disk(self) -> bool {
        self <= Self::Link
    }
}

/// Knows which of the library's drives are away.
pub struct Drives(StateChecker);

impl Drives {
    pub fn mounted<'a>(files: impl Iterator<Item = &'a FileRow>) -> Self {
        Self(StateChecker::for_library(files.map(|file| file.path.clone())))
    }

    /// Those of one recording's files that count, the fittest first. Links to one file count once.
    pub fn copies(&self, files: &[FileRow]) -> Vec<(Presence, FileRow)> {
        let mut found: Vec<_> =
            files.iter().filter_map(|file| Some((self.look(file)?, file))).collect();
        found.sort_by_key(|((presence, _), _)| *presence);
        let is_away = |presence| presence == Presence::OutOfReach;
        let are_all_away = found.iter().all(|((presence, _), _)| is_away(*presence));
        let mut seen = HashSet::new();
        found.retain(|((presence, identity), _)| {
            is_away(*presence) == are_all_away
                && identity.as_ref().is_none_or(|identity| seen.insert(Identity::clone(identity)))
        });
        found.into_iter().map(|((presence, _), file)| (presence, file.clone())).collect()
    }

    /// Returns `None` for a file that is deleted, in the trash or a snapshot, or no longer what was indexed.
    fn look(&self, file: &FileRow) -> Option<(Presence, Option<Identity>)> {
        if !file.is_audio_file() {
            return Some((Presence::NoFile, None));
        }
        let Ok((target, found)) = resolve(&file.path) else {
            let is_away = matches!(self.0.state_of(file), FileState::Offline(_));
            return (is_away && !is_in_system_folder(&file.path))
                .then_some((Presence::OutOfReach, None));
        };
        let presence = if file.path.is_symlink() { Presence::Link } else { Presence::File };
        let counts = !is_in_system_folder(&file.path)
            && !is_in_system_folder(&target)
            && is_as_indexed(file).ok()?;
        counts.then(|| (presence, Some(identity(target, &found))))
    }
}

/// A backup or a sync may change a file's time alone, so then its bytes decide.
fn is_as_indexed(file: &FileRow) -> io::Result<bool> {
    let stamp = stamp_of(&file.path)?;
    if stamp == file.stamp || stamp.bytes != file.stamp.bytes {
        return Ok(stamp == file.stamp);
    }
    Ok(hash_of(&file.path)? == file.recording.info.hash.0)
}

pub fn hash_of(path: &Path) -> io::Result<blake3::Hash> {
    Ok(blake3::Hasher::new().update_reader(GuardedFile::open(path)?)?.finalize())
}

/// The space that deleting `path` frees, which is none while the file has another name.
pub fn reclaimable_bytes(path: &Path) -> u64 {
    let Ok(found) = path.symlink_metadata() else { return 0 };
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(&found) > 1 {
        return 0;
    }
    if found.is_file() { found.len() } else { 0 }
}

fn resolve(path: &Path) -> io::Result<(PathBuf, Metadata)> {
    Ok((path.canonicalize()?, fs::metadata(path)?))
}

#[cfg(unix)]
fn identity(_: PathBuf, found: &Metadata) -> Identity {
    use std::os::unix::fs::MetadataExt;

    (found.dev(), found.ino())
}

#[cfg(not(unix))]
fn identity(target: PathBuf, _: &Metadata) -> Identity {
    target
}

/// Whether two paths may lead to one file that is mounted twice, as a share or a pool of drives can be.
/// It then has two device numbers, but one time of its last change, which no copy is given.
#[cfg(unix)]
pub fn may_be_one_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let (Ok(a), Ok(b)) = (a.metadata(), b.metadata()) else { return true };
    let changed = |file: &Metadata| (file.len(), file.ctime(), file.ctime_nsec());
    if a.dev() == b.dev() { a.ino() == b.ino() } else { changed(&a) == changed(&b) }
}

#[cfg(not(unix))]
pub fn may_be_one_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().ok().zip(b.canonicalize().ok()).is_none_or(|(a, b)| a == b)
}
