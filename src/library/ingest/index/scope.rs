//! Which part of the given folders a run looks at.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

#[cfg(any(feature = "ignore", feature = "watch"))]
pub const IGNORE_FILE: &str = ".earmarkignore";

/// What may have changed. By default, nothing.
#[derive(Default)]
pub struct Scope {
    pub is_everything: bool,
    /// These, and all that is under them.
    changed: HashSet<PathBuf>,
    /// The files directly in these, since a cue sheet bears on its neighbours.
    neighbourhoods: HashSet<PathBuf>,
    /// The folders on the way to those.
    ancestors: HashSet<PathBuf>,
}

impl Scope {
    pub fn everything() -> Self {
        Self { is_everything: true, ..Self::default() }
    }

    /// Whether `path` itself may have changed.
    pub fn names(&self, path: &Path) -> bool {
        self.is_everything || path.ancestors().any(|it| self.changed.contains(it))
    }

    pub fn holds(&self, file: &Path) -> bool {
        self.names(file) || file.parent().is_some_and(|it| self.neighbourhoods.contains(it))
    }

    pub fn reaches_into(&self, folder: &Path) -> bool {
        self.names(folder) || self.ancestors.contains(folder)
    }
}

#[cfg(feature = "watch")]
impl Scope {
    pub fn add(&mut self, path: &Path) {
        let folder = path.parent().unwrap_or(path);
        let changed = if path.ends_with(IGNORE_FILE) { folder } else { path };
        if self.changed.insert(changed.to_owned()) {
            self.neighbourhoods.insert(folder.to_owned());
            self.ancestors.extend(folder.ancestors().map(Path::to_owned));
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.is_everything && self.changed.is_empty()
    }
}
