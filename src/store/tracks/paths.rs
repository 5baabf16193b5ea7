//! Paths as the bytes that are stored.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

/// How many components of a file's path lead to the folder where its drive is mounted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MountDepth(pub(super) u16);

impl MountDepth {
    pub fn of(mount_point: &Path) -> Self {
        Self(mount_point.components().count().try_into().unwrap_or_default())
    }

    pub fn folder_of(self, file: &Path) -> &Path {
        let below = file.components().count().saturating_sub(self.0.into());
        file.ancestors().take(below + 1).last().unwrap_or(file)
    }
}

/// Marks the path of a track that is no file. No absolute path starts so, and so no name is ever at or
/// under a folder.
const NAME_PREFIX: &str = "name:";

/// What stands for a name where a path is stored.
pub fn path_of_name(name: &str) -> PathBuf {
    format!("{NAME_PREFIX}{name}").into()
}

/// The inverse of [`path_of_name`].
pub fn name_in(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix(NAME_PREFIX)
}

pub fn to_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

#[cfg(unix)]
pub fn from_bytes(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Bounds, the first inclusive and the second not, between which sort all paths under `folder`.
pub fn bounds_under(folder: &Path) -> [Vec<u8>; 2] {
    let separator = MAIN_SEPARATOR as u8;
    let stem = to_bytes(folder).strip_suffix(&[separator]).unwrap_or(to_bytes(folder));
    [separator, separator + 1].map(|last| [stem, &[last]].concat())
}
