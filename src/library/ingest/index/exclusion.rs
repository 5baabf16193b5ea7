//! What is left out of a folder.

use std::path::Path;

use super::events::Report;
use super::options::IndexOptions;
#[cfg(feature = "ignore")]
use super::patterns::Patterns;
use crate::error::Result;
use crate::library::files::system_folders::is_clutter;
use crate::library::files::walk::Entry;

pub struct Exclusion {
    #[cfg(feature = "ignore")]
    patterns: Patterns,
}

#[cfg_attr(not(feature = "ignore"), expect(unused_variables, reason = "only patterns need them"))]
impl Exclusion {
    /// For what is under `root`, which is the stored form of `typed`.
    pub fn new(options: &IndexOptions, typed: &Path, root: &Path) -> Result<Self> {
        Ok(Self {
            #[cfg(feature = "ignore")]
            patterns: Patterns::new(&options.exclude, typed, root)?,
        })
    }

    /// Judges the entry alone, and not the folders above it.
    pub fn excludes(&mut self, path: &Path, kind: Entry, report: &mut Report) -> bool {
        #[cfg(feature = "ignore")]
        if let Some(verdict) = self.patterns.excludes(path, kind, report) {
            return verdict;
        }
        is_clutter(path)
    }
}
