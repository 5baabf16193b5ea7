//! What can go wrong, each case with its cause and, where there is one, its remedy.

use std::io;
use std::path::PathBuf;

use crate::audio::AudioError;
use crate::search::IndexError;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Audio could not be read or decoded.
    #[error(transparent)]
    Audio(#[from] AudioError),

    /// What was given as a fingerprint is something else, damaged, or of no use to this version. The
    /// message names the cause; the caller adds the file's name.
    #[error("{0}")]
    Fingerprint(String),

    /// A file or folder could not be read or made.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },

    /// There is no database at this place.
    #[error("there is no database at {0}; make one with `earmark index FOLDER`")]
    NoDatabase(String),

    /// Something other than an earmark database is at this place. It was left untouched.
    #[error("{0} is not an earmark database; it was left untouched")]
    NotADatabase(String),

    /// The database has a format that this version does not know. It was left untouched.
    #[error("{location} has format version {version}, from a newer earmark; upgrade to use it")]
    NewerFormat {
        /// Where the database is.
        location: String,
        /// Its format version.
        version: i64,
    },

    /// A write was refused, because the library's shards belong to another PostgreSQL database, of
    /// which this is a copy. See [`Library::take_over_shards`](crate::Library::take_over_shards).
    #[error(
        "{0} has been copied or moved, and may not change its shards; if it replaces the original, \
         run `earmark verify --take-over-shards`, and otherwise `earmark merge` it into a new library"
    )]
    ForeignShards(String),

    /// What is stored contradicts itself.
    #[error("the database is damaged: {0}; `earmark verify` shows the extent")]
    Damaged(String),

    /// Another process kept the database locked for longer than we wait.
    #[error("another process has kept the database locked for a minute; try again when it is done")]
    Busy,

    /// The database engine failed, as on a full disk or a lost connection.
    #[error("the database failed: {0}")]
    Database(Box<dyn std::error::Error + Send + Sync>),

    /// The input is past a documented limit.
    #[error("{0}")]
    OverLimit(String),

    /// An option has a value that makes no sense.
    #[error("{0}")]
    InvalidOption(String),

    /// The caller asked for the work to stop.
    #[error("interrupted")]
    Interrupted,
}

/// Only the choice of a sketch's size can fail, and that follows from an option.
impl From<crate::sketch::SketchError> for Error {
    fn from(error: crate::sketch::SketchError) -> Self {
        Self::InvalidOption(error.to_string())
    }
}

// A search carries the store's errors through, and hands them back.
impl From<Error> for IndexError {
    fn from(error: Error) -> Self {
        Self(Box::new(error))
    }
}

impl From<IndexError> for Error {
    fn from(error: IndexError) -> Self {
        error.0.downcast().map_or_else(Self::Database, |error| *error)
    }
}

impl Error {
    pub(crate) fn file(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::File { path: path.into(), cause }
    }

    pub(crate) fn damaged(what: impl Into<String>) -> Self {
        Self::Damaged(what.into())
    }

    /// Sets damage apart, as the inner error, for callers that carry on past it.
    pub(crate) fn catch_damage<T>(outcome: Result<T>) -> Result<Result<T, String>> {
        match outcome {
            Err(Self::Damaged(cause)) => Ok(Err(cause)),
            other => other.map(Ok),
        }
    }
}

/// Fails with [`Error::Damaged`] unless what was read `is_sound`.
pub(crate) fn ensure_sound(is_sound: bool, damage: &str) -> Result<()> {
    if is_sound { Ok(()) } else { Err(Error::damaged(damage)) }
}
