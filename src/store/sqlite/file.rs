//! The file under a connection, and whether its name still leads to it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::audio::in_use::{FileId, Reservation};
use crate::error::{Error, Result};
use crate::store::backend::Access;

/// What tells that a file has been replaced or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileState {
    id: FileId,
    pub bytes: u64,
    modified: Option<SystemTime>,
}

impl FileState {
    pub fn at(path: &Path) -> Option<Self> {
        let found = fs::metadata(path).ok()?;
        let (id, modified) = (FileId::of(path, &found), found.modified().ok());
        Some(Self { id, bytes: found.len(), modified })
    }
}

/// How a connection shares its file with others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    Full,
    /// It takes part in the locking, but must not be the one to create the `-wal` and `-shm` files.
    WithoutNewFiles,
    /// It holds no locks, so nothing keeps a writer from changing the file under it.
    Lockless,
}

pub struct DatabaseFile {
    /// As it was given, so that a symbolic link which is pointed elsewhere counts as a replacement.
    pub path: PathBuf,
    /// From before the connection first read it.
    pub opened: Option<FileState>,
    pub sharing: Sharing,
    pub reservation: Reservation,
}

impl DatabaseFile {
    /// SQLite finds the log by name, so it would read the new file's log over the old file.
    pub fn is_replaced(&self) -> bool {
        FileId::at(&self.path).as_ref() != self.opened.as_ref().map(|state| &state.id)
    }

    fn is_changed(&self) -> bool {
        FileState::at(&self.path) != self.opened
    }

    /// Whether the connection may begin another transaction.
    pub fn is_reusable(&self) -> bool {
        match self.sharing {
            Sharing::Full => !self.is_replaced(),
            // A writer may have left it in WAL mode.
            Sharing::WithoutNewFiles => !self.is_changed(),
            Sharing::Lockless => false,
        }
    }

    /// Fails if what was read may be of two versions of the file, or what was written would go to a
    /// file that is no longer the library.
    pub fn check_transaction(&self, access: Access) -> Result<()> {
        let fault = match access {
            Access::Read if self.sharing == Sharing::Lockless && self.is_changed() => {
                "was written while it was read without locks; try again"
            }
            Access::Write if self.is_replaced() => {
                "was moved or replaced while it was being written"
            }
            _ => return Ok(()),
        };
        Err(Error::Database(format!("{} {fault}", self.path.display()).into()))
    }
}
