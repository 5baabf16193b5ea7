//! Fingerprints as `.emk` files on disk.

use std::io::{self, Read};
use std::path::Path;

use super::emk::{MAGIC, not_a_fingerprint};
use super::fingerprint::Fingerprint;
use crate::audio::in_use::GuardedFile;
use crate::error::{Error, Result};
use crate::library::files::output::{starts_with, write_file};

/// More than the longest track's. What is past it is left unread, so that the checksum fails.
const MOST_BYTES: u64 = 1 << 30;

pub fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("emk"))
}

/// By its name, so that a damaged one is reported as such, or else by its first bytes.
pub fn is_fingerprint_file(path: &Path) -> bool {
    has_extension(path) || starts_with(path, MAGIC)
}

impl Fingerprint {
    /// Writes the [file form](Self::to_bytes). Name the file `*.emk`, and
    /// [`Library::index`](crate::Library::index) takes it from a folder as it takes audio.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// use earmark::Fingerprint;
    ///
    /// let file = folder.path().join("slow-orbit.emk");
    /// let fingerprint = Fingerprint::from_audio_file("samples/music/slow-orbit.wav")?;
    /// fingerprint.save(&file)?;
    /// assert_eq!(Fingerprint::load(&file)?, fingerprint);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::File`] if it cannot be written, or would overwrite something that is no fingerprint.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let holds_data = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        // The name of a link says nothing of what is behind it.
        if holds_data && !is_fingerprint_file(&path.canonicalize().map_err(Error::file(path))?) {
            let cause =
                io::Error::other("it exists and is no fingerprint, so it is not overwritten");
            return Err(Error::file(path)(cause));
        }
        write_file(path, &self.to_bytes())
    }

    /// Reads a file that [`save`](Self::save) or `earmark fingerprint` wrote.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if it cannot be read, and those of [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut file = GuardedFile::open(path).map_err(Error::file(path))?;
        let mut bytes = Vec::new();
        let mut read = |most, bytes: &mut _| {
            file.by_ref().take(most).read_to_end(bytes).map_err(Error::file(path))
        };
        read(MAGIC.len() as u64, &mut bytes)?;
        if bytes != MAGIC {
            return Err(not_a_fingerprint());
        }
        read(MOST_BYTES, &mut bytes)?;
        Self::from_bytes(&bytes)
    }
}
