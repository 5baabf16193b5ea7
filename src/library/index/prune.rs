//! Forgets the files that are gone, but not those whose drive is merely away.
//!
//! A missing file looks the same either way. What tells them apart is its neighbours: a file is
//! forgotten only if some other file under the same folder, and on the same drive, is still there.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::events::{IndexEvent, Report};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::store::{FileRow, MountDepth, Pool};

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

/// Call this after indexing `root`, so that files which only moved have been recognised.
pub fn under(root: &Path, pool: &Pool, interrupt: &Interrupt, report: &mut Report) -> Result<()> {
    let files = pool.read(|reader| reader.files_at(root))?;
    let (mut mounted, mut missing) = (HashSet::new(), BTreeMap::<&Path, Vec<&FileRow>>::new());
    for file in &files {
        interrupt.check()?;
        let drive = file.mount.folder_of(&file.path);
        match presence(&file.path) {
            Presence::There => mounted.extend(drive.ancestors()),
            Presence::Gone => missing.entry(drive).or_default().push(file),
            Presence::Unknown => {}
        }
    }
    for (drive, gone) in missing {
        if mounted.contains(drive) {
            pool.write_or_stop(interrupt, |writer| {
                gone.iter().try_for_each(|file| writer.forget_file(file.id))
            })?;
            report.summary.pruned += gone.len();
            gone.iter().for_each(|file| (report.listener)(IndexEvent::Pruned { path: &file.path }));
        } else {
            report.summary.spared += gone.len();
            let folder = if drive.starts_with(root) { drive } else { root };
            (report.listener)(IndexEvent::Spared { folder, tracks: gone.len() });
        }
    }
    Ok(())
}

/// Finds the highest folder above a file that is on the same drive as the file's own folder.
#[cfg(unix)]
pub fn mount_depth(file: &Path) -> MountDepth {
    use std::os::unix::fs::MetadataExt;

    let device = |folder: &Path| fs::metadata(folder).ok().map(|found| found.dev());
    let own = file.parent().and_then(device);
    let top = file.ancestors().skip(1).take_while(|folder| device(folder) == own).last();
    top.map(MountDepth::of).unwrap_or_default()
}

/// A drive has a letter of its own here, so it is never below a folder that is being indexed.
#[cfg(not(unix))]
pub fn mount_depth(_: &Path) -> MountDepth {
    MountDepth::default()
}
