//! The songs of a file that holds several, as its cue sheet or its chapters divide it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::audio::Chapter;
use crate::store::SongRow;

/// A chapter that starts this near the end only marks it.
const END_MARK_SECONDS: f64 = 0.5;

/// A song of an album that is one file, or a chapter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Song {
    /// Its number on the cue sheet, or else its place, from 1.
    pub number: u32,
    /// Its own, or else the file's and its number.
    pub title: String,
    /// Its own, or else the cue sheet's or the file's.
    pub artist: Option<String>,
    /// The cue sheet's title, or else the file's album or title.
    pub album: Option<String>,
    /// Where it starts in the file, in seconds.
    pub start: f64,
    /// Where the next starts, or the file ends.
    pub end: f64,
}

impl Song {
    /// How many seconds of a stretch of the file lie in it. Negative if none does.
    pub(crate) fn overlap(&self, stretch: &Range<f64>) -> f64 {
        self.end.min(stretch.end) - self.start.max(stretch.start)
    }
}

/// How many of the chapters count in audio that lasts `seconds`.
///
/// One that starts after the end shows that they were written for other audio, as when a part of an
/// album was cut out with its tags. Then none can be trusted, and the error says so.
pub(crate) fn count_fitting(chapters: &[Chapter], seconds: f64) -> Result<usize, String> {
    let start = |chapter: &Chapter| chapter.start.as_secs_f64();
    match chapters.iter().find(|chapter| start(chapter) > seconds + END_MARK_SECONDS) {
        Some(late) => Err(format!(
            "song {} would start at {:.1} s, and the audio ends at {seconds:.1} s",
            late.number,
            start(late)
        )),
        None => Ok(chapters.partition_point(|it| start(it) < seconds - END_MARK_SECONDS)),
    }
}

/// A `.cue` file comes before the list that is embedded in the audio file, unless it says less.
pub(crate) fn better_list<'a>(external: &'a [SongRow], embedded: &'a [SongRow]) -> &'a [SongRow] {
    let detail =
        |songs: &[SongRow]| (songs.len().min(2), songs.iter().any(|song| song.title.is_some()));
    if detail(embedded) > detail(external) { embedded } else { external }
}
