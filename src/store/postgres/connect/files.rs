//! Where PostgreSQL's programs keep a user's files, and how those are read.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::parameters::invalid;
use crate::audio::in_use;
use crate::error::{Error, Result};

/// Room for the revocation list of a large authority.
const MOST_BYTES: u64 = 64 << 20;

/// The usual place of a file, given its names under a Unix home and in Windows' `postgresql` folder.
pub fn usual(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    if cfg!(windows) {
        Some(dirs::config_dir()?.join("postgresql").join(on_windows))
    } else {
        Some(dirs::home_dir()?.join(on_unix))
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = in_use::check(path).and_then(|()| File::open(path));
    let outcome = file.and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
    if outcome.map_err(Error::file(path))? as u64 == MOST_BYTES {
        return Err(invalid(format!("{} must be under {} MB", path.display(), MOST_BYTES >> 20)));
    }
    Ok(bytes)
}

/// As UTF-8, unless a byte-order mark says otherwise.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(encoding_rs::UTF_8.decode(&read(path)?).0.into_owned())
}

/// Who besides its owner has any right to a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Exposure {
    Nobody,
    /// The file is root's, and its group may read it. That is how systems hand out keys.
    RootsGroup,
    Others,
}

#[cfg(unix)]
pub fn exposure(path: &Path) -> Result<Exposure> {
    use std::os::unix::fs::MetadataExt;
    let found = path.metadata().map_err(Error::file(path))?;
    Ok(match (found.mode() & 0o077, found.uid()) {
        (0, _) => Exposure::Nobody,
        (0o040, 0) => Exposure::RootsGroup,
        _ => Exposure::Others,
    })
}

#[cfg(not(unix))]
pub fn exposure(_: &Path) -> Result<Exposure> {
    Ok(Exposure::Nobody)
}
