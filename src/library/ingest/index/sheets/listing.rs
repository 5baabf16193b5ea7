//! Finds the audio that a FILE line names.
//!
//! That line often names the WAV file that was ripped, and not the one that was kept. So letter case,
//! Unicode normalisation and the extension do not count.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::library::files::names::normalised;
use crate::library::ingest::index::indexable::{is_apple_double, is_indexable};
use crate::library::ingest::index::sidecar::is_cue_sheet;

/// What a folder holds, in order.
pub struct Listing {
    pub sheets: Vec<PathBuf>,
    others: Vec<PathBuf>,
}

impl Listing {
    pub fn of(folder: &Path) -> io::Result<Self> {
        let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
        entries.retain(|entry| !is_apple_double(entry));
        entries.sort();
        let (sheets, others) = entries.into_iter().partition(|it| is_cue_sheet(it) && !it.is_dir());
        Ok(Self { sheets, others })
    }

    /// The audio files that `sheet` is named after.
    pub fn namesakes(&self, sheet: &Path) -> Vec<PathBuf> {
        self.audio(|file| is_named_after(sheet, file))
    }

    /// The audio files called `name`.
    pub fn named(&self, name: &str) -> Vec<PathBuf> {
        let (whole, stem) = (folded(Some(name.as_ref())), folded(Path::new(name).file_stem()));
        self.audio(|file| {
            [&whole, &stem].contains(&&folded(file.file_stem()))
                || whole == folded(file.file_name())
        })
    }

    /// Those in the subfolder that `folders` lead to. A path from another machine starts with folders
    /// that are not here, so the longest ending that leads to such a file counts.
    pub fn named_below(&self, folders: &[String], name: &str) -> Vec<PathBuf> {
        let mut found = (0..folders.len()).filter_map(|skipped| {
            let (first, rest) = folders[skipped..].split_first()?;
            let last =
                rest.iter().try_fold(self.subfolder(first)?, |it, next| it.subfolder(next))?;
            Some(last.named(name))
        });
        found.find(|files| !files.is_empty()).unwrap_or_default()
    }

    fn subfolder(&self, name: &str) -> Option<Self> {
        let wanted = folded(Some(name.as_ref()));
        let fitting =
            self.others.iter().filter(|it| folded(it.file_name()) == wanted && it.is_dir());
        Self::of(fitting.min_by_key(|folder| !folder.ends_with(name))?).ok()
    }

    fn audio(&self, fits: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let is_audio = |entry: &Path| is_indexable(entry) && !entry.is_dir();
        self.others.iter().filter(|entry| fits(entry) && is_audio(entry)).cloned().collect()
    }
}

/// As `album.cue` and `album.flac.cue` are after `album.flac`.
pub fn is_named_after(sheet: &Path, file: &Path) -> bool {
    [file.file_stem(), file.file_name()].map(folded).contains(&folded(sheet.file_stem()))
}

/// With plain spaces, as a sheet is read.
pub fn folded(name: Option<&OsStr>) -> String {
    normalised(name.unwrap_or_default()).to_lowercase().replace('\u{a0}', " ")
}
