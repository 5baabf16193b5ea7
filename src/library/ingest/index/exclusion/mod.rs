//! What is left out of a folder.

#[cfg(feature = "ignore")]
mod arguments;
#[cfg(feature = "ignore")]
mod ignore_files;
#[cfg(feature = "ignore")]
mod patterns;

use std::path::{Path, PathBuf};

use super::events::Report;
use super::options::IndexOptions;
use crate::error::Result;
use crate::library::files::system_folders::is_system_entry;
use crate::library::files::walk::Entry;

pub struct Exclusion {
    #[cfg(feature = "ignore")]
    arguments: arguments::Arguments,
    #[cfg(feature = "ignore")]
    ignore_files: ignore_files::IgnoreFiles,
}

#[cfg_attr(not(feature = "ignore"), expect(unused_variables, reason = "only patterns need them"))]
impl Exclusion {
    /// For what is under the given paths `roots`, in their stored forms.
    pub fn new(options: &IndexOptions, roots: &[PathBuf]) -> Result<Self> {
        Ok(Self {
            #[cfg(feature = "ignore")]
            arguments: arguments::Arguments::new(&options.exclude, roots)?,
            #[cfg(feature = "ignore")]
            ignore_files: ignore_files::IgnoreFiles::default(),
        })
    }

    /// Judges an entry that was met from `root`, and not the folders above it.
    pub fn excludes(&mut self, path: &Path, kind: Entry, root: &Path, report: &mut Report) -> bool {
        #[cfg(feature = "ignore")]
        if let Some(verdict) = self
            .arguments
            .excludes(path, kind, root)
            .or_else(|| self.ignore_files.excludes(path, kind, report))
        {
            return verdict;
        }
        is_system_entry(path)
    }

    /// Call this once all entries have been judged.
    pub fn warn_of_unused_patterns(&self, report: &mut Report) {
        #[cfg(feature = "ignore")]
        for pattern in self.arguments.unused() {
            report.warn(pattern.as_ref(), "this exclusion fits nothing under the given paths");
        }
    }
}
