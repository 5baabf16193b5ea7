//! The songs of an album that is one file, and the chapters of a book or a show.

use std::time::Duration;

use crate::{limits, text};

/// A part of a file. It lasts until the next one starts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chapter {
    /// Its number on a cue sheet, or else its place, from 1.
    pub number: u32,
    /// Where it starts in the file.
    pub start: Duration,
    /// Its own name.
    pub title: Option<String>,
    /// Who performs it.
    pub artist: Option<String>,
    /// The title of its cue sheet.
    pub album: Option<String>,
}

impl Chapter {
    /// The title may be in any encoding.
    pub(crate) fn titled(start: Duration, title: &[u8]) -> Self {
        Self { start, title: tidy(&text::decode(title)), ..Self::default() }
    }
}

/// Trimmed and cut as any tag is.
pub fn tidy(text: &str) -> Option<String> {
    let text = text.trim();
    (!text.is_empty()).then(|| text.chars().take(limits::TAG_CHARS).collect())
}

/// Sorts the chapters, and numbers those that have no number. A single one divides nothing.
pub fn in_order(chapters: impl IntoIterator<Item = Chapter>) -> Vec<Chapter> {
    let mut chapters: Vec<_> = chapters.into_iter().take(limits::CHAPTERS).collect();
    chapters.sort_by_key(|chapter| chapter.start);
    chapters.dedup_by_key(|chapter| chapter.start);
    for (place, chapter) in (1..).zip(&mut chapters).filter(|(_, it)| it.number == 0) {
        chapter.number = place;
    }
    if chapters.len() > 1 { chapters } else { Vec::new() }
}

/// Reads a time such as `1:02:03.5` or `2:03`.
pub fn parse_clock(text: &str) -> Option<Duration> {
    let add = |seconds: f64, part: &str| Some(seconds * 60.0 + part.trim().parse::<f64>().ok()?);
    Duration::try_from_secs_f64(text.split(':').try_fold(0.0, add)?).ok()
}
