//! The fields that are kept of a tag, and the encoding of their text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use crate::chapters::{self, Chapter};
use crate::{cue, limits};

const ARTIST_SEPARATOR: &[u8] = b"; ";
/// A character takes up to four.
const MAX_TEXT_BYTES: usize = 4 * limits::TAG_CHARS;

/// What a file is called by its tags. The text is trimmed and never empty, but may hold any
/// character, so escape it for where it goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tags {
    /// The name of the piece.
    pub title: Option<String>,
    /// Who performs it. Several artists are joined by `; `.
    pub artist: Option<String>,
    /// The release that it is from.
    pub album: Option<String>,
    /// Its chapters, or the songs of a cue sheet within it, by their starts. None, or at least two.
    pub chapters: Vec<Chapter>,
    /// Why a cue sheet within it gave no chapters.
    #[doc(hidden)]
    pub cue_fault: Option<String>,
}

impl Tags {
    pub(crate) fn fill_from(&mut self, other: Self) {
        self.title = self.title.take().or(other.title);
        self.artist = self.artist.take().or(other.artist);
        self.album = self.album.take().or(other.album);
        self.cue_fault = self.cue_fault.take().or(other.cue_fault);
        // FLAC's own block has only the times, and a tag beside it the titles too.
        let merit = |chapters: &[Chapter]| {
            (!chapters.is_empty(), chapters.iter().any(|chapter| chapter.title.is_some()))
        };
        if merit(&other.chapters) > merit(&self.chapters) {
            self.chapters = other.chapters;
        }
    }

    pub(crate) fn of_chapters(chapters: impl IntoIterator<Item = Chapter>) -> Self {
        Self { chapters: chapters::in_order(chapters), ..Self::default() }
    }

    fn of_cue_sheet(sheet: &[u8]) -> Self {
        let fault = |cause| Self { cue_fault: Some(cause), ..Self::default() };
        match cue::parse(sheet) {
            Ok(mut files) if files.len() == 1 => Self::of_chapters(files.remove(0).chapters),
            // Some rippers put the album's sheet into the file of each song.
            Ok(files) if files.iter().all(|file| file.chapters.len() == 1) => Self::default(),
            Ok(_) => fault("it describes several files".to_owned()),
            Err(cause) => fault(cause.to_string()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Title,
    Artist,
    Album,
    /// Stands in for a missing artist.
    AlbumArtist,
    CueSheet,
}

impl Field {
    /// The field that a key stands for, in the tags whose keys are words.
    pub fn named(key: &[u8]) -> Option<Self> {
        match key.to_ascii_lowercase().as_slice() {
            b"title" => Some(Self::Title),
            b"artist" => Some(Self::Artist),
            b"album" => Some(Self::Album),
            b"albumartist" | b"album artist" | b"album_artist" => Some(Self::AlbumArtist),
            b"cuesheet" => Some(Self::CueSheet),
            _ => None,
        }
    }
}

/// Gathers one tag's fields as bytes, since a legacy encoding is best guessed from all at once.
#[derive(Default)]
pub struct RawTags([Vec<Vec<u8>>; 5]);

impl RawTags {
    /// Takes text in UTF-8 or any legacy encoding, up to a NUL. Artists add up, while any other
    /// field's first value stands.
    pub fn set(&mut self, field: Field, text: &[u8]) {
        let text = text.split(|byte| *byte == 0).next().unwrap_or_default();
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii();
        let most = if field == Field::CueSheet { limits::TAG_BYTES } else { MAX_TEXT_BYTES };
        let text = &text[..text.len().min(most)];
        let values = &mut self.0[field as usize];
        let has_room = match field {
            Field::Title | Field::Album | Field::CueSheet => values.is_empty(),
            Field::Artist | Field::AlbumArtist => values.len() < limits::TAG_ARTISTS,
        };
        if has_room && !text.is_empty() && !values.iter().any(|value| value == text) {
            values.push(text.to_vec());
        }
    }

    /// Takes values that are separated by NULs.
    pub fn set_all(&mut self, field: Field, list: &[u8]) {
        list.split(|byte| *byte == 0).for_each(|text| self.set(field, text));
    }

    pub fn decode(self) -> Tags {
        let [texts @ .., sheet] = self.0.map(|values| values.join(ARTIST_SEPARATOR));
        let mut detector = None;
        for text in texts.iter().filter(|text| as_utf8(text).is_none()) {
            let detector =
                detector.get_or_insert_with(|| EncodingDetector::new(Iso2022JpDetection::Deny));
            detector.feed(text, false);
            detector.feed(b" ", false);
        }
        let legacy = detector.map(|detector| detector.guess(None, Utf8Detection::Deny));
        let [title, artist, album, album_artist] = texts.map(|bytes| {
            let text = match as_utf8(&bytes) {
                Some(text) => text.into(),
                None => legacy?.decode_without_bom_handling(&bytes).0,
            };
            chapters::tidy(&text)
        });
        let rest = if sheet.is_empty() { Tags::default() } else { Tags::of_cue_sheet(&sheet) };
        Tags { title, artist: artist.or(album_artist), album, ..rest }
    }
}

/// The text if it is UTF-8, allowing for a last character that a fixed-size field cut short.
fn as_utf8(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text),
        Err(error) if error.error_len().is_none() => {
            str::from_utf8(&bytes[..error.valid_up_to()]).ok().filter(|text| !text.is_ascii())
        }
        Err(_) => None,
    }
}
