//! The cue sheets that would be left without their audio if a file were deleted.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::audio::in_use::GuardedFile;
use crate::audio::text;

/// No real sheet is longer.
const MOST_BYTES: u64 = 1 << 20;

/// The text of each sheet that names `file`, in its folder or the one above, without that name.
///
/// The text is searched and not parsed, so that a sheet counts even if indexing cannot use it.
pub fn naming(file: &Path) -> io::Result<Vec<String>> {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let (mut sheets, mut spelling) = (Vec::new(), name);
    for (level, folder) in file.ancestors().skip(1).take(2).enumerate() {
        let entries = match fs::read_dir(folder) {
            Err(_) if level > 0 => break,
            entries => entries?,
        };
        for path in entries.map(|entry| entry.map(|it| it.path())) {
            let path = path?;
            if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cue")) && path.is_file() {
                let mut bytes = Vec::new();
                GuardedFile::open(&path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
                let text = text::decode(&bytes).to_lowercase().replace('\\', "/");
                sheets.extend(is_named(&text, &spelling).then(|| text.replace(&spelling, "")));
            }
        }
        let folder = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        spelling = format!("{folder}/{spelling}");
    }
    Ok(sheets)
}

fn is_named(sheet: &str, name: &str) -> bool {
    sheet.match_indices(name).any(|(at, _)| !sheet[..at].ends_with(char::is_alphanumeric))
}
