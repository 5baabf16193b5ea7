//! Plays as a CUE sheet, to be saved beside the recording.
//!
//! Players insist that a file has a track, that its first index is at 0, and that indexes rise.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use earmark::{Play, ScanEvent};

use crate::command::cli::output;

/// A CUE sheet counts time in the frames of a compact disc.
const FRAMES_A_SECOND: u64 = 75;
const MOST_TRACKS: usize = 99;

pub struct Sheet {
    /// Where the sheet belongs: the deepest folder that holds all the recordings.
    folder: PathBuf,
    tracks: usize,
    /// The frame of the present file's latest index.
    last_index: Option<u64>,
    /// The starts of the running plays, by number.
    running: BTreeMap<u64, f64>,
    /// Plays that are over, but started after one that is not.
    waiting: Vec<Play>,
}

impl Sheet {
    pub fn new<'a>(recordings: impl Iterator<Item = &'a Path>) -> Self {
        let folders = recordings.filter_map(|file| Some(located(file).parent()?.to_owned()));
        let common = |a: PathBuf, b: PathBuf| {
            a.iter().zip(&b).take_while(|(a, b)| a == b).map(|(part, _)| part).collect()
        };
        let folder = folders.reduce(common).unwrap_or_default();
        Self { folder, tracks: 0, last_index: None, running: BTreeMap::new(), waiting: Vec::new() }
    }

    pub fn begin(&mut self, recording: &Path) -> Result<()> {
        self.last_index = None;
        let path = located(recording);
        let name = path.strip_prefix(&self.folder).unwrap_or(&path);
        if name.to_str().is_none_or(|name| name.contains(|c: char| c == '"' || c.is_control())) {
            output::warning(recording, "a CUE sheet cannot spell this name; rename the file");
        }
        let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
        let kind = match extension.to_str() {
            Some("mp3") => "MP3",
            Some("aif" | "aiff" | "aifc") => "AIFF",
            _ => "WAVE",
        };
        output::line(&format!("FILE {} {kind}", quoted(&name.to_string_lossy())))
    }

    pub fn print(&mut self, event: &ScanEvent) -> Result<()> {
        match event {
            ScanEvent::Started(play) => self.running.extend([(play.number, play.start)]),
            ScanEvent::Ended(play) => {
                self.running.remove(&play.number);
                self.waiting.push(play.clone());
            }
            _ => {}
        }
        self.waiting.sort_by(|a, b| a.start.total_cmp(&b.start));
        let earliest = self.running.values().copied().fold(f64::INFINITY, f64::min);
        let later = self.waiting.split_off(self.waiting.partition_point(|it| it.start <= earliest));
        std::mem::replace(&mut self.waiting, later).iter().try_for_each(|play| {
            self.track(&play.found.track.title, play.found.track.artist.as_deref(), play.start)
        })
    }

    pub fn end(&mut self) -> Result<()> {
        if self.last_index.is_none() { self.track("Unknown", None, 0.0) } else { Ok(()) }
    }

    fn track(&mut self, title: &str, artist: Option<&str>, start: f64) -> Result<()> {
        self.tracks += 1;
        if self.tracks == MOST_TRACKS + 1 {
            output::note("earmark: warning: some players refuse a CUE sheet of over 99 tracks");
        }
        output::line(&format!("  TRACK {:02} AUDIO", self.tracks))?;
        output::line(&format!("    TITLE {}", quoted(title)))?;
        if let Some(artist) = artist {
            output::line(&format!("    PERFORMER {}", quoted(artist)))?;
        }
        let frame = (start * FRAMES_A_SECOND as f64).round() as u64;
        let frame = frame.max(self.last_index.map_or(0, |last| last + 1));
        if self.last_index.replace(frame).is_none() && frame > 0 {
            output::line("    INDEX 00 00:00:00")?;
        }
        let (seconds, frame) = (frame / FRAMES_A_SECOND, frame % FRAMES_A_SECOND);
        output::line(&format!("    INDEX 01 {:02}:{:02}:{frame:02}", seconds / 60, seconds % 60))
    }
}

/// Absolute, with no `..` or link among its folders. A linked file keeps its own name.
fn located(file: &Path) -> PathBuf {
    let resolve = || {
        let folder = dunce::canonicalize(std::path::absolute(file).ok()?.parent()?).ok()?;
        Some(folder.join(file.file_name()?))
    };
    resolve().unwrap_or_else(|| file.to_owned())
}

/// A CUE sheet has no way to escape a quotation mark.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "'"))
}
