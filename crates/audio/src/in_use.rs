//! Keeps a process away from the files of the libraries that it has open.
//!
//! When a process closes a file, POSIX drops all its locks on that file, whichever handle took them.
//! One look into an open SQLite database would so let another process delete its log. Everything in
//! earmark that opens a user's path therefore goes through here. A program that reads arbitrary
//! paths while it has a library open should do the same.
//!
//! ```
//! use std::io::Read;
//!
//! let mut text = String::new();
//! earmark_audio::in_use::GuardedFile::open("Cargo.toml".as_ref())?.read_to_string(&mut text)?;
//! # Ok::<(), std::io::Error>(())
//! ```

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What SQLite adds to a database's name, for the files that it keeps beside it.
const SUFFIXES: [&str; 3] = ["-wal", "-shm", "-journal"];
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

static REGISTRY: Mutex<Registry> =
    Mutex::new(Registry { open: Vec::new(), names: Vec::new(), parked: Vec::new() });

struct Registry {
    /// One entry for each connection.
    open: Vec<Database>,
    /// The paths of the libraries that are open, whether or not they have a connection just now.
    names: Vec<PathBuf>,
    /// Handles that must not be closed while their file is in use.
    parked: Vec<(FileId, File)>,
}

#[derive(Clone, PartialEq, Eq)]
struct Database {
    path: PathBuf,
    /// What was at the path when it was opened. It may have been renamed or replaced since.
    id: Option<FileId>,
    /// The process that opened it.
    process: u32,
}

/// The same for all names of one file.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileId(#[cfg(unix)] [u64; 2], #[cfg(not(unix))] PathBuf);

impl FileId {
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::of(path, &metadata))
    }

    #[cfg(unix)]
    pub fn of(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self([metadata.dev(), metadata.ino()])
    }

    #[cfg(not(unix))]
    pub fn of(path: &Path, _: &Metadata) -> Self {
        Self(resolve(path))
    }
}

fn registry() -> MutexGuard<'static, Registry> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Registry {
    /// Looked up afresh each time, since the files beside a database come and go.
    fn files(&self) -> Vec<FileId> {
        let mut paths: Vec<&Path> = self.open.iter().map(|database| &*database.path).collect();
        paths.sort_unstable();
        paths.dedup();
        let names = paths.into_iter().flat_map(|path| {
            SUFFIXES.into_iter().chain([""]).map(move |suffix| beside(path, suffix))
        });
        let opened = self.open.iter().filter_map(|database| database.id.clone());
        names.filter_map(|name| FileId::at(&name)).chain(opened).collect()
    }
}

/// The files that are in use at this moment.
#[doc(hidden)]
pub fn files() -> Vec<FileId> {
    registry().files()
}

/// The name of one of the files that SQLite keeps beside a database.
#[doc(hidden)]
pub fn beside(database: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(database);
    name.push(suffix);
    name.into()
}

/// The database that `path` would belong to, if it is named like one of the files beside one.
#[doc(hidden)]
pub fn database_of(path: &Path) -> Option<PathBuf> {
    let path = resolve(path);
    let name = path.file_name()?.to_str()?;
    let stem = SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix))?;
    Some(path.with_file_name(stem))
}

/// Follows symbolic links, even to a file that does not exist yet.
fn resolve(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let resolved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    resolved().unwrap_or_else(|| path.clone())
}

/// Under a second name, such as a hard link, SQLite would keep a second log for one file.
fn first_name(path: &Path) -> PathBuf {
    let (id, registry) = (FileId::at(path), registry());
    let mut known = registry.open.iter().map(|open| &open.path).chain(&registry.names);
    known
        .find(|name| id.is_some() && FileId::at(name) == id)
        .cloned()
        .unwrap_or_else(|| resolve(path))
}

/// Whether `path` leads to a database to which the parent had a connection when it forked this process.
#[doc(hidden)]
pub fn is_inherited(path: &Path) -> bool {
    let id = FileId::at(path);
    let is_same = |open: &Database| id.is_some() && open.id == id;
    registry().open.iter().any(|open| open.process != std::process::id() && is_same(open))
}

/// Makes sure that `path` may be opened or created.
///
/// # Errors
///
/// [`io::ErrorKind::ResourceBusy`] if it leads, by any name or link, to a library that this process has
/// open, or to the `-wal`, `-shm` or `-journal` file beside one.
pub fn check(path: &Path) -> io::Result<()> {
    let in_use = files();
    let is_in_use = |path: &Path| FileId::at(path).is_some_and(|id| in_use.contains(&id));
    if !in_use.is_empty() && (is_in_use(path) || database_of(path).is_some_and(|it| is_in_use(&it)))
    {
        return Err(io::Error::new(io::ErrorKind::ResourceBusy, "it is a file of an open library"));
    }
    Ok(())
}

/// A file to read, which cannot cost a library its locks.
#[derive(Debug)]
pub struct GuardedFile {
    /// `None` only while it is dropped.
    file: Option<File>,
    id: FileId,
}

impl GuardedFile {
    /// Opens a file for reading.
    ///
    /// # Errors
    ///
    /// Those of [`check`] and of [`File::open`].
    pub fn open(path: &Path) -> io::Result<Self> {
        check(path)?;
        Self::adopt(File::open(path)?, path)
    }

    pub(crate) fn adopt(file: File, path: &Path) -> io::Result<Self> {
        Ok(Self { id: FileId::of(path, &file.metadata()?), file: Some(file) })
    }

    /// The file's kind, size and times.
    pub fn metadata(&self) -> io::Result<Metadata> {
        self.file()?.metadata()
    }

    fn file(&self) -> io::Result<&File> {
        self.file.as_ref().ok_or_else(|| io::ErrorKind::NotConnected.into())
    }
}

impl Read for GuardedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for GuardedFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(position)
    }
}

/// The file may have become a library's since it was checked, so the check that counts is this one.
impl Drop for GuardedFile {
    fn drop(&mut self) {
        let mut registry = registry();
        let is_in_use = registry.files().contains(&self.id);
        if let Some(file) = self.file.take().filter(|_| is_in_use) {
            registry.parked.push((self.id.clone(), file));
        }
    }
}

/// While this lasts, a database is opened under one name, whichever is given: also between its
/// connections, and in a forked child.
#[doc(hidden)]
pub struct KnownName(PathBuf);

impl KnownName {
    pub fn new(path: &Path) -> Self {
        let name = first_name(path);
        registry().names.push(name.clone());
        Self(name)
    }
}

impl Drop for KnownName {
    fn drop(&mut self) {
        let mut registry = registry();
        if let Some(at) = registry.names.iter().position(|name| *name == self.0) {
            registry.names.remove(at);
        }
    }
}

/// Marks a database and the files beside it as in use. Take it before the connection is opened, and
/// drop it after that is closed.
#[doc(hidden)]
pub struct Reservation(Database);

impl Reservation {
    /// Fails if `path` is one of the files beside another open database.
    pub fn new(path: &Path) -> io::Result<Self> {
        let id = FileId::at(path);
        let database = Database { path: first_name(path), id, process: std::process::id() };
        let reservation = Self(database.clone());
        registry().open.push(database);

        let registry = registry();
        let is_beside = registry.open.iter().any(|open| {
            SUFFIXES.iter().map(|suffix| beside(&open.path, suffix)).any(|name| {
                name == reservation.0.path
                    || reservation.0.id.is_some() && FileId::at(&name) == reservation.0.id
            })
        });
        drop(registry);
        if is_beside { Err(io::ErrorKind::ResourceBusy.into()) } else { Ok(reservation) }
    }

    /// The name under which to open the database: absolute, and no symbolic link.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Reads the database's first bytes, through a handle that stays open while it is in use.
    pub fn read_start(&self, buffer: &mut [u8]) -> io::Result<()> {
        let mut registry = registry();
        let parked = registry.parked.iter().position(|(id, _)| Some(id) == self.0.id.as_ref());
        let at = parked.unwrap_or(registry.parked.len());
        if parked.is_none() {
            let file = File::open(self.path())?;
            registry.parked.push((FileId::of(self.path(), &file.metadata()?), file));
        }
        let (_, file) = &mut registry.parked[at];
        file.rewind()?;
        file.read_exact(buffer)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let mut registry = registry();
        if let Some(at) = registry.open.iter().position(|open| *open == self.0) {
            registry.open.swap_remove(at);
        }
        if !registry.parked.is_empty() {
            let in_use = registry.files();
            registry.parked.retain(|(id, _)| in_use.contains(id));
        }
    }
}
