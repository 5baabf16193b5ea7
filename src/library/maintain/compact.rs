//! Giving space back, and changing the number of bands.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::fingerprint::Bucketing;
use crate::interrupt::Interrupt;
use crate::library::catalog::handle::Library;
use crate::store::MergePolicy;

impl Library {
    /// The numbers of LSH bands that a library may have.
    pub const BANDS: RangeInclusive<u8> = 1..=16;

    /// Rewrites the buckets as one segment without the postings of removed tracks, and gives the
    /// freed space back. Indexing and removing do most of this on their own.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// library.compact(&earmark::Interrupt::default())?;
    /// assert_eq!(library.stats()?.segments, 1);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Interrupted`], which loses nothing, and [those of a write](Library#errors).
    pub fn compact(&self, interrupt: &Interrupt) -> Result<()> {
        self.finish_change(MergePolicy::Full, interrupt)
    }

    /// Gives each anchor this many LSH bands, and makes the buckets again from the stored
    /// constellations. Searches use the old buckets until all the new ones are there.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// library.set_bands(4, &earmark::Interrupt::default())?;
    /// assert_eq!(library.stats()?.bands, 4);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] outside [`BANDS`](Self::BANDS), [`Error::Interrupted`], and
    /// [those of a write](Library#errors).
    pub fn set_bands(&self, bands: u8, interrupt: &Interrupt) -> Result<()> {
        if !Self::BANDS.contains(&bands) {
            let (least, most) = Self::BANDS.into_inner();
            let message = format!("a library may have from {least} to {most} bands, not {bands}");
            return Err(Error::InvalidOption(message));
        }
        let bucketing = self.pool.read(|reader| reader.bucketing())?;
        if bucketing.bands == bands {
            return Ok(());
        }
        self.pool.write_or_stop(interrupt, |writer| {
            writer.rebucket(Bucketing { bands, ..bucketing }, interrupt)
        })?;
        self.finish_change(MergePolicy::Final, interrupt)
    }
}
