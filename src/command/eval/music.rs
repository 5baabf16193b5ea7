//! The music of one run: tracks that are indexed, and tracks that are held out.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use earmark::audio::{AudioError, DecodeOptions, Decoder};
use earmark::{Clip, Library, MatchOptions};
use rand::seq::SliceRandom;

use super::{RATE, random};

/// One file in this many is held out.
const HELD_OUT_ONE_IN: usize = 5;
/// Only this much of a track is cut from, which bounds the memory for each thread.
const MOST_SECONDS: f64 = 1_800.0;
/// Clean audio this similar to a track is that very recording. Unrelated music stays under 0.1.
const COPY_JACCARD: f64 = 0.3;

pub struct Split {
    pub known: Vec<PathBuf>,
    pub unknown: Vec<PathBuf>,
}

impl Split {
    /// Holds out some of `files`, unless `unknown` names music for the purpose. Those in `needed` stay.
    pub fn new(
        mut files: Vec<PathBuf>,
        mut unknown: Vec<PathBuf>,
        needed: &[PathBuf],
        seed: u64,
    ) -> Result<Self> {
        for list in [&mut files, &mut unknown] {
            list.sort();
            list.dedup();
        }
        files.retain(|file| unknown.binary_search(file).is_err());
        if let Some(track) = needed.iter().find(|track| unknown.contains(track)) {
            bail!("{} is held out, but a recording is of it", track.display());
        }
        if unknown.is_empty() {
            files.shuffle(&mut random(seed, "split"));
            files.sort_by_key(|file| !needed.contains(file));
            let least = files.partition_point(|file| needed.contains(file));
            unknown =
                files.split_off(least.max(files.len() - files.len().div_ceil(HELD_OUT_ONE_IN)));
        }
        ensure!(!files.is_empty(), "give two tracks or more: one to index, and one to hold out");
        Ok(Self { known: files, unknown })
    }
}

pub fn decode(path: &Path) -> Result<Vec<f32>, AudioError> {
    Decoder::open(path, &DecodeOptions::new(RATE).end_at(MOST_SECONDS))?.read_to_end()
}

/// The tracks that hold this undamaged audio. Real collections have copies, and to name one is
/// neither a wrong answer nor a false alarm.
pub fn tracks_containing(library: &Library, clean: &[f32]) -> Result<Vec<PathBuf>> {
    let mut options = MatchOptions::default();
    (options.top, options.max_warp) = (usize::MAX, 0.0);
    let matches = library.identify(&Clip::from_samples(clean, RATE)?, &options)?.matches;
    let copies = matches.into_iter().filter(|found| found.jaccard >= COPY_JACCARD);
    Ok(copies.map(|found| found.track.path).collect())
}
