//! Which copies can be deleted with nothing lost. In any doubt, a file stays.

mod candidate;
mod cue_sheets;
mod keepers;
mod reason;
mod sound;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use earmark_core::parallel;

use super::options::DuplicateOptions;
use super::report::{Advice, CopyKind, Duplicate, DuplicateGroup};
use crate::error::{Error, Result};
use crate::library::catalog::handle::Library;
use crate::store::TrackId;

impl Library {
    /// Finds the [duplicates](Self::duplicates), and gives each file its [advice](Duplicate::advice).
    /// Nothing is changed.
    ///
    /// A file can go only if one that stays is shown to have all that it has: its sound, in every
    /// channel and at every moment, and its tags, pictures and cue sheet. For that both are read in full.
    /// `progress` is told the share of the groups that has been checked.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # for name in ["a.wav", "b.wav"] {
    /// #     std::fs::copy("samples/music/night-ferry.wav", folder.path().join(name))?;
    /// # }
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&[folder.path()], &Default::default(), |_| {})?;
    /// let groups = library.duplicates_with_advice(&Default::default(), |_| {})?;
    /// let [first, second] = &groups[0].tracks[..] else { panic!("there is one copy") };
    /// assert_eq!(second.advice, Some(earmark::Advice::Delete));
    /// assert_eq!(second.replaced_by, Some(first.track.id));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`duplicates`](Self::duplicates), and [`Error::File`] if a
    /// [preferred](DuplicateOptions::prefer) folder does not exist. A file that cannot be read stays.
    pub fn duplicates_with_advice(
        &self,
        options: &DuplicateOptions,
        mut progress: impl FnMut(f64),
    ) -> Result<Vec<DuplicateGroup>> {
        let preferred =
            options.prefer.iter().map(|it| resolved_folder(it)).collect::<Result<Vec<_>>>()?;
        let (groups, mut advised) = (self.duplicates(options)?, Vec::new());
        let advise =
            |group: &DuplicateGroup| keepers::advise(group, &preferred, &options.interrupt);
        parallel::in_order(&groups, None, advise, |_, group| {
            advised.push(group);
            progress(advised.len() as f64 / groups.len() as f64);
            options.interrupt.check()
        })?;
        Ok(advised)
    }

    /// Finds the [duplicates](Self::duplicates_with_advice) that can all be deleted with nothing lost.
    /// The first track of each group stays, and the others can go. Nothing is changed.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # for name in ["a.wav", "b.wav"] {
    /// #     std::fs::copy("samples/music/night-ferry.wav", folder.path().join(name))?;
    /// # }
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&[folder.path()], &Default::default(), |_| {})?;
    /// let groups = library.removable_copies(&Default::default(), |_| {})?;
    /// let [kept, copy] = &groups[0].tracks[..] else { panic!("there is one copy") };
    /// assert!(kept.track.path.ends_with("a.wav") && copy.track.path.ends_with("b.wav"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`duplicates_with_advice`](Self::duplicates_with_advice).
    pub fn removable_copies(
        &self,
        options: &DuplicateOptions,
        progress: impl FnMut(f64),
    ) -> Result<Vec<DuplicateGroup>> {
        let groups = self.duplicates_with_advice(options, progress)?;
        let mut removable: Vec<_> = groups.iter().flat_map(by_keeper).collect();
        removable.sort_by(|a, b| a.tracks[0].track.path.cmp(&b.tracks[0].track.path));
        Ok(removable)
    }
}

fn resolved_folder(path: &Path) -> Result<PathBuf> {
    let resolved = dunce::canonicalize(path).and_then(|it| match it.is_dir() {
        true => Ok(it),
        false => Err(io::ErrorKind::NotADirectory.into()),
    });
    resolved.map_err(Error::file(path))
}

/// Gives each file that stays for others a group, of itself as the reference and then those.
fn by_keeper(group: &DuplicateGroup) -> Vec<DuplicateGroup> {
    let by_id: HashMap<TrackId, &Duplicate> =
        group.tracks.iter().map(|it| (it.track.id, it)).collect();
    let of_keeper = |kept: &Duplicate| {
        let copies = group.tracks.iter().filter(|it| it.replaced_by == Some(kept.track.id));
        let mut tracks: Vec<Duplicate> = [kept].into_iter().chain(copies).cloned().collect();
        // The files that the keeper was found from are now its copies, so those relations turn round.
        let mut child = kept;
        while matches!(child.kind, CopyKind::Identical | CopyKind::Full) {
            if let Some(parent) = tracks.iter_mut().find(|it| it.track.id == child.original) {
                (parent.kind, parent.original) = (child.kind, child.track.id);
                (parent.similarity, parent.overlap) = (child.similarity, child.overlap);
                parent.offset = 0.0 - child.offset;
            }
            child = by_id.get(&child.original)?;
        }
        let [first, second, ..] = &mut tracks[..] else { return None };
        if first.kind != CopyKind::Reference {
            (first.kind, first.original) = (CopyKind::Reference, first.track.id);
            (first.similarity, first.overlap, first.offset) = (1.0, second.overlap, 0.0);
        }
        Some(DuplicateGroup { tracks })
    };
    group.tracks.iter().filter(|it| it.advice == Some(Advice::Keep)).filter_map(of_keeper).collect()
}
