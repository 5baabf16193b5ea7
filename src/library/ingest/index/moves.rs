//! Tells a file that has moved from a copy of one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::plan::Job;
use crate::error::Result;
use crate::library::files::state::{FileState, StateChecker};
use crate::store::{FileRow, Reader};

pub struct MoveDetector<'a> {
    roots: &'a [PathBuf],
    /// Made when it is first needed, since it holds every path of the library.
    checker: Option<StateChecker>,
    /// The folders that [`Self::doubt`] has named.
    doubted: HashSet<PathBuf>,
}

impl<'a> MoveDetector<'a> {
    /// For a run on the given paths `roots`.
    pub fn new(roots: &'a [PathBuf]) -> Self {
        Self { roots, checker: None, doubted: HashSet::new() }
    }

    /// Which of the tracks with the content of a new file has moved to it, if any has.
    pub fn source<'t>(
        &mut self,
        reader: &Reader,
        job: &Job,
        same_content: &'t [FileRow],
    ) -> Result<Option<&'t FileRow>> {
        let is_missing = |file: &&FileRow| file.name().is_none() && !file.path.is_file();
        let mut missing: Vec<_> = same_content.iter().filter(is_missing).collect();
        if missing.is_empty() {
            return Ok(None);
        }
        // Copies that move together each keep their own id.
        missing
            .sort_by_key(|it| (it.stamp != job.stamp, it.path.file_name() != job.path.file_name()));
        let checker = match &mut self.checker {
            Some(checker) => checker,
            none => none.insert(StateChecker::new(self.roots, reader.paths()?)),
        };
        Ok(missing.into_iter().find(|file| checker.has_moved(file, &job.path)))
    }

    /// A warning for a new file that may be either: it has the time of a track that is offline. There
    /// is one for each folder that is away.
    pub fn doubt(&mut self, job: &Job, same_content: &[FileRow]) -> Option<String> {
        let checker = self.checker.as_ref()?;
        let mut alike = same_content.iter().filter(|file| file.stamp == job.stamp);
        let (old, area) = alike.find_map(|file| match checker.state_of(file) {
            FileState::Offline(area) => Some((&file.path, area)),
            _ => None,
        })?;
        let folder = area.ancestors().take_while(|it: &&Path| !it.exists()).last().unwrap_or(area);
        self.doubted.insert(folder.to_owned()).then(|| {
            format!(
                "it is taken for a copy of {}, whose drive may be away; if the music has moved for \
                 good, use `earmark relocate`",
                dunce::simplified(old).display()
            )
        })
    }
}
