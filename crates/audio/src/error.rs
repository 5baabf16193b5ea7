//! Why audio could not be read.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why audio could not be read. The message names the cause; the caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AudioError {
    /// The bytes could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// There are no bytes at all.
    #[error("it is empty")]
    Empty,
    /// The bytes are something else, such as a picture or a web page.
    #[error("it is not audio: it looks like {0}")]
    NotAudio(&'static str),
    /// A media file with no sound in it, such as a silent video or a bare header.
    #[error("it has no audio track, or an empty one")]
    NoAudioTrack,
    /// The format is known, but none of the audio can be recovered.
    #[error("it is damaged beyond use: {0}")]
    Malformed(String),
    /// No decoder at hand reads this format.
    #[error("{format} has no built-in decoder; {remedy}")]
    Unsupported {
        /// The name of the container or codec.
        format: String,
        /// What the user can do about it.
        remedy: &'static str,
    },
    /// The audio is encrypted, as that of a download with DRM is.
    #[error("its audio is encrypted (DRM)")]
    Encrypted,
    /// The audio track or the time that was asked for is not there.
    #[error("{0}")]
    NoSuchPart(String),
    /// The input is past one of the stated limits.
    #[error("{0}")]
    OverLimit(String),
}

impl AudioError {
    pub(super) fn unsupported(format: impl Into<String>) -> Self {
        let remedy = "install ffmpeg and put it on the PATH";
        Self::Unsupported { format: format.into(), remedy }
    }

    pub(super) fn ends_at(seconds: f64) -> Self {
        let end = clock_time(seconds);
        Self::NoSuchPart(format!("it ends at {end}, before the part that was asked for"))
    }

    pub(super) fn malformed(cause: impl Into<String>) -> Self {
        Self::Malformed(cause.into())
    }
}

pub(super) type Result<T> = std::result::Result<T, AudioError>;

/// A time for people, as `m:ss`.
pub(super) fn clock_time(seconds: f64) -> String {
    // A sum of packets' lengths can fall just short of the whole second.
    let seconds = (seconds + 1e-6) as u64;
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

/// Runs a parser or decoder, and turns its panic into an error, so that it costs only this file.
pub(super) fn contain_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(AudioError::malformed("it made the decoder crash")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let outcome: Result<()> = contain_panic(|| panic!("a decoder's bug"));
        assert!(matches!(outcome, Err(AudioError::Malformed(_))));
    }
}
