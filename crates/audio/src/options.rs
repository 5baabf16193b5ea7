//! How to decode.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::error::{AudioError, Result};
use super::limits;
use super::signal::Selection;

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
    /// `None` for the file's own.
    pub(super) rate: Option<u32>,
    pub(super) channels: Selection,
    pub(super) omits_time_code: bool,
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
            rate: Some(rate),
            channels: Selection::Mix,
            omits_time_code: false,
            ffmpeg: None,
            spool_limit: limits::SPOOL_BYTES,
            audio_track: None,
            start_seconds: 0.0,
            end_seconds: f64::INFINITY,
        }
        .ffmpeg(true)
    }

    /// Asks for the rate that the file starts with. A later change of rate is warned of.
    ///
    /// AAC of 24 kHz or less may be the core of HE-AAC, so this takes ffmpeg for it.
    #[doc(hidden)]
    pub fn at_own_rate() -> Self {
        Self { rate: None, ..Self::new(0) }
    }

    /// Keeps the channels apart, for [`Decoder::next_channels`](super::Decoder::next_channels).
    /// There are as many as the file starts with, and a later change is warned of.
    #[doc(hidden)]
    #[must_use]
    pub fn channels_apart(self) -> Self {
        Self { channels: Selection::Each, ..self }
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

    /// Reads this channel alone, and not the mix of all. Channels are counted from 1 in the order
    /// of WAV: left, right, centre and so on. Opening fails with [`AudioError::NoSuchPart`] if the
    /// audio starts with fewer.
    #[must_use]
    pub fn channel(self, number: NonZeroUsize) -> Self {
        Self { channels: Selection::One(number.get() - 1), ..self }
    }

    /// Leaves a channel out of the mix while it holds linear time code (LTC), and warns of that. Any
    /// two recordings of time code sound alike. A [`channel`](Self::channel) that is asked for is kept.
    #[must_use]
    pub fn without_time_code(self) -> Self {
        Self { omits_time_code: true, ..self }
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

    /// Refuses a channel that audio with this many lacks.
    pub(super) fn check_channel(&self, count: usize) -> Result<()> {
        match self.channels {
            Selection::One(index) if index >= count => Err(AudioError::NoSuchPart(format!(
                "it has no channel {}, only {count}",
                index + 1
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { start_seconds: start, end_seconds: end, .. } = *self;
        if !(0.0..end).contains(&start) {
            return Err(AudioError::NoSuchPart(format!("no audio lies from {start} s to {end} s")));
        }
        self.rate.map_or(Ok(()), limits::check_rate)
    }
}
