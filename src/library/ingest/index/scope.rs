//! Which part of the given folders a run looks at.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// What may have changed. By default, nothing.
#[derive(Default)]
pub struct Scope {
    /// Whether this is a run of its own, or a watch's first look.
    pub is_first: bool,
    pub is_everything: bool,
    /// These, and all that is under them.
    changed: HashSet<PathBuf>,
    /// The files directly in these, since a file that comes or goes may change which one a cue sheet means.
    parents: HashSet<PathBuf>,
    /// The folders on the way to those.
    ancestors: HashSet<PathBuf>,
    /// Files whose content may have changed under the same size and time.
    pub written: HashSet<PathBuf>,
}

impl Scope {
    pub fn everything() -> Self {
        Self { is_first: true, is_everything: true, ..Self::default() }
    }

    /// Whether `path` itself may have changed.
    pub fn names(&self, path: &Path) -> bool {
        self.is_everything || path.ancestors().any(|it| self.changed.contains(it))
    }

    pub fn holds(&self, file: &Path) -> bool {
        self.names(file) || file.parent().is_some_and(|it| self.parents.contains(it))
    }

    pub fn reaches_into(&self, folder: &Path) -> bool {
        self.names(folder) || self.ancestors.contains(folder)
    }
}

#[cfg(feature = "watch")]
impl Scope {
    pub fn add(&mut self, path: &Path) {
        let folder = path.parent().unwrap_or(path);
        let changed = if super::sidecar::is_sidecar(path) { folder } else { path };
        if self.changed.insert(changed.to_owned()) {
            self.parents.insert(folder.to_owned());
            self.ancestors.extend(folder.ancestors().map(Path::to_owned));
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.is_everything && self.changed.is_empty()
    }
}
