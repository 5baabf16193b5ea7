//! What indexing tells its caller, as it goes and at the end.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// What indexing did about a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// The path is new.
    Added,
    /// The path was known, with other content or another cue sheet, or an earlier release had misread it.
    Updated,
    /// The content was known, at a path that is gone. A file whose drive may be away is not gone.
    Moved,
    /// The path and the content were known.
    Unchanged,
}

/// News from [`Library::index`](crate::Library::index) and [`Library::merge`](crate::Library::merge).
#[derive(Debug)]
#[non_exhaustive]
pub enum IndexEvent<'a> {
    /// How far the work has come.
    #[non_exhaustive]
    Progress {
        /// Work done so far: bytes read, or recordings merged.
        done: u64,
        /// Work in all.
        total: u64,
    },
    /// A file is in the database.
    #[non_exhaustive]
    Indexed {
        /// The file.
        path: &'a Path,
        /// What was new about it.
        change: Change,
    },
    /// A file is gone or left out, and its track is forgotten.
    #[non_exhaustive]
    Pruned {
        /// Where the file was.
        path: &'a Path,
    },
    /// Every track under a given path, or behind a mount point, a link or an unreadable folder below it,
    /// is missing. That is how a drive looks while it is away, so they are not pruned.
    #[non_exhaustive]
    Spared {
        /// The given path, or that place below it.
        folder: &'a Path,
        /// How many tracks are missing.
        tracks: usize,
    },
    /// A file is damaged, and its good audio is used. Or a cue sheet, an ignore file, an exclusion or a
    /// watched folder is at fault, and the work goes on without it.
    #[non_exhaustive]
    Warning {
        /// The file or folder, or the text of the exclusion.
        path: &'a Path,
        /// What is wrong.
        message: &'a str,
    },
    /// A file or folder cannot be used. Whatever was indexed for it before is kept.
    #[non_exhaustive]
    Failed {
        /// The file or folder.
        path: &'a Path,
        /// Why.
        cause: &'a (dyn std::error::Error + 'static),
    },
    /// Watching has brought the library up to date: at its start, or after a change.
    #[non_exhaustive]
    CaughtUp {
        /// What that took. After a change, it counts only the files near it.
        summary: &'a IndexSummary,
    },
}

/// Counts of files at the end of [`Library::index`](crate::Library::index).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexSummary {
    /// See [`Change::Added`].
    pub added: usize,
    /// See [`Change::Updated`].
    pub updated: usize,
    /// See [`Change::Moved`].
    pub moved: usize,
    /// See [`Change::Unchanged`].
    pub unchanged: usize,
    /// See [`IndexEvent::Pruned`].
    pub pruned: usize,
    /// Tracks, not folders. See [`IndexEvent::Spared`].
    pub spared: usize,
    /// Files and folders that were left out. What is in such a folder is not counted.
    #[serde(default)]
    pub excluded: usize,
    /// Files and folders that could not be used.
    pub failed: usize,
    /// Files that had to be fingerprinted, because their content was new or was last read by an
    /// earlier release.
    pub decoded: usize,
    /// Whether [`IndexOptions::interrupt`](crate::IndexOptions::interrupt) ended the run early.
    pub interrupted: bool,
}

/// Passes events on, and counts them.
pub struct Report<'a> {
    pub listener: &'a mut dyn FnMut(IndexEvent),
    pub summary: IndexSummary,
}

impl<'a> Report<'a> {
    pub fn new(listener: &'a mut dyn FnMut(IndexEvent)) -> Self {
        Self { listener, summary: IndexSummary::default() }
    }

    /// An interrupt is no failure, since what was finished is kept.
    pub fn finish(self, outcome: Result<()>) -> Result<IndexSummary> {
        match outcome {
            Err(Error::Interrupted) => Ok(IndexSummary { interrupted: true, ..self.summary }),
            outcome => outcome.map(|()| self.summary),
        }
    }

    pub fn indexed(&mut self, path: &Path, change: Change) {
        *match change {
            Change::Added => &mut self.summary.added,
            Change::Updated => &mut self.summary.updated,
            Change::Moved => &mut self.summary.moved,
            Change::Unchanged => &mut self.summary.unchanged,
        } += 1;
        (self.listener)(IndexEvent::Indexed { path, change });
    }

    pub fn warn(&mut self, path: &Path, message: &str) {
        (self.listener)(IndexEvent::Warning { path, message });
    }

    /// An error that names a file of its own is reported for that one.
    pub fn failed(&mut self, path: &Path, error: &Error) {
        match error {
            Error::File { path, cause } => self.failed_for(path, cause),
            cause => self.failed_for(path, cause),
        }
    }

    pub fn failed_for(&mut self, path: &Path, cause: &(dyn std::error::Error + 'static)) {
        self.summary.failed += 1;
        (self.listener)(IndexEvent::Failed { path, cause });
    }
}
