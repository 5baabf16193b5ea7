//! `.earmarkignore` files.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::patterns::{Patterns, PatternsBuilder};
use crate::audio::text;
use crate::library::files::walk::Entry;
use crate::library::ingest::index::events::Report;
use crate::library::ingest::index::sidecar::{self, IGNORE_FILE};

/// Each folder's ignore file, from when it is first needed.
#[derive(Default)]
pub struct IgnoreFiles(HashMap<PathBuf, Option<Patterns>>);

impl IgnoreFiles {
    /// What the nearest ignore file says that says anything.
    pub fn excludes(&mut self, path: &Path, kind: Entry, report: &mut Report) -> Option<bool> {
        path.ancestors().skip(1).find_map(|folder| {
            if !self.0.contains_key(folder) {
                self.0.insert(folder.to_owned(), read(folder, report));
            }
            self.0[folder].as_ref()?.excludes(path.strip_prefix(folder).ok()?, kind)
        })
    }
}

fn read(folder: &Path, report: &mut Report) -> Option<Patterns> {
    let file = folder.join(IGNORE_FILE);
    let patterns = match sidecar::read(&file) {
        Ok(bytes) => {
            let mut builder = PatternsBuilder::new();
            for (number, line) in (1..).zip(text::decode(&bytes).lines()) {
                if let Err(cause) = builder.add(line) {
                    report.warn(&file, &format!("line {number} is not used: {cause}"));
                }
            }
            builder.build()
        }
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return None;
        }
        Err(cause) => Err(cause.to_string()),
    };
    patterns.inspect_err(|cause| report.warn(&file, &format!("it is not used: {cause}"))).ok()
}
