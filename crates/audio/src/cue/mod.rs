//! Cue sheets, as rippers, DJ programs and people write them.

mod error;
mod parser;
mod syntax;

use std::time::Duration;

use crate::chapters::Chapter;
use crate::text;
pub use error::CueError;
use parser::{Section, Track};

/// Times that would give a mix longer songs than this, on average, do not start with hours.
const LONGEST_SONG: Duration = Duration::from_mins(80);

/// One audio file of a sheet.
#[derive(Debug, Default, PartialEq)]
pub struct CueFile {
    /// The folders before its name, outermost first.
    pub folders: Vec<String>,
    /// Empty if the sheet names no file.
    pub name: String,
    /// Never empty, and rising.
    pub chapters: Vec<Chapter>,
}

/// Reads a sheet in any encoding. What says nothing of songs and their times is passed over.
pub fn parse(bytes: &[u8]) -> Result<Vec<CueFile>, CueError> {
    let mut files = Vec::new();
    // A sheet that was copied from a web page has no-break spaces.
    for section in parser::sections(&text::decode(bytes).replace('\u{a0}', " "))? {
        add_songs(section, &mut files)?;
    }
    if files.is_empty() { Err(CueError::NoTracks) } else { Ok(files) }
}

fn add_songs(section: Section, files: &mut Vec<CueFile>) -> Result<(), CueError> {
    let is_mix = is_mix(&section);
    let has_hours = is_mix && has_hours(&section.tracks);
    let mut path = section.file;
    for Track { line, is_audio, mut chapter, file, time, .. } in section.tracks {
        path = file.filter(|_| !is_mix).unwrap_or(path);
        if !is_audio {
            continue;
        }
        let fault = |cause| CueError::Line(line, format!("track {} {cause}", chapter.number));
        let time = time.ok_or_else(|| fault("has no INDEX 01"))?;
        let start = time.with_hours.filter(|_| has_hours).unwrap_or(time.with_frames);
        let songs = songs_of(&path, files);
        // Of two tracks that a DJ starts at once, the later stays.
        songs.pop_if(|previous| is_mix && previous.start == start);
        if songs.last().is_some_and(|previous| previous.start >= start) {
            return Err(fault("does not start after the one before it"));
        }
        chapter.start = start;
        songs.push(chapter);
    }
    Ok(())
}

/// Whether it is laid out as rekordbox does: a FILE line within a track says where the DJ keeps that
/// song. In other sheets such a line starts the next file, at 0 or after a pregap.
fn is_mix(Section { file, is_from_rekordbox, tracks }: &Section) -> bool {
    let has_source = |it: &Track| !it.has_pregap && it.file.as_ref().is_some_and(|it| it != file);
    let starts_late = |it: &Track| it.time.is_some_and(|time| !time.with_frames.is_zero());
    *is_from_rekordbox
        || !file.is_empty()
            && tracks.first().is_some_and(has_source)
            && tracks.iter().skip(1).any(|track| has_source(track) && starts_late(track))
}

/// rekordbox writes `hours:minutes:seconds`, but people convert its sheets for other programs.
fn has_hours(tracks: &[Track]) -> bool {
    let latest = LONGEST_SONG * tracks.len().saturating_sub(1) as u32;
    let mut times = tracks.iter().filter_map(|track| track.time);
    times.all(|time| time.with_hours.is_some_and(|start| start <= latest))
}

/// Adds the file to `files` if it is new.
fn songs_of<'a>(path: &str, files: &'a mut Vec<CueFile>) -> &'a mut Vec<Chapter> {
    let parts = path.split(['/', '\\']).map(str::trim).filter(|part| !matches!(*part, "" | "."));
    let mut folders: Vec<String> = parts.map(str::to_owned).collect();
    let name = folders.pop().unwrap_or_default();
    let known = files.iter().position(|file| file.name == name && file.folders == folders);
    let at = known.unwrap_or_else(|| {
        files.push(CueFile { folders, name, chapters: Vec::new() });
        files.len() - 1
    });
    &mut files[at].chapters
}

#[cfg(test)]
mod tests;
