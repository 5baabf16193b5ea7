//! Finds the cue sheet of each file, in its folder or one above. Every run reads the sheets again,
//! since they are small.

mod folder;
mod listing;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::events::Report;
use super::exclusion::Exclusion;
use crate::library::files::walk::Entry;
use crate::store::SongRow;
use folder::{Candidate, Sheets};
use listing::is_named_after;

/// Whether a cue sheet describes a file.
pub enum SheetState {
    Found(Candidate),
    Absent,
    /// One could not be read, so what is stored stays.
    Unknown,
}

impl SheetState {
    /// What to store for a file that lasts `seconds`, with any warning. `None` leaves what is there.
    pub fn songs(&self, seconds: f64) -> (Option<Vec<SongRow>>, Option<String>) {
        match self {
            Self::Found(candidate) => match candidate.songs(seconds) {
                Ok(songs) => (Some(songs), None),
                Err(warning) => (Some(Vec::new()), Some(warning)),
            },
            Self::Absent => (Some(Vec::new()), None),
            Self::Unknown => (None, None),
        }
    }
}

pub struct SheetFinder {
    pub exclusion: Exclusion,
    by_folder: HashMap<PathBuf, Sheets>,
}

impl SheetFinder {
    pub fn new(exclusion: Exclusion) -> Self {
        Self { exclusion, by_folder: HashMap::new() }
    }

    /// The nearest sheet that describes `file`. Folders above the given path `root` count too, so that
    /// indexing one disc of an album does not take its songs away.
    ///
    /// Each warning is given once. One from outside `root` is given only if it may be about `file`,
    /// which is also so if the file `had_songs`.
    pub fn sheet_of(
        &mut self,
        file: &Path,
        root: &Path,
        had_songs: bool,
        report: &mut Report,
    ) -> SheetState {
        for (level, folder) in file.ancestors().skip(1).enumerate() {
            let sheets = self.by_folder.entry(folder.to_owned()).or_insert_with(|| {
                Sheets::read(folder, |it| !self.exclusion.excludes(it, Entry::File, root, report))
            });
            let candidate = sheets.of(file).cloned();
            let is_due = |(about, _): &mut (PathBuf, _)| {
                about.starts_with(root)
                    || level == 0 && is_named_after(about, file)
                    || had_songs && candidate.is_none()
            };
            for (about, message) in sheets.warnings.extract_if(.., is_due) {
                report.warn(&about, &message);
            }
            if let Some(candidate) = candidate {
                return SheetState::Found(candidate);
            }
            // The way to the music often leads through folders that may not be listed.
            if sheets.has_unread_sheet || level == 0 && sheets.is_unlisted {
                return SheetState::Unknown;
            }
        }
        SheetState::Absent
    }
}
