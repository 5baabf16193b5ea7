//! Finding damage, and mending what can be mended without the audio.

use std::path::PathBuf;

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::store::{Damage, MergePolicy};

impl Library {
    /// Reads the whole database, and returns what is wrong with it: nothing, if it is sound.
    ///
    /// Every constellation must match its checksum, and the buckets must hold exactly what the
    /// constellations hash to. A layer is checked only if those under it are sound.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// assert_eq!(library.verify()?, []);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors), but for damage, which is the result.
    pub fn verify(&self) -> Result<Vec<Damage>> {
        self.pool.read(|reader| reader.audit())
    }

    /// Makes all buckets again from the stored constellations, in one transaction.
    ///
    /// Tracks whose own data is damaged are forgotten, so that indexing reads them again. Returns
    /// their paths.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// for path in library.repair(&earmark::Interrupt::default())? {
    ///     println!("index or add {} again", path.display());
    /// }
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if the engine's own pages are,
    /// [`Error::Interrupted`](crate::Error::Interrupted), and [those of a write](Library#errors).
    pub fn repair(&self, interrupt: &Interrupt) -> Result<Vec<PathBuf>> {
        let forgotten = self.pool.write_or_stop(interrupt, |writer| writer.repair(interrupt))?;
        // The forgotten paths must reach the caller, so this last step cannot be interrupted.
        self.finish_change(MergePolicy::Final, &Interrupt::default())?;
        Ok(forgotten)
    }
}
