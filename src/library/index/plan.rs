//! Decides, without opening them, which files need reading.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::{fs, io};

use super::events::{Change, Report};
use super::prune::mount_depth;
use crate::audio::looks_like_audio;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::library::fingerprints;
use crate::library::walk::{files_under, stored_form};
use crate::store::{ContentHash, FileRow, MountDepth, Origin, Pool, Stamp};

/// What a recording must have been made by, for its file not to be read again.
pub const CURRENT_READER: Origin = Origin::Reader(crate::audio::REVISION);

/// A file that is new, whose size or time has changed, or that an earlier release read.
pub struct Job {
    pub path: PathBuf,
    pub stamp: Stamp,
    pub mount: MountDepth,
    /// What the path held when it was last indexed.
    pub former: Option<ContentHash>,
    /// Whether it has already stood back for a copy of itself.
    pub has_waited: bool,
}

/// What the library has for a path.
struct Known {
    stamp: Stamp,
    hash: ContentHash,
    origin: Origin,
}

impl Known {
    fn of(FileRow { path, stamp, recording, .. }: FileRow) -> (PathBuf, Self) {
        (path, Self { stamp, hash: recording.info.hash, origin: recording.info.origin })
    }
}

/// Largest first, so that no core is left alone with a long file at the end.
pub fn jobs(
    pool: &Pool,
    roots: &[&Path],
    interrupt: &Interrupt,
    report: &mut Report,
) -> Result<Vec<Job>> {
    let (mut jobs, mut seen) = (Vec::new(), HashSet::new());
    for given in roots {
        let Ok(root) = stored_form(given).inspect_err(|error| report.failed(given, error)) else {
            continue;
        };
        let known: HashMap<PathBuf, Known> =
            pool.read(|reader| reader.files_at(&root))?.into_iter().map(Known::of).collect();
        for entry in files_under(&root, is_indexable) {
            interrupt.check()?;
            match entry.and_then(|path| Ok((stamp_of(&path).map_err(Error::file(&path))?, path))) {
                Err(error) => report.failed(&root, &error),
                Ok((_, path)) if !seen.insert(path.clone()) => {}
                Ok((stamp, path)) => match known.get(&path) {
                    Some(known) if known.stamp == stamp && known.origin >= CURRENT_READER => {
                        report.indexed(&path, Change::Unchanged)
                    }
                    former => jobs.push(Job {
                        former: former.map(|known| known.hash),
                        mount: mount_depth(&path),
                        has_waited: false,
                        path,
                        stamp,
                    }),
                },
            }
        }
    }
    jobs.sort_by_key(|job| Reverse(job.stamp.bytes));
    Ok(jobs)
}

fn is_indexable(path: &Path) -> bool {
    // macOS leaves such a file of attributes beside each file on a foreign drive.
    let is_shadow = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
    if fingerprints::has_extension(path) { !is_shadow } else { looks_like_audio(path) }
}

pub fn stamp_of(path: &Path) -> io::Result<Stamp> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("only regular files can be indexed"));
    }
    let nanoseconds = match metadata.modified()?.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i64,
        Err(before) => (before.duration().as_nanos() as i64).wrapping_neg(),
    };
    Ok(Stamp { bytes: metadata.len(), modified_nanoseconds: nanoseconds })
}
