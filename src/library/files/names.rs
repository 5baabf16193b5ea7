//! File names as people mean them.

use std::ffi::OsStr;

use unicode_normalization::UnicodeNormalization;

/// In Unicode's composed form, NFC. macOS writes `é` as two characters, and keyboards as one.
pub fn normalised(name: impl AsRef<OsStr>) -> String {
    let name = name.as_ref().to_string_lossy();
    if name.is_ascii() { name.into_owned() } else { name.nfc().collect() }
}
