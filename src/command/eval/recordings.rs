//! Real recordings, with a list of their right answers in the form of `truth.csv`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::clips::Truth;
use super::score::is_same_file;
use super::truth_file;

/// Each file with its truth, whose clip is renamed as it would be saved. Clips are found from the
/// list's folder, and tracks among `music` by the ends of their paths.
pub fn read(list: &Path, music: &[PathBuf]) -> Result<Vec<(PathBuf, Truth)>> {
    let folder = list.parent().unwrap_or(Path::new(""));
    let music: Vec<String> = music.iter().map(|path| path.display().to_string()).collect();
    let mut recordings = Vec::new();
    for mut truth in truth_file::parse(&fs::read(list)?, music.iter().map(String::as_str))? {
        if !truth.track.is_empty() {
            let containing: Vec<_> =
                music.iter().filter(|path| is_same_file(path, &truth.track)).collect();
            let Truth { track, clip, .. } = &truth;
            ensure!(!containing.is_empty(), "{track}, the track of {clip}, is not in the music");
            ensure!(
                containing.len() == 1,
                "{track}, the track of {clip}, could be several files; give more of its path"
            );
            truth.track.clone_from(containing[0]);
        }
        let file = folder.join(&truth.clip);
        ensure!(file.is_file(), "there is no file {}", file.display());
        truth.clip = format!("recording-{:04}.wav", recordings.len());
        recordings.push((file, truth));
    }
    Ok(recordings)
}
