//! Cue sheets, as rippers and people write them.

use std::time::Duration;

use crate::chapters::{Chapter, parse_clock, tidy};
use crate::{limits, text};

/// A cue sheet counts time in the frames of a compact disc.
const FRAMES_A_SECOND: u32 = 75;
const FILE_TYPES: [&str; 10] =
    ["WAVE", "WAV", "MP3", "AIFF", "BINARY", "MOTOROLA", "FLAC", "APE", "MP4", "OGG"];
const QUOTES: [char; 4] = ['"', '“', '”', '„'];

/// One audio file of a sheet.
#[derive(Debug, Default, PartialEq)]
pub struct CueFile {
    /// Without its folders. Empty if the sheet names no file.
    pub name: String,
    /// Never empty, and rising.
    pub chapters: Vec<Chapter>,
}

/// Why a sheet is of no use.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CueError {
    /// There is nothing in it that names a song.
    #[error("it has no audio track")]
    NoTracks,
    /// A line, counted from 1, cannot be understood or contradicts another.
    #[error("line {0}: {1}")]
    Line(usize, String),
}

/// Reads a sheet in any encoding. What says nothing of songs and their times is passed over.
pub fn parse(bytes: &[u8]) -> Result<Vec<CueFile>, CueError> {
    let mut parser = Parser::default();
    // A sheet that was copied from a web page has no-break spaces.
    for (number, line) in (1..).zip(text::decode(bytes).replace('\u{a0}', " ").lines()) {
        let (command, rest) = first_word(line);
        parser.line = number;
        parser.take(&command.to_ascii_uppercase(), rest)?;
    }
    parser.finish()
}

#[derive(Default)]
struct Parser {
    line: usize,
    /// What is said of all tracks.
    title: Option<String>,
    performer: Option<String>,
    file_name: String,
    track: Option<OpenTrack>,
    files: Vec<CueFile>,
    tracks: usize,
}

struct OpenTrack {
    line: usize,
    is_audio: bool,
    chapter: Chapter,
    /// Where its INDEX 01 is. That may be the file after the one in which its TRACK line stands.
    file_name: Option<String>,
}

impl Parser {
    fn take(&mut self, command: &str, rest: &str) -> Result<(), CueError> {
        match (command, &mut self.track) {
            ("TITLE", Some(track)) => track.chapter.title = tidy(unquoted(rest)),
            ("TITLE", None) => self.title = tidy(unquoted(rest)),
            ("PERFORMER", Some(track)) => track.chapter.artist = tidy(unquoted(rest)),
            ("PERFORMER", None) => self.performer = tidy(unquoted(rest)),
            ("FILE", track) => {
                if track.as_ref().is_some_and(|track| track.file_name.is_some()) {
                    self.close_track()?;
                }
                self.file_name = file_name(rest).to_owned();
            }
            ("TRACK", _) => self.open_track(rest)?,
            ("INDEX", _) => self.index(rest)?,
            _ => {}
        }
        Ok(())
    }

    fn fault(&self, cause: impl Into<String>) -> CueError {
        CueError::Line(self.line, cause.into())
    }

    fn open_track(&mut self, rest: &str) -> Result<(), CueError> {
        self.close_track()?;
        self.tracks += 1;
        if self.tracks > limits::CHAPTERS {
            return Err(self.fault(format!("there are more than {} tracks", limits::CHAPTERS)));
        }
        let (number, kind) = first_word(rest);
        let number = number.parse().map_err(|_| self.fault("TRACK needs a number"))?;
        let kind = kind.to_ascii_uppercase();
        let is_audio = !kind.starts_with("MODE") && !kind.starts_with("CDI");
        let chapter = Chapter { number, ..Chapter::default() };
        self.track = Some(OpenTrack { line: self.line, is_audio, chapter, file_name: None });
        Ok(())
    }

    /// Only INDEX 01 counts: as in a player, the pause before a song belongs to the one before it.
    fn index(&mut self, rest: &str) -> Result<(), CueError> {
        let (number, time) = first_word(rest);
        if number.parse::<u32>().map_err(|_| self.fault("INDEX needs a number and a time"))? != 1 {
            return Ok(());
        }
        let time = unquoted(first_word(time).0);
        let start = parse_time(time)
            .ok_or_else(|| self.fault(format!("\"{time:.20}\" is not minutes:seconds:frames")))?;
        let Some(track) = self.track.as_mut().filter(|track| track.file_name.is_none()) else {
            return Err(self.fault("this INDEX 01 has no TRACK line of its own"));
        };
        (track.chapter.start, track.file_name) = (start, Some(self.file_name.clone()));
        Ok(())
    }

    fn close_track(&mut self) -> Result<(), CueError> {
        let Some(track) = self.track.take().filter(|track| track.is_audio) else { return Ok(()) };
        let OpenTrack { line, mut chapter, file_name, .. } = track;
        let fault = |cause| CueError::Line(line, format!("track {} {cause}", chapter.number));
        let name = file_name.ok_or_else(|| fault("has no INDEX 01"))?;
        let file = self.files.iter_mut().find(|file| file.name == name);
        let previous = file.as_ref().and_then(|file| file.chapters.last());
        if previous.is_some_and(|previous| previous.start >= chapter.start) {
            return Err(fault("does not start after the one before it"));
        }
        chapter.artist = chapter.artist.or_else(|| self.performer.clone());
        chapter.album = self.title.clone();
        match file {
            Some(file) => file.chapters.push(chapter),
            None => self.files.push(CueFile { name, chapters: vec![chapter] }),
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<CueFile>, CueError> {
        self.close_track()?;
        if self.files.is_empty() { Err(CueError::NoTracks) } else { Ok(self.files) }
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let end = text.find(|c: char| c.is_whitespace() || c == '"').filter(|at| *at > 0);
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// There is no way to escape a quotation mark, so only the outermost are taken off.
fn unquoted(text: &str) -> &str {
    match text.strip_prefix(QUOTES) {
        Some(rest) if rest.contains(QUOTES) => rest.strip_suffix(QUOTES).unwrap_or(text),
        Some(unclosed) => unclosed,
        None => text,
    }
}

fn file_name(rest: &str) -> &str {
    let is_type = |word: &str| FILE_TYPES.iter().any(|known| word.eq_ignore_ascii_case(known));
    let path = match rest.strip_prefix(QUOTES).and_then(|rest| rest.rsplit_once(QUOTES)) {
        Some((quoted, _)) => quoted,
        None => match rest.rsplit_once(char::is_whitespace) {
            Some((path, word)) if is_type(word) => path.trim_matches(QUOTES),
            _ => rest.trim_matches(QUOTES),
        },
    };
    path.rsplit(['/', '\\']).next().unwrap_or(path).trim()
}

/// `minutes:seconds:frames`, which some write with hours first, or with a decimal point for the frames.
fn parse_time(text: &str) -> Option<Duration> {
    if !text.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte)) {
        return None;
    }
    let (clock, frames) = match text.rsplit_once(':')? {
        // Writers that count hundredths put up to 99 here.
        (clock, frames) if clock.contains(':') && !frames.contains('.') => {
            (clock, frames.parse().ok().filter(|frames: &u32| *frames < 100)?)
        }
        _ => (text, 0),
    };
    let is_below_sixty = |part: &str| part.parse().is_ok_and(|number: f64| number < 60.0);
    let whole = parse_clock(clock).filter(|_| clock.split(':').skip(1).all(is_below_sixty))?;
    whole.checked_add(Duration::from_secs(1) * frames.min(FRAMES_A_SECOND - 1) / FRAMES_A_SECOND)
}

#[cfg(test)]
mod tests;
