//! Keeps a library current: indexes once, and then whatever changes.

mod notifier;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{mem, thread};

use super::events::{IndexEvent, Report};
use super::options::IndexOptions;
use super::plan::{Plan, Planner};
use super::scope::Scope;
use crate::audio::in_use::FileId;
use crate::error::{Error, Result};
use crate::library::catalog::handle::Library;
use crate::library::files::metadata::stamp_of;
use crate::library::files::walk::stored_form;
use crate::store::Stamp;
use notifier::Notifier;

const TICK: Duration = Duration::from_millis(100);
/// Events are gathered for this long, so that a rename's two arrive together.
const DEBOUNCE: Duration = Duration::from_millis(500);
/// No event comes of what another machine does to a network share, so all is looked at this often...
const RESCAN: Duration = Duration::from_mins(15);
/// ...or this often, if some folder cannot be watched.
const POLL: Duration = Duration::from_mins(1);

impl Library {
    /// [Indexes](Self::index) `paths`, and then each change under them, until the options' interrupt is
    /// raised. Each time that it has changed the library, and after the first look,
    /// [`IndexEvent::CaughtUp`] says so.
    ///
    /// A file is read once its size and time have stayed the same for `settle`. A path that goes away,
    /// as with its drive, keeps its tracks, and is watched again when it is back.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// use earmark::{IndexEvent, IndexOptions, Library};
    ///
    /// let (library, options) = (Library::in_memory()?, IndexOptions::default());
    /// library.watch(&["samples/music"], &options, Duration::ZERO, |event| {
    ///     if let IndexEvent::CaughtUp { summary, .. } = event {
    ///         println!("{} added", summary.added);
    ///         options.interrupt.raise();
    ///     }
    /// })?;
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`index`](Self::index), but another writer is waited for. A fault of a file is reported
    /// to `listener` once, and again only if the file changes.
    pub fn watch(
        &self,
        paths: &[impl AsRef<Path>],
        options: &IndexOptions,
        settle: Duration,
        mut listener: impl FnMut(IndexEvent),
    ) -> Result<()> {
        let mut reported = HashSet::new();
        let mut watch = Watch {
            library: self,
            paths: paths.iter().map(AsRef::as_ref).collect(),
            options,
            settle,
            listener: &mut |event| {
                if problem(&event).is_none_or(|problem| reported.insert(problem)) {
                    listener(event);
                }
            },
            notifier: Notifier::new(),
            drives: HashMap::new(),
            last_rescan: Instant::now(),
            has_caught_up: false,
        };
        let mut scope = Scope::everything();
        loop {
            match watch.catch_up(&scope).and_then(|()| watch.wait_for_change()) {
                Ok(changes) => scope = changes,
                Err(Error::Busy) => scope.is_everything = true,
                Err(Error::Interrupted) => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }
}

/// What makes one piece of bad news the same as another.
fn problem(event: &IndexEvent) -> Option<(PathBuf, Option<Stamp>, String)> {
    let (path, text) = match event {
        IndexEvent::Warning { path, message } => (*path, (*message).to_owned()),
        IndexEvent::Failed { path, cause } => (*path, cause.to_string()),
        IndexEvent::Spared { folder, tracks } => (*folder, tracks.to_string()),
        _ => return None,
    };
    Some((path.to_owned(), stamp_of(path).ok(), text))
}

struct Watch<'a> {
    library: &'a Library,
    paths: Vec<&'a Path>,
    options: &'a IndexOptions,
    settle: Duration,
    listener: &'a mut dyn FnMut(IndexEvent),
    notifier: Notifier,
    /// What was last at each given path and each mount point. Mounting gives no event.
    drives: HashMap<PathBuf, Option<FileId>>,
    last_rescan: Instant,
    has_caught_up: bool,
}

impl<'a> Watch<'a> {
    fn catch_up(&mut self, scope: &Scope) -> Result<()> {
        let present = self.watch_present_paths();
        let Self { library, options, notifier, .. } = self;
        let mut report = Report::new(self.listener);
        let on_folder = &mut |folder: &Path| notifier.watch_folder(folder);
        let planner = Planner { pool: &library.pool, options, scope, on_folder };
        let mut plan = planner.plan(&present, &mut report)?;
        if let Some((folder, cause)) = &notifier.failure {
            let message = format!("it cannot be watched, so it is looked at each minute: {cause}");
            report.warn(folder, &message);
        }
        for drive in mem::take(&mut plan.drives) {
            self.drives.entry(drive).or_insert_with_key(|drive| FileId::at(drive));
        }
        postpone_growing_files(&mut plan, self.settle, notifier, options)?;

        // A file that has gone since the look may have moved, which the next one will see.
        let may_prune = |file: &Path| scope.holds(file) && !notifier.changes().names(file);
        let outcome = library.carry_out(plan, &may_prune, options, &mut report);
        library.pool.checkpoint();
        report.summary.interrupted = matches!(outcome, Err(Error::Interrupted));
        let summary = &report.summary;
        let has_changed = summary.added + summary.updated + summary.moved + summary.pruned > 0;
        let is_first = outcome.is_ok() && !mem::replace(&mut self.has_caught_up, true);
        if is_first || has_changed && (outcome.is_ok() || summary.interrupted) {
            (report.listener)(IndexEvent::CaughtUp { summary });
        }
        if scope.is_everything {
            self.last_rescan = Instant::now();
        }
        outcome
    }

    /// Returns those of the given paths that exist.
    fn watch_present_paths(&mut self) -> Vec<&'a Path> {
        let (mut present, mut roots) = (Vec::new(), Vec::new());
        for path in self.paths.iter().copied() {
            let found = self.drives.entry(path.to_owned()).or_insert_with(|| FileId::at(path));
            match stored_form(path) {
                Ok(root) if found.is_some() && root.exists() => {
                    roots.push(root);
                    present.push(path);
                }
                _ => {
                    let message = "it is not there; its tracks are kept, and it is waited for";
                    (self.listener)(IndexEvent::Warning { path, message });
                }
            }
        }
        self.notifier.watch_roots(&roots);
        present
    }

    fn wait_for_change(&mut self) -> Result<Scope> {
        loop {
            let has_changes = !self.notifier.changes().is_empty();
            pause(DEBOUNCE, self.options)?;
            // A reader may have held the last one back.
            self.library.pool.checkpoint();
            let interval = if self.notifier.failure.is_some() { POLL } else { RESCAN };
            let mut needs_rescan = self.last_rescan.elapsed() >= interval;
            for (path, last) in &mut self.drives {
                needs_rescan |= mem::replace(last, FileId::at(path)) != *last;
            }
            if needs_rescan || has_changes {
                let mut changes = mem::take(&mut *self.notifier.changes());
                changes.is_everything |= needs_rescan;
                return Ok(changes);
            }
        }
    }
}

fn postpone_growing_files(
    plan: &mut Plan,
    settle: Duration,
    notifier: &Notifier,
    options: &IndexOptions,
) -> Result<()> {
    if !plan.jobs.is_empty() {
        pause(settle, options)?;
    }
    let changed = plan.jobs.extract_if(.., |job| stamp_of(&job.path).ok() != Some(job.stamp));
    changed.for_each(|job| notifier.changes().add(&job.path));
    Ok(())
}

fn pause(time: Duration, options: &IndexOptions) -> Result<()> {
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        options.interrupt.check()?;
        thread::sleep(left.min(TICK));
    }
    options.interrupt.check()
}
