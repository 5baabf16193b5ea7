//! The one rule for whether an indexed file is gone. Moves, pruning and duplicates all follow it.
//!
//! A deleted file and a file on an unplugged drive look the same. So a missing file is gone only if
//! there is a *witness*: another indexed file that is still there, in the same area and on the same
//! drive. The area is the nearest given path that holds the file, or else the file's own folder. A mount point
//! or a symbolic link on the way to the file narrows it, since what is behind those can be away alone.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use super::metadata::{mount_depth, stamp_of};
use crate::store::FileRow;

/// What has become of an indexed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileState<'a> {
    Present,
    /// It was deleted or moved.
    Gone,
    /// It may come back, since this part of its path is missing, empty, unreadable or a broken link.
    Offline(&'a Path),
}

pub struct StateChecker {
    /// The given paths, or `None` for a job on the whole library.
    roots: Option<Vec<PathBuf>>,
    /// The possible witnesses, in order.
    indexed: Vec<PathBuf>,
    /// By area and drive: the witness that was last found there, as its place in `indexed`.
    witnesses: RefCell<HashMap<[PathBuf; 2], Option<usize>>>,
}

impl StateChecker {
    /// For a job on the given paths `roots`, in their stored forms.
    pub fn new(roots: &[PathBuf], indexed: impl IntoIterator<Item = PathBuf>) -> Self {
        Self { roots: Some(roots.to_vec()), ..Self::for_library(indexed) }
    }

    /// For a job on all tracks, wherever they are.
    pub fn for_library(indexed: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut indexed: Vec<_> = indexed.into_iter().collect();
        indexed.sort_unstable();
        Self { roots: None, indexed, witnesses: RefCell::default() }
    }

    pub fn state_of<'a>(&self, file: &'a FileRow) -> FileState<'a> {
        self.state_with(file, None)
    }

    /// Whether `file` has moved to `new`, which has its content. Otherwise `new` is a copy.
    pub fn has_moved(&self, file: &FileRow, new: &Path) -> bool {
        match self.state_with(file, Some(new)) {
            FileState::Present => false,
            FileState::Gone => true,
            FileState::Offline(_) => was_renamed(file, new),
        }
    }

    /// `new` is a file that is being indexed, and so may be the witness.
    fn state_with<'a>(&self, file: &'a FileRow, new: Option<&Path>) -> FileState<'a> {
        match fs::metadata(&file.path) {
            Ok(found) if !found.is_dir() => return FileState::Present,
            Err(cause) if !matches!(cause.kind(), NotFound | NotADirectory) => {
                let last_reached = file.path.ancestors().find(|it| it.symlink_metadata().is_ok());
                return FileState::Offline(last_reached.unwrap_or(&file.path));
            }
            _ => {}
        }
        let drive = file.mount.folder_of(&file.path);
        let area = self.area_of(&file.path, drive);
        if new.is_some_and(|new| is_witness(new, area, drive)) || self.has_witness(area, drive) {
            FileState::Gone
        } else {
            FileState::Offline(area)
        }
    }

    fn area_of<'a>(&self, file: &'a Path, drive: &'a Path) -> &'a Path {
        let folder = file.parent().unwrap_or(file);
        let widest = self.roots.as_ref().map_or(drive, |roots| {
            folder.ancestors().find(|part| roots.iter().any(|root| root == part)).unwrap_or(folder)
        });
        let is_limit = |part: &&Path| *part == widest || *part == drive || part.is_symlink();
        file.ancestors().find(is_limit).unwrap_or(widest)
    }

    /// A known witness is looked at again, since its drive may have gone away meanwhile.
    fn has_witness(&self, area: &Path, drive: &Path) -> bool {
        let mut witnesses = self.witnesses.borrow_mut();
        let next = witnesses
            .entry([area.to_owned(), drive.to_owned()])
            .or_insert_with(|| Some(self.indexed.partition_point(|path| **path < *area)));
        *next = next.and_then(|from| {
            let mut in_area = self.indexed[from..].iter().take_while(|path| path.starts_with(area));
            Some(from + in_area.position(|path| is_witness(path, area, drive))?)
        });
        next.is_some()
    }
}

/// A file that was saved into an empty mount point is on the drive above, and so is no witness.
fn is_witness(file: &Path, area: &Path, drive: &Path) -> bool {
    file.starts_with(area) && file.is_file() && mount_depth(file).folder_of(file).starts_with(drive)
}

/// Whether `new` is the very file that was indexed, under another name. A copy may be given its
/// original's time of modification, but is created after that time.
fn was_renamed(file: &FileRow, new: &Path) -> bool {
    let was_written_in_place = |found: fs::Metadata| Ok(found.created()? <= found.modified()?);
    file.path.try_exists().is_ok_and(|exists| !exists)
        && stamp_of(new).is_ok_and(|stamp| stamp == file.stamp)
        && mount_depth(new).folder_of(new) == file.mount.folder_of(&file.path)
        && new.metadata().and_then(was_written_in_place).unwrap_or(false)
}
