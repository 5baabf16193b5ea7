//! What is stored of a file besides its content: its size and time, and where its drive is mounted.

use std::path::Path;
use std::time::UNIX_EPOCH;
use std::{fs, io};

use crate::store::{MountDepth, Stamp};

pub fn stamp_of(path: &Path) -> io::Result<Stamp> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("only regular files can be indexed"));
    }
    let nanoseconds = match metadata.modified()?.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i64,
        Err(before) => (before.duration().as_nanos() as i64).wrapping_neg(),
    };
    Ok(Stamp { bytes: metadata.len(), modified_nanoseconds: nanoseconds })
}

/// Finds the highest folder above a file that is on the same drive as the file's own folder.
#[cfg(unix)]
pub fn mount_depth(file: &Path) -> MountDepth {
    use std::os::unix::fs::MetadataExt;

    let device = |folder: &Path| folder.metadata().ok().map(|found| found.dev());
    let own = file.parent().and_then(device);
    let top = file.ancestors().skip(1).take_while(|folder| device(folder) == own).last();
    top.map(MountDepth::of).unwrap_or_default()
}

/// A drive has a letter of its own here, so it is never below a folder that is being indexed.
#[cfg(not(unix))]
pub fn mount_depth(_: &Path) -> MountDepth {
    MountDepth::default()
}
