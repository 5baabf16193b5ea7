//! Decides, without opening any audio, which files need reading.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::beside::{Beside, SheetState};
use super::events::{Change, Report};
use super::exclusion::Exclusion;
use super::indexable::is_indexable;
use super::options::IndexOptions;
use super::scope::Scope;
use crate::error::{Error, Result};
use crate::library::files::metadata::{mount_depth, stamp_of};
use crate::library::files::walk::{Entry, files_under, stored_form};
use crate::store::{ContentHash, FileRow, MountDepth, Origin, Pool, SongRow, Stamp};

/// What a recording must have been made by, for its file not to be read again.
pub const CURRENT_READER: Origin = Origin::Reader(crate::audio::REVISION);

/// A file that is new, whose size, time, drive or cue sheet has changed, or that an earlier release read.
pub struct Job {
    pub path: PathBuf,
    pub stamp: Stamp,
    pub mount: MountDepth,
    /// What the path held when it was last indexed.
    pub former: Option<ContentHash>,
    /// Whether it has already stood back for a copy of itself.
    pub has_waited: bool,
    /// Whether `former` is still right, since only the drive or the cue sheet has changed.
    pub is_read: bool,
    pub sheet: SheetState,
}

/// What the library has for a path.
struct Known {
    stamp: Stamp,
    mount: MountDepth,
    hash: ContentHash,
    origin: Origin,
    seconds: f64,
    songs: Vec<SongRow>,
}

impl Known {
    fn of(FileRow { path, stamp, mount, sheet, recording, .. }: FileRow) -> (PathBuf, Self) {
        let (info, songs) = (recording.info, sheet.songs);
        (
            path,
            Self {
                stamp,
                mount,
                hash: info.hash,
                origin: info.origin,
                seconds: info.seconds,
                songs,
            },
        )
    }
}

/// What a look at the folders has found.
#[derive(Default)]
pub struct Plan {
    /// Largest first, so that no core is left alone with a long file at the end.
    pub jobs: Vec<Job>,
    /// The given paths, in their stored forms.
    pub roots: Vec<PathBuf>,
    /// Where the drives under those were mounted when their tracks were indexed.
    pub drives: HashSet<PathBuf>,
    seen: HashSet<PathBuf>,
    /// What was met and left out, but not what is under it.
    excluded: HashSet<PathBuf>,
}

impl Plan {
    /// A file that is left out of one given path may yet have been named as another.
    pub fn leaves_out(&self, file: &Path) -> bool {
        !self.seen.contains(file) && file.ancestors().any(|it| self.excluded.contains(it))
    }
}

pub struct Planner<'a> {
    pub pool: &'a Pool,
    pub options: &'a IndexOptions,
    pub scope: &'a Scope,
    /// Is told of each folder under a given path, before that folder is listed.
    pub on_folder: &'a mut dyn FnMut(&Path),
}

impl Planner<'_> {
    pub fn plan(mut self, paths: &[&Path], report: &mut Report) -> Result<Plan> {
        let (mut plan, mut sheets) = (Plan::default(), HashMap::new());
        for given in paths {
            match stored_form(given) {
                Ok(root) if self.scope.reaches_into(&root) || self.scope.holds(&root) => {
                    let mut exclusion = Exclusion::new(self.options, given, &root)?;
                    let files = self.walk(&root, &mut exclusion, &mut plan, report);
                    let mut beside = Beside { root: &root, exclusion, sheets: &mut sheets };
                    self.compare(files, &mut beside, &mut plan, report)?;
                    plan.roots.push(root);
                }
                Ok(_) => {}
                Err(error) => report.failed(given, &error),
            }
        }
        plan.jobs.sort_by_key(|job| Reverse(job.stamp.bytes));
        Ok(plan)
    }

    fn walk(
        &mut self,
        root: &Path,
        exclusion: &mut Exclusion,
        plan: &mut Plan,
        report: &mut Report,
    ) -> Vec<Result<PathBuf>> {
        let scope = self.scope;
        // A whole walk meets the folder behind such a link under its own name first.
        let is_alias = |folder: &Path| {
            folder.is_symlink() && folder.canonicalize().is_ok_and(|it| it.starts_with(root))
        };
        files_under(root, |entry, kind| {
            let is_in_scope = match kind {
                Entry::File => scope.holds(entry),
                Entry::Folder => {
                    scope.is_everything || scope.reaches_into(entry) && !is_alias(entry)
                }
            };
            if !is_in_scope || self.options.interrupt.is_raised() {
                return false;
            }
            if exclusion.excludes(entry, kind, report) {
                report.summary.excluded += usize::from(plan.excluded.insert(entry.to_owned()));
                return false;
            }
            if kind == Entry::Folder {
                (self.on_folder)(entry);
            }
            kind == Entry::Folder || is_indexable(entry)
        })
    }

    fn compare(
        &self,
        files: Vec<Result<PathBuf>>,
        beside: &mut Beside,
        plan: &mut Plan,
        report: &mut Report,
    ) -> Result<()> {
        self.options.interrupt.check()?;
        let stored = self.pool.read(|reader| reader.files_at(beside.root))?;
        let drives: HashSet<_> = stored.iter().map(|it| it.mount.folder_of(&it.path)).collect();
        plan.drives.extend(drives.into_iter().map(Path::to_owned));
        let known: HashMap<PathBuf, Known> = stored.into_iter().map(Known::of).collect();
        let mut mounts = HashMap::new();
        for entry in files {
            self.options.interrupt.check()?;
            match entry.and_then(|path| Ok((stamp_of(&path).map_err(Error::file(&path))?, path))) {
                Err(error) => report.failed(beside.root, &error),
                Ok((_, path)) if !plan.seen.insert(path.clone()) => {}
                Ok((stamp, path)) => {
                    let (known, sheet) = (known.get(&path), beside.sheet_of(&path, report));
                    let folder = path.parent().map(Path::to_owned);
                    let mount = *mounts.entry(folder).or_insert_with(|| mount_depth(&path));
                    plan.jobs.extend(job(path, stamp, mount, known, sheet, report));
                }
            }
        }
        Ok(())
    }
}

/// Returns `None`, and reports the file, if nothing about it has changed.
fn job(
    path: PathBuf,
    stamp: Stamp,
    mount: MountDepth,
    known: Option<&Known>,
    sheet: SheetState,
    report: &mut Report,
) -> Option<Job> {
    let read = known.filter(|known| known.stamp == stamp && known.origin >= CURRENT_READER);
    // A folder may have been given a drive of its own, which must be known by the time it is away.
    if let Some(known) = read.filter(|known| known.mount == mount)
        && let (songs, warning) = sheet.songs(known.seconds)
        && songs.is_none_or(|songs| songs == known.songs)
    {
        warning.iter().for_each(|message| report.warn(&path, message));
        report.indexed(&path, Change::Unchanged);
        return None;
    }
    let former = known.map(|known| known.hash);
    Some(Job { path, stamp, mount, former, has_waited: false, is_read: read.is_some(), sheet })
}
