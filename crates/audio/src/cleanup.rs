//! Temporary folders and child processes. Each is removed when its owner drops it, and is also on a
//! list, since a process that a signal ends drops nothing.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use std::{fs, thread};

use tempfile::TempDir;

const WAIT_INTERVAL: Duration = Duration::from_millis(1);
/// Other threads may still be making files in a folder while it is removed.
const REMOVAL_TRIES: usize = 5;

static LISTED: Mutex<Listed> = Mutex::new(Listed { folders: Vec::new(), children: Vec::new() });

struct Listed {
    folders: Vec<PathBuf>,
    children: Vec<Weak<Mutex<Child>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills the child processes. Their owners see them end, as they would after Ctrl-C in a terminal.
pub fn kill_children() {
    kill(&lock(&LISTED));
}

/// Kills the child processes and removes the temporary folders. No more are made while the result is held.
pub fn remove_all() -> impl Sized {
    let listed = lock(&LISTED);
    kill(&listed);
    for folder in &listed.folders {
        let _ = (0..REMOVAL_TRIES).find(|_| fs::remove_dir_all(folder).is_ok());
    }
    listed
}

fn kill(listed: &Listed) {
    for child in listed.children.iter().filter_map(Weak::upgrade) {
        // This fails only if the process is gone already.
        let _ = lock(&child).kill();
    }
}

/// A folder in the system's place for temporary files. Dropping it removes it, with all that it holds.
pub struct TempFolder(PathBuf);

impl TempFolder {
    pub fn new() -> io::Result<Self> {
        let mut listed = lock(&LISTED);
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let path = builder.prefix("earmark-").tempdir().map(TempDir::keep)?;
        listed.folders.push(path.clone());
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for TempFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
        lock(&LISTED).folders.retain(|folder| *folder != self.0);
    }
}

/// A running program. Dropping it ends the process.
pub struct ChildProcess(Arc<Mutex<Child>>);

impl ChildProcess {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut listed = lock(&LISTED);
        let child = Arc::new(Mutex::new(command.spawn()?));
        listed.children.push(Arc::downgrade(&child));
        Ok(Self(child))
    }

    /// For taking its pipes. It cannot be killed while the guard is held, so never wait through that.
    pub fn child(&self) -> MutexGuard<'_, Child> {
        lock(&self.0)
    }

    pub fn wait(&self) -> io::Result<ExitStatus> {
        loop {
            if let Some(status) = self.child().try_wait()? {
                return Ok(status);
            }
            thread::sleep(WAIT_INTERVAL);
        }
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        // These fail only if the process is gone already.
        let _ = self.child().kill();
        let _ = self.child().wait();
        lock(&LISTED).children.retain(|child| child.as_ptr() != Arc::as_ptr(&self.0));
    }
}
