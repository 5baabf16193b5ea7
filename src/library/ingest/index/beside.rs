//! Finds the cue sheet beside each file. Every run reads the sheets again, since they are small.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::events::Report;
use super::exclusion::Exclusion;
use super::sheets::{Claim, Sheets, is_named_after};
use crate::library::files::walk::Entry;
use crate::store::SongRow;

/// Whether a cue sheet beside a file describes it.
pub enum SheetState {
    Found(Claim),
    Absent,
    /// One could not be read, so what is stored stays.
    Unknown,
}

impl SheetState {
    /// What to store for a file that lasts `seconds`, with any warning. `None` leaves what is there.
    pub fn songs(&self, seconds: f64) -> (Option<Vec<SongRow>>, Option<String>) {
        match self {
            Self::Found(claim) => match claim.songs(seconds) {
                Ok(songs) => (Some(songs), None),
                Err(warning) => (Some(Vec::new()), Some(warning)),
            },
            Self::Absent => (Some(Vec::new()), None),
            Self::Unknown => (None, None),
        }
    }
}

pub struct Beside<'a> {
    /// The given path that the files are at or under.
    pub root: &'a Path,
    pub exclusion: Exclusion,
    /// By folder.
    pub sheets: &'a mut HashMap<PathBuf, Sheets>,
}

impl Beside<'_> {
    /// Gives each of a folder's warnings once. A file that was named alone gets only its own.
    pub fn sheet_of(&mut self, file: &Path, report: &mut Report) -> SheetState {
        let folder = file.parent().unwrap_or(file);
        let sheets = self.sheets.entry(folder.to_owned()).or_insert_with(|| {
            Sheets::read(folder, |sheet| !self.exclusion.excludes(sheet, Entry::File, report))
        });
        let is_due =
            |(about, _): &mut (PathBuf, _)| file != self.root || is_named_after(about, file);
        for (about, message) in sheets.warnings.extract_if(.., is_due) {
            report.warn(&about, &message);
        }
        match sheets.of(file) {
            Some(claim) => SheetState::Found(claim.clone()),
            None if sheets.is_incomplete => SheetState::Unknown,
            None => SheetState::Absent,
        }
    }
}
