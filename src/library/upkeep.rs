//! Forgetting tracks, giving space back, and changing the number of bands.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::handle::Library;
use super::track::Track;
use crate::error::{Error, Result};
use crate::fingerprint::Bucketing;
use crate::interrupt::Interrupt;
use crate::store::MergePolicy;

/// What [`Library::remove`] did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Removal {
    /// The tracks that were forgotten, by path.
    pub tracks: Vec<Track>,
    /// Those of the given paths that had no track at or under them.
    pub unknown: Vec<PathBuf>,
}

impl Library {
    /// The numbers of LSH bands that a library may have.
    pub const BANDS: RangeInclusive<u8> = 1..=16;

    /// Forgets the tracks at and under `paths`, which need not exist. No audio file is touched.
    pub fn remove(&self, paths: &[impl AsRef<Path>]) -> Result<Removal> {
        let removal = self.pool.write(|writer| {
            let (mut tracks, mut unknown) = (BTreeMap::new(), Vec::new());
            for given in paths.iter().map(AsRef::as_ref) {
                let mut files = Vec::new();
                for spelling in spellings(given)? {
                    files.extend(writer.files_at(&spelling)?);
                }
                unknown.extend(files.is_empty().then(|| given.to_owned()));
                tracks.extend(files.iter().map(|file| (file.path.clone(), Track::of(file))));
            }
            tracks.values().try_for_each(|track| writer.forget_file(track.id))?;
            writer.drop_orphans()?;
            Ok(Removal { tracks: tracks.into_values().collect(), unknown })
        })?;
        self.finish_change(MergePolicy::Final, &Interrupt::default())?;
        Ok(removal)
    }

    /// Rewrites the buckets as one segment without the postings of removed tracks, and gives the
    /// freed space back. Indexing and removing do most of this on their own.
    pub fn compact(&self, interrupt: &Interrupt) -> Result<()> {
        self.finish_change(MergePolicy::Full, interrupt)
    }

    /// Gives each anchor this many LSH bands, and makes the buckets again from the stored
    /// constellations. Searches use the old buckets until all the new ones are there.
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

    /// Ends every change. Writes nothing if nothing is due.
    pub(super) fn finish_change(&self, policy: MergePolicy, interrupt: &Interrupt) -> Result<()> {
        if self.pool.read(|reader| reader.has_orphans())? {
            self.pool.write_or_stop(interrupt, |writer| writer.drop_orphans())?;
        }
        self.pool.with(|store| store.merge_segments(policy, interrupt))
    }
}

/// The forms in which a path may be stored. Indexing resolves the links in the path that it is
/// given, but not those that it meets below, so any leading part may have been resolved.
fn spellings(path: &Path) -> Result<Vec<PathBuf>> {
    let path = std::path::absolute(path).map_err(Error::file(path))?;
    let resolved = |folder: &Path| {
        let rest = path.strip_prefix(folder).ok()?;
        let folder = folder.canonicalize().ok().filter(|folder| folder.is_dir())?;
        Some(folder.iter().chain(rest).collect())
    };
    let mut spellings: Vec<PathBuf> = path.ancestors().filter_map(resolved).collect();
    spellings.push(path.clone());
    spellings.dedup();
    Ok(spellings)
}
