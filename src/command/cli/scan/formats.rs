//! The ways of printing plays. In each, a user's text stays text.

use std::path::{Path, PathBuf};

use anyhow::Result;
use earmark::{Play, ScanEvent};
use serde::Serialize;

use super::cue::Sheet;
use crate::command::cli::{output, text};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    Table,
    /// One object a line, as --json
    Json,
    /// For spreadsheets
    Csv,
    /// A CUE sheet
    Cue,
    /// Labels to import into Audacity
    Audacity,
    /// The matches file of the Pex audio fingerprinting benchmark
    Pex,
}

pub struct Printer {
    format: Format,
    recording: PathBuf,
    /// Lines for this recording so far.
    lines: usize,
    /// Whether to print a play when it starts, too.
    announces: bool,
    sheet: Sheet,
}

/// A line of JSON output.
#[derive(Serialize)]
struct Line<'a> {
    recording: &'a str,
    #[serde(flatten)]
    event: &'a ScanEvent,
}

impl Printer {
    pub fn start<'a>(
        format: Format,
        announces: bool,
        recordings: impl Iterator<Item = &'a Path>,
    ) -> Result<Self> {
        match format {
            Format::Csv => output::line(
                "recording,start,end,track_start,track_end,path,title,artist,album,jaccard,confidence,tempo,pitch",
            )?,
            Format::Pex => output::line(
                "reference_id,query_id,reference_begin,reference_end,query_begin,query_end",
            )?,
            _ => {}
        }
        let sheet = Sheet::new(recordings);
        Ok(Self { format, recording: PathBuf::new(), lines: 0, announces, sheet })
    }

    pub fn begin(&mut self, recording: &Path) -> Result<()> {
        (self.recording, self.lines) = (recording.to_owned(), 0);
        if self.format == Format::Cue { self.sheet.begin(recording) } else { Ok(()) }
    }

    pub fn end(&mut self) -> Result<()> {
        if self.format == Format::Table && self.lines == 0 {
            let recording = self.recording.display();
            output::note(&format!("{recording}: no track of the library was heard"));
        }
        if self.format == Format::Cue { self.sheet.end() } else { Ok(()) }
    }

    /// Only the table and JSON have a way to announce a play that is still running.
    pub fn print(&mut self, event: &ScanEvent) -> Result<()> {
        let recording = &self.recording.to_string_lossy().into_owned();
        match (self.format, event) {
            (Format::Cue, _) => self.sheet.print(event),
            (_, ScanEvent::Started(_)) if !self.announces => Ok(()),
            (Format::Json, _) => output::json(&Line { recording, event }),
            (Format::Table, ScanEvent::Started(play)) => self.table_row(play, false),
            (Format::Table, ScanEvent::Ended(play)) => self.table_row(play, true),
            (Format::Csv, ScanEvent::Ended(play)) => csv_row(recording, play),
            (Format::Audacity, ScanEvent::Ended(play)) => {
                let [start, end] = [play.start, play.end].map(|seconds| format!("{seconds:.6}"));
                output::tab_separated(&[&start, &end, &text::name(&play.found.track)])
            }
            (Format::Pex, ScanEvent::Ended(play)) => pex_row(&self.recording, play),
            _ => Ok(()),
        }
    }

    fn table_row(&mut self, play: &Play, has_ended: bool) -> Result<()> {
        let row = |[start, end, from, to, confidence, track]: [&str; 6]| {
            output::line(&format!(
                "{start:>8} {end:>8}  {from:>8} {to:>8}  {confidence:>10}  {track}"
            ))
        };
        if self.lines == 0 {
            output::line(&format!("{}:", self.recording.display()))?;
            row(["start", "end", "in track", "to", "confidence", "track"])?;
        }
        self.lines += 1;
        let found = &play.found;
        let end = |seconds| if has_ended { text::clock(seconds) } else { "...".to_owned() };
        let track = match text::warp(found.tempo, found.pitch) {
            warp if warp.is_empty() => text::name(&found.track),
            warp => format!("{} ({warp})", text::name(&found.track)),
        };
        row([
            &text::clock(play.start),
            &end(play.end),
            &text::clock(play.song_start.unwrap_or(play.track_start)),
            &end(play.song_end.unwrap_or(play.track_end)),
            &text::confidence(found.confidence),
            &track,
        ])
    }
}

fn csv_row(recording: &str, play: &Play) -> Result<()> {
    let (found, track) = (&play.found, &play.found.track);
    let [artist, album] = [&track.artist, &track.album].map(|tag| tag.as_deref().unwrap_or(""));
    let times = [play.start, play.end, play.track_start, play.track_end].map(|n| n.to_string());
    let names = [&track.path.to_string_lossy(), &*track.title, artist, album].map(as_text);
    let scores = [found.jaccard, found.confidence, found.tempo, found.pitch].map(|n| n.to_string());
    print_record([as_text(recording)].into_iter().chain(times).chain(names).chain(scores))
}

/// In whole seconds, with the ends exclusive. A file's id is its name without the extension.
fn pex_row(recording: &Path, play: &Play) -> Result<()> {
    let ids = [&play.found.track.path, recording]
        .map(|path| as_text(&path.file_stem().unwrap_or_default().to_string_lossy()));
    let spans = [(play.track_start, play.track_end), (play.start, play.end)].map(|(start, end)| {
        let start = start.round() as u64;
        [start, (end.round() as u64).max(start + 1)].map(|second| second.to_string())
    });
    print_record(ids.into_iter().chain(spans.into_iter().flatten()))
}

/// An apostrophe tells a spreadsheet that what follows is no formula.
fn as_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text != "-";
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

fn print_record(fields: impl Iterator<Item = String>) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(fields)?;
    output::line(String::from_utf8(writer.into_inner()?)?.trim_end_matches('\n'))
}
