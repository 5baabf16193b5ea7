//! Where a file's drive is mounted.

use std::path::Path;

use crate::store::MountDepth;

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
