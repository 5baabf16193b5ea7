//! Tracks that sound alike: banded SimHash finds them, and the cosine ranks them.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::fingerprint::settings::DESCRIPTOR_DIMENSIONS;
use crate::fingerprint::{Descriptor, Extractor};
use crate::library::catalog::handle::Library;
use crate::library::catalog::track::Track;
use crate::library::identify::clip::Clip;
use crate::library::identify::identification::rounded;
use crate::sketch::{self, LevelledIndex, Neighbour, Seed, SimHasher};
use crate::store::{FileRow, Moment, TrackId};

const SEED: Seed = Seed(0x7369_6d69_6c61_7231);
/// The radii of the first and the last level, as θ/π. The last is a right angle.
const RADII: (f64, f64) = (0.125, 0.5);
/// The chance of missing a track at the very edge of a level.
const MISSES: f64 = 0.05;
const TABLES: usize = 24;

/// How to look for similar tracks. Start from [`SimilarOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimilarOptions {
    /// The most tracks to return.
    pub top: usize,
    /// Whether to measure every track, in place of those that share a bucket.
    pub exact: bool,
}

impl Default for SimilarOptions {
    fn default() -> Self {
        Self { top: 10, exact: false }
    }
}

/// A track that sounds like another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Similar {
    /// The track.
    #[serde(flatten)]
    pub track: Track,
    /// The cosine between their descriptors: 1 for the same sound, and about 0 for unrelated music.
    pub cosine: f64,
}

impl Library {
    /// The tracks that sound most like the one with this id, most alike first. Silence is like nothing.
    ///
    /// ```
    /// # let library = earmark::Library::in_memory()?;
    /// # library.index(&["samples/music"], &Default::default(), |_| {})?;
    /// let ferry = library.tracks("ferry")?.remove(0);
    /// for similar in library.similar(ferry.id, &earmark::SimilarOptions::default())? {
    ///     println!("{:.2} {}", similar.cosine, similar.track.title);
    /// }
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if no track has the id, and [those of a read](Library#errors).
    pub fn similar(&self, id: TrackId, options: &SimilarOptions) -> Result<Vec<Similar>> {
        let file = self.pool.read(|reader| reader.file(id))?;
        let missing = || Error::InvalidOption(format!("the library has no track {id}"));
        let recording = file.ok_or_else(missing)?.recording;
        self.nearest(recording.info.descriptor, Some(recording.start), options)
    }

    /// As [`similar`](Self::similar), for audio that need not be in the library.
    ///
    /// # Errors
    ///
    /// [Those of a read](Library#errors).
    pub fn similar_to(&self, clip: &Clip, options: &SimilarOptions) -> Result<Vec<Similar>> {
        let mut extractor = Extractor::new();
        extractor.push(clip.samples());
        self.nearest(extractor.descriptor(), None, options)
    }

    fn nearest(
        &self,
        descriptor: Descriptor,
        own: Option<Moment>,
        options: &SimilarOptions,
    ) -> Result<Vec<Similar>> {
        if descriptor == Descriptor::BLANK {
            return Ok(Vec::new());
        }
        let mut files = self.pool.read(|reader| reader.files())?;
        let mut seen: std::collections::HashSet<Moment> = own.into_iter().collect();
        files.retain(|FileRow { recording, .. }| {
            recording.info.descriptor != Descriptor::BLANK && seen.insert(recording.start)
        });
        let (query, vector) =
            (descriptor.vector(), |at: usize| files[at].recording.info.descriptor.vector());
        let distance = |at| sketch::angular_distance(&query, &vector(at));
        let neighbours = if options.exact {
            sketch::linear_scan(0..files.len(), options.top, distance)
        } else {
            let mut index = LevelledIndex::new(RADII.0, RADII.1, MISSES, TABLES)?;
            let hasher = SimHasher::new(DESCRIPTOR_DIMENSIONS, index.hashes(), SEED)?;
            (0..files.len()).try_for_each(|at| index.insert(at, &hasher.sketch(&vector(at))?))?;
            index.nearest(&hasher.sketch(&query)?, options.top, distance)?
        };
        let describe = |Neighbour { id, .. }: Neighbour<usize>| Similar {
            track: Track::of(&files[id]),
            cosine: rounded(sketch::cosine(&query, &vector(id)), 4),
        };
        Ok(neighbours.into_iter().map(describe).collect())
    }
}
