//! What the workers have been told by the library, in a file that outlives them.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

pub const STORED: &str = "stored ";
/// From here on a track may or may not be there.
pub const REMOVING: &str = "removing ";
pub const REMOVED: &str = "removed ";

pub struct Ledger(PathBuf);

impl Ledger {
    pub fn of(folder: &Path) -> Self {
        Self(folder.join("ledger.txt"))
    }

    /// The line is one write. If a kill tears even that, it has no semicolon, and does not count.
    pub fn write(&self, kind: &str, path: &Path) {
        let mut file = File::options().create(true).append(true).open(&self.0).unwrap();
        file.write_all(format!("\n{kind}{};", path.display()).as_bytes()).unwrap();
    }

    pub fn read(&self, kind: &str) -> Vec<String> {
        let text = fs::read_to_string(&self.0).unwrap_or_default();
        let paths = text.lines().filter_map(|line| line.strip_prefix(kind)?.strip_suffix(';'));
        paths.map(str::to_owned).collect()
    }
}
