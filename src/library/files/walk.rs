//! From paths that a person gave to the audio files that they stand for.

use std::collections::HashSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf, Prefix};

use super::system_folders::is_system_entry;
use crate::audio::in_use::{self, FileId};
use crate::audio::looks_like_audio;
use crate::error::{Error, Result};

/// The audio files under a folder, by name, or else `path` itself.
///
/// Links are followed, but no folder is entered twice. Covers, playlists and the like are passed over,
/// and so are trash folders, snapshots, a file server's thumbnails, and the files of any library that
/// this process has open.
///
/// ```
/// let files: earmark::Result<Vec<_>> = earmark::audio_files("samples/music").into_iter().collect();
/// assert_eq!(files?.len(), 4);
/// # Ok::<(), earmark::Error>(())
/// ```
///
/// # Errors
///
/// An entry that cannot be read is an [`Error::File`] in its place, and the walk goes on. So is `path`
/// itself, if it is a file of an open library.
pub fn audio_files(path: impl AsRef<Path>) -> Vec<Result<PathBuf>> {
    files_under(path.as_ref(), |entry, kind| {
        !is_system_entry(entry) && (kind == Entry::Folder || looks_like_audio(entry))
    })
}

/// What a name in a folder leads to. A broken link counts as a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    File,
    Folder,
}

/// As [`audio_files`], for the files and in the folders that are wanted. A folder is asked about before
/// it is listed, and `path` itself never.
pub(crate) fn files_under(
    path: &Path,
    mut is_wanted: impl FnMut(&Path, Entry) -> bool,
) -> Vec<Result<PathBuf>> {
    if !path.is_dir() {
        return vec![in_use::check(path).map(|()| path.to_owned()).map_err(Error::file(path))];
    }
    let (mut found, mut entered) = (Vec::new(), HashSet::new());
    // Linked folders wait for the real ones, so that a file gets its own path where it has one.
    let (mut folders, mut linked_folders) = (vec![path.to_owned()], Vec::new());
    while let Some(folder) = folders.pop().or_else(|| linked_folders.pop()) {
        match entries(&folder, &mut entered) {
            Ok(entries) => {
                let in_use = in_use::files();
                for entry in entries {
                    match fs::metadata(&entry) {
                        Ok(kind) if kind.is_dir() && !is_wanted(&entry, Entry::Folder) => {}
                        Ok(kind) if kind.is_dir() && entry.is_symlink() => {
                            linked_folders.push(entry)
                        }
                        Ok(kind) if kind.is_dir() => folders.push(entry),
                        Ok(kind) if in_use.contains(&FileId::of(&entry, &kind)) => {}
                        // Gone since it was listed, as the files beside a database often are.
                        Err(cause)
                            if cause.kind() == ErrorKind::NotFound && !entry.is_symlink() => {}
                        // Opening a pipe or a device could wait for ever.
                        Ok(kind) if kind.is_file() && is_wanted(&entry, Entry::File) => {
                            found.push(Ok(entry))
                        }
                        Err(cause) if !entry.is_symlink() || is_wanted(&entry, Entry::File) => {
                            found.push(Err((entry, cause)));
                        }
                        _ => {}
                    }
                }
            }
            Err(cause) => found.push(Err((folder, cause))),
        }
    }
    fn name(entry: &Result<PathBuf, (PathBuf, std::io::Error)>) -> &PathBuf {
        entry.as_ref().unwrap_or_else(|(path, _)| path)
    }
    found.sort_by(|a, b| name(a).cmp(name(b)));
    found
        .into_iter()
        .map(|entry| entry.map_err(|(path, cause)| Error::File { path, cause }))
        .collect()
}

/// Sorted, and empty for a folder that has been entered before.
fn entries(folder: &Path, entered: &mut HashSet<PathBuf>) -> std::io::Result<Vec<PathBuf>> {
    if !entered.insert(folder.canonicalize()?) {
        return Ok(Vec::new());
    }
    let mut entries = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}

/// The one spelling under which a path is stored. Links among its folders are resolved, but a linked
/// file keeps its own name. The path need not exist.
pub(crate) fn stored_form(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path).map_err(Error::file(path))?;
    let folder = path.ancestors().find(|ancestor| ancestor.is_dir()).unwrap_or(&path);
    let rest = path.strip_prefix(folder).unwrap_or(Path::new(""));
    Ok(folder.canonicalize().map_err(Error::file(folder))?.iter().chain(rest).collect())
}

/// The forms in which a path may be stored. Indexing resolves the links in the path that it is
/// given, but not those that it meets below, so any leading part may have been resolved.
pub(crate) fn spellings(path: &Path) -> Result<Vec<PathBuf>> {
    let path = std::path::absolute(path).map_err(Error::file(path))?;
    let resolved = |folder: &Path| {
        let rest = path.strip_prefix(folder).ok()?;
        let folder = folder.canonicalize().ok().filter(|folder| folder.is_dir())?;
        Some(folder.iter().chain(rest).collect())
    };
    let mut spellings: Vec<PathBuf> = path.ancestors().filter_map(resolved).collect();
    spellings.extend(as_resolved_on_windows(&path));
    spellings.push(path.clone());
    spellings.dedup();
    Ok(spellings)
}

/// A drive or a share that is gone has no folder left to resolve.
fn as_resolved_on_windows(path: &Path) -> Option<PathBuf> {
    let Component::Prefix(prefix) = path.components().next()? else { return None };
    match prefix.kind() {
        Prefix::Disk(letter) => {
            Some(format!(r"\\?\{}{}", char::from(letter), path.to_str()?.get(1..)?).into())
        }
        Prefix::UNC(..) => Some(format!(r"\\?\UNC{}", path.to_str()?.get(1..)?).into()),
        _ => None,
    }
}
