//! Forgets the files that are gone or left out, but not those whose drive is merely away.
//!
//! A missing file looks the same either way. What tells them apart is its neighbours: a file is
//! forgotten only if some other file under the same folder, and on the same drive, is still there.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::events::{IndexEvent, Report};
use super::plan::Plan;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::store::{FileRow, Pool};

enum Presence {
    There,
    Gone,
    /// As behind a folder that may not be read, or a link whose target is away.
    Unknown,
}

fn presence(path: &Path) -> Presence {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Presence::Gone,
        Ok(_) => Presence::There,
        Err(_) if path.is_symlink() => Presence::Unknown,
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Presence::Gone
        }
        Err(_) => Presence::Unknown,
    }
}

pub struct Pruner<'a> {
    pub pool: &'a Pool,
    pub plan: &'a Plan,
    /// Whether a file's fate may be decided in this run.
    pub is_due: &'a dyn Fn(&Path) -> bool,
    pub interrupt: &'a Interrupt,
}

impl Pruner<'_> {
    /// Call this after indexing `root`, so that files which only moved have been recognised.
    pub fn under(&self, root: &Path, report: &mut Report) -> Result<()> {
        let files = self.pool.read(|reader| reader.files_at(root))?;
        let (mut mounted, mut missing) = (HashSet::new(), BTreeMap::<&Path, Vec<&FileRow>>::new());
        let mut unwanted = Vec::new();
        for file in &files {
            self.interrupt.check()?;
            let (drive, is_due) = (file.mount.folder_of(&file.path), (self.is_due)(&file.path));
            if !is_due && mounted.contains(drive) {
                continue;
            }
            let presence = presence(&file.path);
            if matches!(presence, Presence::There) {
                mounted.extend(drive.ancestors());
            }
            if is_due && self.plan.leaves_out(&file.path) {
                unwanted.push(file);
            } else if is_due && matches!(presence, Presence::Gone) {
                missing.entry(drive).or_default().push(file);
            }
        }
        for (drive, gone) in missing {
            if mounted.contains(drive) {
                unwanted.extend(gone);
            } else {
                report.summary.spared += gone.len();
                let folder = if drive.starts_with(root) { drive } else { root };
                (report.listener)(IndexEvent::Spared { folder, tracks: gone.len() });
            }
        }
        self.forget(&unwanted, report)
    }

    fn forget(&self, files: &[&FileRow], report: &mut Report) -> Result<()> {
        if !files.is_empty() {
            self.pool.write_or_stop(self.interrupt, |writer| {
                files.iter().try_for_each(|file| writer.forget_file(file.id))
            })?;
        }
        report.summary.pruned += files.len();
        files.iter().for_each(|file| (report.listener)(IndexEvent::Pruned { path: &file.path }));
        Ok(())
    }
}
