//! Which of a folder's files can become tracks.

use std::path::Path;

use crate::audio::looks_like_audio;
use crate::library::ingest::fingerprints;

pub fn is_indexable(path: &Path) -> bool {
    if fingerprints::has_extension(path) { !is_apple_double(path) } else { looks_like_audio(path) }
}

/// macOS leaves such a file of attributes beside each file on a foreign drive.
pub fn is_apple_double(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
}
