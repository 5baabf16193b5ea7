//! Decides, without opening any audio, which files need reading.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::events::{Change, Report};
use super::exclusion::Exclusion;
use super::indexable::is_indexable;
use super::options::IndexOptions;
use super::scope::Scope;
use super::sheets::{SheetFinder, SheetState};
use crate::error::{Error, Result};
use crate::library::files::metadata::{mount_depth, stamp_of};
use crate::library::files::walk::{Entry, files_under, stored_form};
use crate::store::{ContentHash, FileRow, MountDepth, Origin, Pool, Stamp};

/// What a recording must have been made by, for its file not to be read again.
pub fn current_reader(path: &Path) -> Origin {
    Origin::Reader(crate::audio::revision_for(path))
}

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
        let stored =
            |given: &&Path| stored_form(given).inspect_err(|it| report.failed(given, it)).ok();
        let (mut plan, roots) =
            (Plan::default(), paths.iter().filter_map(stored).collect::<Vec<_>>());
        let mut sheets = SheetFinder::new(Exclusion::new(self.options, &roots)?);
        for root in roots {
            if self.scope.reaches_into(&root) || self.scope.holds(&root) {
                let files = self.walk(&root, &mut sheets.exclusion, &mut plan, report);
                self.compare(files, &root, &mut sheets, &mut plan, report)?;
                plan.roots.push(root);
            }
        }
        if self.scope.is_first && plan.roots.iter().any(|root| root.exists()) {
            sheets.exclusion.warn_of_unused_patterns(report);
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
            if exclusion.excludes(entry, kind, root, report) {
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
        root: &Path,
        sheets: &mut SheetFinder,
        plan: &mut Plan,
        report: &mut Report,
    ) -> Result<()> {
        self.options.interrupt.check()?;
        let stored = self.pool.read(|reader| reader.files_at(root))?;
        let drives: HashSet<_> = stored.iter().map(|it| it.mount.folder_of(&it.path)).collect();
        plan.drives.extend(drives.into_iter().map(Path::to_owned));
        let known: HashMap<&Path, &FileRow> = stored.iter().map(|it| (&*it.path, it)).collect();
        let mut mounts = HashMap::new();
        for entry in files {
            self.options.interrupt.check()?;
            match entry.and_then(|path| Ok((stamp_of(&path).map_err(Error::file(&path))?, path))) {
                Err(error) => report.failed(root, &error),
                Ok((_, path)) if !plan.seen.insert(path.clone()) => {}
                Ok((stamp, path)) => {
                    let known = known.get(&*path).copied();
                    let had_songs = known.is_some_and(|known| !known.sheet.songs.is_empty());
                    let sheet = sheets.sheet_of(&path, root, had_songs, report);
                    let folder = path.parent().map(Path::to_owned);
                    let mount = *mounts.entry(folder).or_insert_with(|| mount_depth(&path));
                    let is_read = known.is_some_and(|known| self.is_read(&path, stamp, known));
                    let former = known.map(|known| known.recording.info.hash);
                    let job = Job { path, stamp, mount, former, has_waited: false, is_read, sheet };
                    match known {
                        Some(known) if is_done(&job, known, report) => {
                            report.indexed(&job.path, Change::Unchanged)
                        }
                        _ => plan.jobs.push(job),
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether what is known of a file's content can be trusted.
    fn is_read(&self, path: &Path, stamp: Stamp, known: &FileRow) -> bool {
        let is_doubted =
            self.options.reread && self.scope.is_first || self.scope.written.contains(path);
        !is_doubted && known.stamp == stamp && known.recording.info.origin >= current_reader(path)
    }
}

/// Whether the library already has all that the job would store. If so, its warning is given here.
fn is_done(job: &Job, known: &FileRow, report: &mut Report) -> bool {
    let (songs, warning) = job.sheet.songs(known.recording.info.seconds);
    // A folder may have been given a drive of its own, which must be known by the time it is away.
    let is_done =
        job.is_read && job.mount == known.mount && songs.is_none_or(|it| it == known.sheet.songs);
    if is_done && let Some(message) = warning {
        report.warn(&job.path, &message);
    }
    is_done
}
