//! Fingerprints outside a library: making them from audio, and keeping them in files.

mod emk;
mod fingerprint;
mod fingerprinter;
mod storage;

pub use fingerprint::Fingerprint;
pub use fingerprinter::Fingerprinter;
pub(crate) use storage::{has_extension, is_fingerprint_file};
