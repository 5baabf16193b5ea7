//! What a scan reports.

use serde::{Deserialize, Serialize};

use crate::library::identify::identification::{Match, rounded};

/// One stretch of a recording in which one track is heard. Times are in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Play {
    /// Counts the plays of one scan from 1, in the order in which they were noticed.
    #[serde(rename = "play")]
    pub number: u64,
    /// Where it starts in the recording.
    pub start: f64,
    /// Where it ends in the recording.
    pub end: f64,
    /// The time in the track at `start`.
    pub track_start: f64,
    /// The time in the track at `end`.
    pub track_end: f64,
    /// The time in the [song](Match::song) at `start`, if the track has several. Each song is a play.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub song_start: Option<f64>,
    /// The time in the song at `end`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub song_end: Option<f64>,
    /// The track. Its offset is the time in it at the recording's first sample.
    #[serde(flatten)]
    pub found: Match,
}

/// News from a [`Scanner`](crate::Scanner). Each play has one event of each kind, with the same number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[non_exhaustive]
pub enum ScanEvent {
    /// A play has been noticed, and is described as far as it has been heard.
    Started(Play),
    /// A play is over. This is the last word on its times, and on which copy of a track it was.
    Ended(Play),
}

impl ScanEvent {
    /// The same, in the times of a recording that has this many seconds before the scan's first sample.
    ///
    /// ```
    /// # use earmark::audio::{DecodeOptions, Decoder};
    /// # use earmark::{IndexOptions, Library, MatchOptions, ScanEvent};
    /// # let library = Library::temporary()?;
    /// # library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
    /// let second_half = DecodeOptions::new(8000).start_at(10.0);
    /// let mut decoder = Decoder::open("samples/music/night-ferry.wav".as_ref(), &second_half)?;
    /// let events = library.scanner(8000, &MatchOptions::default())?.push(&decoder.read_to_end()?)?;
    /// let event = events[0].clone().later_by(decoder.start_seconds());
    /// assert!(matches!(event, ScanEvent::Started(play) if play.start == 10.0));
    /// # Ok::<(), earmark::Error>(())
    /// ```
    #[must_use]
    pub fn later_by(mut self, seconds: f64) -> Self {
        let (Self::Started(play) | Self::Ended(play)) = &mut self;
        [play.start, play.end] = [play.start, play.end].map(|time| rounded(time + seconds, 2));
        play.found.delay(seconds);
        self
    }
}
