//! The library's errors as the exceptions of `earmark._errors`.

use std::io;
use std::path::{Path, PathBuf};

use earmark::Error;
use earmark::audio::AudioError as Audio;
use pyo3::{PyErr, import_exception};

import_exception!(earmark._errors, AudioError);
import_exception!(earmark._errors, DatabaseError);
import_exception!(earmark._errors, FileError);
import_exception!(earmark._errors, InputError);
import_exception!(earmark._errors, InternalError);

pub type Result<T> = std::result::Result<T, Fault>;

/// An error, with the file that was being read, which the library leaves to its caller to name.
pub struct Fault {
    error: Error,
    file: Option<PathBuf>,
}

impl Fault {
    pub fn input(cause: impl Into<String>) -> Self {
        Error::InvalidOption(cause.into()).into()
    }

    pub fn reading(file: Option<&Path>, error: impl Into<Error>) -> Self {
        Self { error: error.into(), file: file.map(Path::to_owned) }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, file: None }
    }
}

impl From<Fault> for PyErr {
    fn from(Fault { error, file }: Fault) -> Self {
        let message = match &file {
            Some(file) => format!("{}: {error}", file.display()),
            None => error.to_string(),
        };
        match error {
            Error::File { path, cause } => file_error(&cause, Some(path)),
            Error::Audio(Audio::Io(cause)) => file_error(&cause, file),
            Error::Audio(Audio::NoSuchPart(_) | Audio::OverLimit(_))
            | Error::InvalidOption(_)
            | Error::OverLimit(_)
            | Error::Interrupted => InputError::new_err(message),
            Error::Audio(_) | Error::Fingerprint(_) => AudioError::new_err(message),
            _ => DatabaseError::new_err(message),
        }
    }
}

/// With the arguments of an `OSError`, which prints the number itself.
fn file_error(cause: &io::Error, file: Option<PathBuf>) -> PyErr {
    let text = cause.to_string();
    let words = text.split(" (os error").next().unwrap_or(&text).to_owned();
    match (cause.raw_os_error(), file) {
        (Some(number), file) => {
            FileError::new_err((number, words, file.map(PathBuf::into_os_string)))
        }
        (None, Some(file)) => FileError::new_err(format!("{}: {words}", file.display())),
        (None, None) => FileError::new_err(words),
    }
}
