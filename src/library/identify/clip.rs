//! Audio to be named.

use std::path::Path;

use crate::audio::{DecodeOptions, Decoder, Resampler};
use crate::error::{Error, Result};
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::interrupt::Interrupt;

/// Bounds on the decoding of a stranger's audio. Start from [`ClipLimits::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClipLimits {
    /// Decoding ends with [`Error::OverLimit`] here, or sooner at the limit of what is made of it, such
    /// as [`Clip::MOST_SECONDS`].
    pub most_seconds: f64,
    /// Once raised, decoding ends with [`Error::Interrupted`].
    pub interrupt: Interrupt,
}

impl Default for ClipLimits {
    fn default() -> Self {
        Self { most_seconds: Clip::MOST_SECONDS, interrupt: Interrupt::default() }
    }
}

impl ClipLimits {
    pub(crate) fn check(&self, samples: usize) -> Result<()> {
        let seconds = self.most_seconds;
        if samples as f64 > seconds * f64::from(SAMPLE_RATE) {
            return Err(Error::OverLimit(format!("it is longer than the limit of {seconds} s")));
        }
        self.interrupt.check()
    }
}

/// A piece of audio, held in memory, to look for in a [`Library`](crate::Library).
#[derive(Clone, Debug)]
pub struct Clip {
    samples: Vec<f32>,
    /// The time in its file of the first sample.
    start: f64,
    warnings: Vec<String>,
}

impl Clip {
    /// The rate at which audio is analysed. Samples at any other are converted.
    pub const SAMPLE_RATE: u32 = SAMPLE_RATE;
    /// The longest clip, in seconds.
    pub const MOST_SECONDS: f64 = 3_600.0;

    /// Decodes a file.
    ///
    /// ```
    /// assert!(earmark::Clip::open("samples/clips/noisy.wav")?.seconds() > 1.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if it cannot be read or decoded, and [`Error::OverLimit`] past
    /// [`MOST_SECONDS`](Self::MOST_SECONDS).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let decoder = Decoder::open(path.as_ref(), &DecodeOptions::new(SAMPLE_RATE))?;
        Self::decode(decoder, &ClipLimits::default())
    }

    /// Decodes an audio file's bytes as they come from a pipe or a socket.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn read(stream: impl std::io::Read + Send + 'static) -> Result<Self> {
        let decoder = Decoder::from_stream(stream, &DecodeOptions::new(SAMPLE_RATE))?;
        Self::decode(decoder, &ClipLimits::default())
    }

    /// Decodes an audio file's bytes, such as an upload. A few of them can stand for hours of audio.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), and those that [`ClipLimits`] names.
    pub fn from_bytes(bytes: Vec<u8>, limits: &ClipLimits) -> Result<Self> {
        Self::decode(Decoder::from_bytes(bytes, &DecodeOptions::new(SAMPLE_RATE))?, limits)
    }

    /// Takes what a decoder gives, such as one part of a file or one of its audio tracks. The times
    /// of a match stay those of the whole file.
    ///
    /// ```
    /// use earmark::Clip;
    /// use earmark::audio::{DecodeOptions, Decoder};
    ///
    /// let part = DecodeOptions::new(Clip::SAMPLE_RATE).start_at(12.0).end_at(17.0);
    /// let clip = Clip::from_decoder(Decoder::open("samples/music/night-ferry.wav".as_ref(), &part)?, &Default::default())?;
    /// assert_eq!(clip.seconds(), 5.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`from_bytes`](Self::from_bytes), and [`Error::InvalidOption`] unless the decoder's rate is
    /// [`SAMPLE_RATE`](Self::SAMPLE_RATE).
    pub fn from_decoder(decoder: Decoder, limits: &ClipLimits) -> Result<Self> {
        check_rate(&decoder)?;
        Self::decode(decoder, limits)
    }

    /// Takes mono samples, at `rate` a second and at any level.
    ///
    /// ```
    /// assert_eq!(earmark::Clip::from_samples(&[0.0; 44_100], 44_100)?.seconds(), 1.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if the rate is outside 1 kHz to 3,072 kHz, and [`Error::OverLimit`] past
    /// [`MOST_SECONDS`](Self::MOST_SECONDS).
    pub fn from_samples(samples: &[f32], rate: u32) -> Result<Self> {
        let mut resampler = Resampler::new(rate, SAMPLE_RATE)?;
        check_length(samples.len(), rate)?;
        let mut resampled = Vec::new();
        resampler.push(&finite(samples), &mut resampled);
        resampler.finish(&mut resampled);
        Ok(Self { samples: resampled, start: 0.0, warnings: Vec::new() })
    }

    fn decode(mut decoder: Decoder, limits: &ClipLimits) -> Result<Self> {
        let mut samples = Vec::new();
        while let Some(chunk) = decoder.next_chunk()? {
            samples.extend_from_slice(chunk);
            check_length(samples.len(), SAMPLE_RATE)?;
            limits.check(samples.len())?;
        }
        Ok(Self { samples, start: decoder.start_seconds(), warnings: decoder.warnings().to_vec() })
    }

    /// The clip's length.
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(SAMPLE_RATE)
    }

    /// Damage that decoding got past.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn samples(&self) -> &[f32] {
        &self.samples
    }

    pub(crate) fn start(&self) -> f64 {
        self.start
    }
}

pub(crate) fn check_rate(decoder: &Decoder) -> Result<()> {
    match decoder.rate() {
        SAMPLE_RATE => Ok(()),
        rate => Err(Error::InvalidOption(format!("decode at {SAMPLE_RATE} Hz, not at {rate} Hz"))),
    }
}

/// One sample that is not a number would spoil every window that it is in.
pub(crate) fn finite(samples: &[f32]) -> Vec<f32> {
    samples.iter().map(|sample| if sample.is_finite() { *sample } else { 0.0 }).collect()
}

fn check_length(samples: usize, rate: u32) -> Result<()> {
    if samples as f64 > Clip::MOST_SECONDS * f64::from(rate) {
        return Err(Error::OverLimit(
            "a clip may last one hour at most; use `earmark scan` for recordings".into(),
        ));
    }
    Ok(())
}
