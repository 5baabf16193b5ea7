//! What the system says has changed in the watched folders.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use notify::event::{AccessKind, AccessMode};
use notify::{Config, ErrorKind, Event, EventKind, EventKindMask, RecommendedWatcher};
use notify::{RecursiveMode, Watcher, WatcherKind};

use crate::audio::in_use;
use crate::library::ingest::index::scope::Scope;
use crate::library::ingest::index::sidecar::is_sidecar;

pub struct Notifier {
    /// Or else why there is none.
    watcher: Result<RecommendedWatcher, String>,
    shared: Arc<Shared>,
    /// The first folder that could not be watched, and why.
    pub failure: Option<(PathBuf, String)>,
}

/// What is shared with the thread that takes the system's events.
#[derive(Default)]
struct Shared {
    roots: Mutex<HashSet<PathBuf>>,
    changes: Mutex<Scope>,
}

impl Shared {
    fn take(&self, event: notify::Result<Event>) {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            lock(&self.changes).is_everything = true;
            return;
        };
        let paths = event.paths.iter().filter(|path| is_sidecar(path) || self.is_in_root(path));
        // Or a library within the folder would wake itself.
        for path in paths.filter(|path| in_use::check(path).is_ok()) {
            let mut changes = lock(&self.changes);
            changes.add(path);
            // Writing through a memory map gives no other event, and may leave the time as it was.
            if event.kind == EventKind::Access(AccessKind::Close(AccessMode::Write)) {
                changes.written.insert(path.clone());
            }
        }
    }

    fn is_in_root(&self, path: &Path) -> bool {
        let roots = lock(&self.roots);
        path.ancestors().any(|it| roots.contains(it))
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Notifier {
    pub fn new() -> Self {
        let shared = Arc::<Shared>::default();
        let receiver = Arc::clone(&shared);
        let take = move |event| receiver.take(event);
        let config =
            Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let watcher = match RecommendedWatcher::kind() {
            // It opens every file in a folder, and closing a library's would drop its locks.
            WatcherKind::Kqueue => Err("this system has no safe way to do so".to_owned()),
            _ => RecommendedWatcher::new(take, config).map_err(|cause| cause.to_string()),
        };
        Self { watcher, shared, failure: None }
    }

    /// Watches the given paths, which need not be new. The folders above them are watched too, for
    /// their ignore files and cue sheets.
    pub fn watch_roots(&mut self, roots: &[PathBuf]) {
        lock(&self.shared.roots).extend(roots.iter().cloned());
        let mode =
            if is_by_folder() { RecursiveMode::NonRecursive } else { RecursiveMode::Recursive };
        roots.iter().filter(|root| root.is_dir()).for_each(|root| self.watch(root, mode));
        let above: HashSet<_> = roots.iter().flat_map(|root| root.ancestors().skip(1)).collect();
        for folder in above {
            if is_by_folder() || !self.shared.is_in_root(folder) {
                self.watch(folder, RecursiveMode::NonRecursive);
            }
        }
    }

    /// Call this for each folder under those, before it is listed.
    pub fn watch_folder(&mut self, folder: &Path) {
        if is_by_folder() {
            self.watch(folder, RecursiveMode::NonRecursive);
        }
    }

    fn watch(&mut self, folder: &Path, mode: RecursiveMode) {
        let cause = match self.watcher.as_mut().map(|watcher| watcher.watch(folder, mode)) {
            Ok(Ok(())) => return,
            // Listing it will say what is wrong.
            Ok(Err(_)) if folder.read_dir().is_err() => return,
            Ok(Err(cause)) if matches!(cause.kind, ErrorKind::MaxFilesWatch) => {
                "the system's limit is reached; raise fs.inotify.max_user_watches".to_owned()
            }
            Ok(Err(cause)) => cause.to_string(),
            Err(cause) => cause.clone(),
        };
        self.failure.get_or_insert_with(|| (folder.to_owned(), cause));
    }

    /// What has changed since it was last taken.
    pub fn changes(&self) -> MutexGuard<'_, Scope> {
        lock(&self.shared.changes)
    }
}

/// Linux has a limited number of watches, one for each folder, and none must go to what is left out.
fn is_by_folder() -> bool {
    RecommendedWatcher::kind() == WatcherKind::Inotify
}
