//! What played when, in a recording of any length or an endless stream.

mod monitor;
mod tape;
mod trail;

use serde::{Deserialize, Serialize};

use super::{Library, Match, MatchOptions};
use crate::audio::Resampler;
use crate::error::Result;
use crate::fingerprint::settings::SAMPLE_RATE;
use monitor::Monitor;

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
    /// The track. Its offset is the time in it at the recording's first sample.
    #[serde(flatten)]
    pub found: Match,
}

/// News from a [`Scanner`]. Each play has one event of each kind, with the same number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[non_exhaustive]
pub enum ScanEvent {
    /// A play has been noticed, and is described as far as it has been heard.
    Started(Play),
    /// A play is over. This is the last word on its times, and on which copy of a track it was.
    Ended(Play),
}

/// Follows audio as it arrives, in constant memory: samples in, events out.
///
/// ```
/// use earmark::audio::{DecodeOptions, Decoder};
/// use earmark::{IndexOptions, Library, MatchOptions, ScanEvent};
///
/// let library = Library::temporary()?;
/// library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
///
/// let mut decoder = Decoder::open("samples/clips/room.wav".as_ref(), &DecodeOptions::new(8000))?;
/// let mut scanner = library.scanner(8000, &MatchOptions::default())?;
/// let mut events = Vec::new();
/// while let Some(samples) = decoder.next_chunk()? {
///     events.extend(scanner.push(samples)?);
/// }
/// events.extend(scanner.finish()?);
/// assert!(matches!(events[..], [ScanEvent::Started(_), ScanEvent::Ended(_)]));
/// # Ok::<(), earmark::Error>(())
/// ```
pub struct Scanner<'a> {
    resampler: Resampler,
    monitor: Monitor<'a>,
}

impl Library {
    /// Starts a scan of mono audio with `rate` samples a second.
    ///
    /// The options' least confidence holds for each minute of audio, and `top` is not used. Tracks
    /// that are indexed during the scan are found too.
    pub fn scanner(&self, rate: u32, options: &MatchOptions) -> Result<Scanner<'_>> {
        let resampler = Resampler::new(rate, SAMPLE_RATE)?;
        Ok(Scanner { resampler, monitor: Monitor::new(&self.pool, options)? })
    }
}

impl Scanner<'_> {
    /// Takes the next samples. The events do not depend on how the audio is cut into calls.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<ScanEvent>> {
        let mut resampled = Vec::new();
        for part in samples.chunks(SAMPLE_RATE as usize) {
            resampled.clear();
            self.resampler.push(&super::clip::finite(part), &mut resampled);
            self.monitor.push(&resampled)?;
        }
        Ok(self.monitor.take_events())
    }

    /// Ends the audio, and with it the plays that are still running.
    pub fn finish(mut self) -> Result<Vec<ScanEvent>> {
        let mut rest = Vec::new();
        self.resampler.finish(&mut rest);
        self.monitor.push(&rest)?;
        self.monitor.finish()
    }
}

impl std::fmt::Debug for Scanner<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Scanner").finish_non_exhaustive()
    }
}
