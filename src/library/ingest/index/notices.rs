//! What the system says has changed in the watched folders.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use notify::{Config, ErrorKind, Event, EventKindMask, RecommendedWatcher};
use notify::{RecursiveMode, Watcher, WatcherKind};

use super::scope::Scope;
use crate::audio::in_use;

pub struct Notices {
    /// Or else why there is none.
    watcher: Result<RecommendedWatcher, String>,
    changes: Arc<Mutex<Scope>>,
    /// The first folder that could not be watched, and why.
    pub failure: Option<(PathBuf, String)>,
}

fn lock(changes: &Mutex<Scope>) -> MutexGuard<'_, Scope> {
    changes.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Notices {
    pub fn new() -> Self {
        let changes = Arc::<Mutex<Scope>>::default();
        let shared = Arc::clone(&changes);
        let take = move |event: notify::Result<Event>| match event {
            Ok(event) if !event.need_rescan() => {
                // Or a library within the folder would wake itself.
                let paths = event.paths.iter().filter(|path| in_use::check(path).is_ok());
                paths.for_each(|path| lock(&shared).add(path));
            }
            _ => lock(&shared).is_everything = true,
        };
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        let watcher = match RecommendedWatcher::kind() {
            // It opens every file in a folder, and closing a library's would drop its locks.
            WatcherKind::Kqueue => Err("this system has no safe way to do so".to_owned()),
            _ => RecommendedWatcher::new(take, config).map_err(|cause| cause.to_string()),
        };
        Self { watcher, changes, failure: None }
    }

    /// Call this for each given path. It need not be new.
    pub fn watch_root(&mut self, root: &Path) {
        match root.parent().filter(|_| !root.is_dir()) {
            Some(folder) => self.watch(folder, RecursiveMode::NonRecursive),
            None if is_by_folder() => self.watch(root, RecursiveMode::NonRecursive),
            None => self.watch(root, RecursiveMode::Recursive),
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
        lock(&self.changes)
    }
}

/// Linux has a limited number of watches, one for each folder, and none must go to what is left out.
fn is_by_folder() -> bool {
    RecommendedWatcher::kind() == WatcherKind::Inotify
}
