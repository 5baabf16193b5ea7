//! Sidecar files: the cue sheets and ignore files that lie among the music.

use std::io::{self, Read};
use std::path::Path;

use crate::audio::in_use::GuardedFile;

#[cfg(any(feature = "ignore", feature = "watch"))]
pub const IGNORE_FILE: &str = ".earmarkignore";
const MOST_BYTES: u64 = 1 << 20;

pub fn is_cue_sheet(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cue"))
}

/// Such a file bears on all that is in and under its folder.
#[cfg(feature = "watch")]
pub fn is_sidecar(path: &Path) -> bool {
    is_cue_sheet(path) || path.ends_with(IGNORE_FILE)
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a pipe or a device could wait for ever.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    GuardedFile::open(path)?.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(io::Error::other("it is larger than 1 MiB"));
    }
    Ok(bytes)
}
