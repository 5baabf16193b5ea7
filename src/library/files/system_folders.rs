//! What desktops and file servers leave among the music: trash, snapshots and thumbnails.

use std::path::Path;

/// In lower case. A `*` stands for any ending.
const NAMES: &[&str] = &[
    // Trash.
    ".trash",
    ".trash-*",
    ".trashed-*",
    ".trashes",
    "$recycle.bin",
    "recycler",
    "#recycle",
    "@recycle",
    ".recycle",
    "network trash folder",
    "lost+found",
    // Snapshots and former versions.
    ".snapshot",
    ".snapshots",
    "#snapshot",
    "~snapshot",
    "@recently-snapshot",
    "@gmt-*",
    ".zfs",
    ".stversions",
    ".dropbox.cache",
    "backups.backupdb",
    "system volume information",
    // Thumbnails and previews.
    "@eadir",
    ".@__thumb",
    "@transcode",
    ".thumbnails",
    ".wdmc",
];

/// Whether this file or folder is such by its own name.
pub(crate) fn is_system_entry(path: &Path) -> bool {
    let name_of =
        |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name_of(path);
    let fits =
        |known: &&str| known.strip_suffix('*').map_or(name == *known, |it| name.starts_with(it));
    // A plain `Trash` may be an album. The freedesktop one has its files in `files`.
    NAMES.iter().any(fits)
        || name == "files" && path.parent().is_some_and(|it| name_of(it) == "trash")
}

/// Whether it is such, or lies in such a folder.
pub(crate) fn is_in_system_folder(path: &Path) -> bool {
    path.ancestors().any(is_system_entry)
}
