//! How to decode.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::error::{AudioError, Result};
use super::limits;

/// How a [`Decoder`](super::Decoder) is to decode.
///
/// ```no_run
/// use earmark_audio::{DecodeOptions, Decoder};
///
/// let second_minute = DecodeOptions::new(8000).start_at(60.0).end_at(120.0);
/// let samples = Decoder::open("film.mkv".as_ref(), &second_minute)?.read_to_end()?;
/// assert_eq!(samples.len(), 60 * 8000);
/// # Ok::<(), earmark_audio::AudioError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodeOptions {
    pub(super) rate: u32,
    pub(super) ffmpeg: Option<PathBuf>,
    pub(super) spool_limit: u64,
    pub(super) audio_track: Option<NonZeroUsize>,
    pub(super) start_seconds: f64,
    pub(super) end_seconds: f64,
}

impl DecodeOptions {
    /// Asks for mono samples at `rate` Hz. Audio that has this rate already is not resampled.
    pub fn new(rate: u32) -> Self {
        Self {
            rate,
            ffmpeg: None,
            spool_limit: limits::SPOOL_BYTES,
            audio_track: None,
            start_seconds: 0.0,
            end_seconds: f64::INFINITY,
        }
        .ffmpeg(true)
    }

    /// Whether what the built-in decoders cannot read goes to the `ffmpeg` on the `PATH`, as it
    /// does by default. ffmpeg is always barred from playlists and the network, so this is safe
    /// to leave on for uploads.
    #[must_use]
    pub fn ffmpeg(mut self, allowed: bool) -> Self {
        self.ffmpeg = allowed.then(|| PathBuf::from("ffmpeg"));
        self
    }

    /// Reads this audio track, counted from 1, and not the one that a player would choose. Opening
    /// fails with [`AudioError::NoSuchPart`] if there are fewer.
    #[must_use]
    pub fn audio_track(self, number: NonZeroUsize) -> Self {
        Self { audio_track: Some(number), ..self }
    }

    /// Leaves out the audio before this time, undecoded where the format allows. Opening fails with
    /// [`AudioError::NoSuchPart`] if the time is negative, or the audio ends before it.
    #[must_use]
    pub fn start_at(self, seconds: f64) -> Self {
        Self { start_seconds: seconds, ..self }
    }

    /// Stops reading at this time of the whole file. Opening fails with [`AudioError::NoSuchPart`]
    /// unless it is after the start.
    #[must_use]
    pub fn end_at(self, seconds: f64) -> Self {
        Self { end_seconds: seconds, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { start_seconds: start, end_seconds: end, .. } = *self;
        if !(0.0..end).contains(&start) {
            return Err(AudioError::NoSuchPart(format!("no audio lies from {start} s to {end} s")));
        }
        limits::check_rate(self.rate)
    }
}
