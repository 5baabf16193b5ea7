//! Groups a sheet's lines into files and tracks.

use std::mem;

use super::error::CueError;
use super::syntax::{Time, file_path, first_word, unquoted};
use crate::chapters::{Chapter, tidy};
use crate::limits;

/// A FILE line that is outside any track, with the tracks that follow it.
pub struct Section {
    /// Empty for tracks that come before any FILE line.
    pub file: String,
    pub is_from_rekordbox: bool,
    pub tracks: Vec<Track>,
}

#[derive(Default)]
pub struct Track {
    pub line: usize,
    pub is_audio: bool,
    pub chapter: Chapter,
    /// From a FILE line between its TRACK line and its INDEX 01.
    pub file: Option<String>,
    /// Whether it has an INDEX 00.
    pub has_pregap: bool,
    /// Its INDEX 01. As in a player, the pause before a song belongs to the one before it.
    pub time: Option<Time>,
}

pub fn sections(sheet: &str) -> Result<Vec<Section>, CueError> {
    let mut parser = Parser::default();
    for (number, line) in (1..).zip(sheet.lines()) {
        parser.take(number, line).map_err(|cause| CueError::Line(number, cause))?;
    }
    parser.close_track(None);
    Ok(parser.sections)
}

/// A TITLE or a PERFORMER line.
enum Label {
    Title(Option<String>),
    Performer(Option<String>),
}

impl Label {
    fn apply(self, to: &mut Chapter) {
        match self {
            Self::Title(text) => to.title = text.or(to.title.take()),
            Self::Performer(text) => to.artist = text.or(to.artist.take()),
        }
    }
}

#[derive(Default)]
struct Parser {
    sections: Vec<Section>,
    /// The title and the performer of the sheet.
    header: Chapter,
    /// What is known of the section that the next TRACK line starts, if it starts one.
    next_file: Option<String>,
    is_from_rekordbox: bool,
    track: Option<Track>,
    /// The labels after the track's INDEX 01. They are its own, or the header of a sheet that is joined on.
    trailing: Vec<Label>,
    /// How many such labels the track before had of its own.
    usual_trailing: usize,
    tracks: usize,
}

impl Parser {
    fn take(&mut self, number: usize, line: &str) -> Result<(), String> {
        let (command, rest) = first_word(line);
        match &*command.to_ascii_uppercase() {
            "TITLE" => self.label(Label::Title(tidy(unquoted(rest)))),
            "PERFORMER" => self.label(Label::Performer(tidy(unquoted(rest)))),
            "FILE" => match &mut self.track {
                Some(track) if track.time.is_none() => track.file = Some(file_path(rest).into()),
                _ => self.next_file = Some(file_path(rest).into()),
            },
            "TRACK" => self.open_track(number, rest)?,
            "INDEX" => self.index(rest)?,
            "REM" => {
                let remark = rest.to_ascii_lowercase();
                self.is_from_rekordbox |=
                    remark.starts_with("recorded_by") && remark.contains("rekordbox");
            }
            _ => {}
        }
        Ok(())
    }

    fn label(&mut self, label: Label) {
        match &mut self.track {
            Some(track) if track.time.is_none() => label.apply(&mut track.chapter),
            Some(_) if self.next_file.is_none() => self.trailing.push(label),
            _ => label.apply(&mut self.header),
        }
    }

    fn open_track(&mut self, line: usize, rest: &str) -> Result<(), String> {
        self.tracks += 1;
        if self.tracks > limits::CHAPTERS {
            return Err(format!("there are more than {} tracks", limits::CHAPTERS));
        }
        let (number, kind) = first_word(rest);
        let number = number.parse().map_err(|_| "TRACK needs a number")?;
        self.close_track(Some(number));
        if self.next_file.is_some() || self.sections.is_empty() {
            self.sections.push(Section {
                file: self.next_file.take().unwrap_or_default(),
                is_from_rekordbox: mem::take(&mut self.is_from_rekordbox),
                tracks: Vec::new(),
            });
        }
        let kind = kind.to_ascii_uppercase();
        let is_audio = !kind.starts_with("MODE") && !kind.starts_with("CDI");
        let (artist, album) = (self.header.artist.clone(), self.header.title.clone());
        let chapter = Chapter { number, artist, album, ..Chapter::default() };
        self.track = Some(Track { line, is_audio, chapter, ..Track::default() });
        Ok(())
    }

    fn index(&mut self, rest: &str) -> Result<(), String> {
        let (number, time) = first_word(rest);
        let track = self.track.as_mut().filter(|track| track.time.is_none());
        match (number.parse::<u32>().map_err(|_| "INDEX needs a number and a time")?, track) {
            (0, Some(track)) => track.has_pregap = true,
            (1, Some(track)) => {
                let time = unquoted(first_word(time).0);
                let fault = || format!("\"{time:.20}\" is not minutes:seconds:frames");
                track.time = Some(Time::parse(time).ok_or_else(fault)?);
            }
            (1, None) => return Err("this INDEX 01 has no TRACK line of its own".to_owned()),
            _ => {}
        }
        Ok(())
    }

    /// `next` is the number of the track that follows.
    fn close_track(&mut self, next: Option<u32>) {
        let Some(mut track) = self.track.take() else { return };
        let mut own = mem::take(&mut self.trailing);
        let titles = own.iter().filter(|label| matches!(label, Label::Title(_))).count();
        let has_second_title = titles + usize::from(track.chapter.title.is_some()) > 1;
        let counts_anew = next.is_some_and(|next| next <= track.chapter.number);
        if self.next_file.is_some() && (has_second_title || counts_anew) {
            let header = own.split_off(self.usual_trailing.min(own.len()));
            header.into_iter().for_each(|label| label.apply(&mut self.header));
        }
        self.usual_trailing = own.len();
        own.into_iter().for_each(|label| label.apply(&mut track.chapter));
        if let Some(section) = self.sections.last_mut() {
            section.tracks.push(track);
        }
    }
}
