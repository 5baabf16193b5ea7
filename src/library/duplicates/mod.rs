//! Groups of files that hold the same recording, found from their stored constellations.

mod advice;
mod candidates;
mod entry;
mod grouping;
mod landmarks;
mod options;
mod overlap;
mod presence;
mod quality;
mod report;
pub(super) mod similar;
mod version;

use crate::error::{Error, Result};
use crate::library::catalog::handle::Library;
use candidates::Candidates;
use entry::{Entry, Stored};
use grouping::Grouping;
pub use options::DuplicateOptions;
use presence::Drives;
pub use report::{Advice, CopyKind, Duplicate, DuplicateGroup};

impl Library {
    /// Finds the files that hold the same recording, whatever their codec, gain or trim. Other mixes
    /// and edits of it are in its group as [versions](CopyKind::Version). Groups are in the order of their
    /// references' paths. Nothing is changed. Before deleting any, ask for
    /// [advice](Self::duplicates_with_advice).
    ///
    /// The copies are found from the database alone. Their files are then looked at, so that each
    /// reference exists and has the best audio. Links to one file count once, and a file that is
    /// deleted, in the trash or changed since it was indexed does not count.
    ///
    /// ```
    /// use earmark::{CopyKind, DuplicateOptions, IndexOptions, Library};
    ///
    /// let folder = tempfile::tempdir()?;
    /// std::fs::copy("samples/music/night-ferry.wav", folder.path().join("copy.wav"))?;
    /// let library = Library::temporary()?;
    /// library.index(&["samples/music".as_ref(), folder.path()], &IndexOptions::default(), |_| {})?;
    ///
    /// let groups = library.duplicates(&DuplicateOptions::default())?;
    /// assert_eq!(groups[0].tracks[1].kind, CopyKind::Identical);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] for a threshold out of range, [`Error::Interrupted`], and any failure
    /// to read the database. A file that cannot be read is no error.
    pub fn duplicates(&self, options: &DuplicateOptions) -> Result<Vec<DuplicateGroup>> {
        let DuplicateOptions { threshold, interrupt, .. } = options;
        if !DuplicateOptions::THRESHOLDS.contains(threshold) {
            let (least, most) = DuplicateOptions::THRESHOLDS.into_inner();
            let message = format!("a threshold of {threshold} is not between {least} and {most}");
            return Err(Error::InvalidOption(message));
        }
        self.pool.read(|reader| {
            let (mut stored, mut candidates) = (Vec::new(), Candidates::new(*threshold)?);
            for key in reader.recording_keys()? {
                interrupt.check()?;
                if let Some((recording, landmarks)) = Stored::read(reader, key)? {
                    candidates.add(&landmarks)?;
                    stored.push(recording);
                }
            }
            let partners = candidates.into_partners();
            let drives = Drives::mounted(stored.iter().flat_map(|recording| &recording.files));
            let mut entries = Vec::new();
            for (recording, partners) in stored.into_iter().zip(&partners) {
                interrupt.check()?;
                let may_have_copies = recording.files.len() > 1 || !partners.is_empty();
                entries.push(may_have_copies.then(|| Entry::new(recording, &drives)).flatten());
            }
            let threshold = *threshold;
            Grouping { reader, entries, partners, threshold, interrupt }.groups()
        })
    }
}
