//! Writing to a path that a person gave, without harm to a library.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::audio::in_use::{self, GuardedFile};
use crate::error::{Error, Result};

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";

/// Writes a file as [`std::fs::write`] does, unless that would overwrite a library.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let database = folder.path().join("music.db");
/// earmark::Library::open_or_create(&database)?;
/// assert!(earmark::write_file(&database, b"#EXTM3U").is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// [`Error::File`] if the file cannot be written, or if `path` leads to a SQLite database, open or
/// not, or to the `-wal`, `-shm` or `-journal` file beside one.
pub fn write_file(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    let path = path.as_ref();
    in_use::check(path).map_err(Error::file(path))?;
    let is_database = |path: &Path| starts_with(path, SQLITE_MAGIC);
    if is_database(path) || in_use::database_of(path).is_some_and(|owner| is_database(&owner)) {
        let cause = io::Error::other("it is a file of a database, and is not overwritten");
        return Err(Error::file(path)(cause));
    }
    fs::write(path, bytes).map_err(Error::file(path))
}

/// Whether `path` is a regular file that starts with `magic`.
pub(crate) fn starts_with(path: &Path, magic: &[u8]) -> bool {
    let mut start = vec![0; magic.len()];
    path.is_file()
        && GuardedFile::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == magic
}
