//! What a scan reports.

use serde::{Deserialize, Serialize};

use crate::library::identify::Match;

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
