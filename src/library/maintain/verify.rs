//! Finding damage, and mending what can be mended without the audio.

use std::path::PathBuf;

use serde::{Deserialize, Serialize, Serializer};

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::store::{Fault, MergePolicy};

/// Something that [`Library::verify`] found wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Damage {
    /// Where it is, which decides the remedy.
    pub part: DamagedPart,
    /// The track's [`path`](crate::Track::path), for [`DamagedPart::Track`].
    #[serde(default, serialize_with = "lossy", skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
    /// What is wrong.
    pub message: String,
}

fn lossy<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

/// The layers of a database, from the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DamagedPart {
    /// The database engine's own pages. [`Library::merge`] into a new library saves what is readable.
    Storage,
    /// What is stored for one track. [`Library::repair`] forgets it, so that it can be indexed again.
    Track,
    /// The buckets or the bookkeeping. [`Library::repair`] makes them again, and loses nothing.
    Index,
}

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
        let as_damage = |fault| {
            let (part, path, message) = match fault {
                Fault::Storage(message) => (DamagedPart::Storage, None, message),
                Fault::Track(path, message) => (DamagedPart::Track, Some(path), message),
                Fault::Index(message) => (DamagedPart::Index, None, message),
            };
            Damage { part, path, message }
        };
        Ok(self.pool.read(|reader| reader.audit())?.into_iter().map(as_damage).collect())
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
