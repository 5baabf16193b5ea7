//! Audio in, a fingerprint out.

use std::fmt;
use std::path::Path;

use super::fingerprint::{Fingerprint, MOST_HOURS, MOST_SAMPLES};
use crate::audio::{AudioError, DecodeOptions, Decoder, Resampler, Tags};
use crate::error::{Error, Result};
use crate::fingerprint::Extractor;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::library::catalog::song::count_fitting;
use crate::library::identify::clip::{ClipLimits, check_rate, finite};

/// Samples that are converted at a time, however many are pushed.
const PIECE: usize = 1 << 14;

/// Makes a [`Fingerprint`] from mono samples as they come, and holds none of them.
///
/// The result does not depend on how the samples are cut into pushes.
///
/// ```
/// let mut fingerprinter = earmark::Fingerprinter::new(44_100)?;
/// let tone: Vec<f32> = (0..4_410).map(|n| (n as f32 * 0.1).sin()).collect();
/// for _ in 0..20 {
///     fingerprinter.push(&tone)?;
/// }
/// assert_eq!(fingerprinter.finish()?.seconds(), 2.0);
/// # Ok::<(), earmark::Error>(())
/// ```
pub struct Fingerprinter {
    rate: u32,
    resampler: Resampler,
    resampled: Vec<f32>,
    analysis: Analysis,
}

impl Fingerprinter {
    /// For samples at `rate` a second.
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if the rate is outside 1 kHz to 3,072 kHz.
    pub fn new(rate: u32) -> Result<Self> {
        let resampler = Resampler::new(rate, SAMPLE_RATE)?;
        Ok(Self { rate, resampler, resampled: Vec::new(), analysis: Analysis::new() })
    }

    /// Takes the next samples, with full scale at about 1. One that is not finite counts as silence.
    ///
    /// # Errors
    ///
    /// [`Error::OverLimit`] past 1,000 hours.
    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        samples.chunks(PIECE).try_for_each(|piece| {
            self.resampled.clear();
            self.resampler.push(&finite(piece), &mut self.resampled);
            self.analysis.push(&self.resampled)
        })
    }

    /// Ends the audio.
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if there were no samples, and [`Error::OverLimit`] past 1,000 hours.
    pub fn finish(mut self) -> Result<Fingerprint> {
        self.resampled.clear();
        self.resampler.finish(&mut self.resampled);
        self.analysis.push(&self.resampled)?;
        if self.analysis.samples == 0 {
            return Err(AudioError::Empty.into());
        }
        Ok(self.analysis.finish(self.rate))
    }
}

impl fmt::Debug for Fingerprinter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Fingerprinter").field("rate", &self.rate).finish_non_exhaustive()
    }
}

/// The stages after resampling.
struct Analysis {
    extractor: Extractor,
    samples: u64,
}

impl Analysis {
    fn new() -> Self {
        Self { extractor: Extractor::new(), samples: 0 }
    }

    fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.samples += samples.len() as u64;
        if self.samples > MOST_SAMPLES {
            return Err(Error::OverLimit(format!("a track may last {MOST_HOURS} hours at most")));
        }
        self.extractor.push(samples);
        Ok(())
    }

    /// As of bare mono samples that came at `sample_rate`.
    fn finish(self, sample_rate: u32) -> Fingerprint {
        Fingerprint {
            samples: self.samples,
            descriptor: self.extractor.descriptor(),
            constellation: self.extractor.finish(),
            tags: Tags::default(),
            codec: "PCM".into(),
            sample_rate,
            channels: 1,
            warnings: Vec::new(),
        }
    }
}

impl Fingerprint {
    /// Of mono samples, at `rate` a second.
    ///
    /// ```
    /// let tone: Vec<f32> = (0..22_050).map(|n| (n as f32 * 0.1).sin()).collect();
    /// assert_eq!(earmark::Fingerprint::from_samples(&tone, 22_050)?.seconds(), 1.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of a [`Fingerprinter`].
    pub fn from_samples(samples: &[f32], rate: u32) -> Result<Self> {
        let mut fingerprinter = Fingerprinter::new(rate)?;
        fingerprinter.push(samples)?;
        fingerprinter.finish()
    }

    /// Of an audio file, with its tags.
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if it cannot be read or decoded, and [`Error::OverLimit`] past 1,000 hours.
    pub fn from_audio_file(path: impl AsRef<Path>) -> Result<Self> {
        Self::decode_file(path.as_ref(), |_| Ok(()))
    }

    /// Of an audio file's bytes, in any format that a file may have, with their tags.
    ///
    /// ```
    /// let download = std::fs::read("samples/music/night-ferry.wav")?;
    /// assert!(earmark::Fingerprint::from_audio_bytes(download)?.peaks() > 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`from_audio_file`](Self::from_audio_file).
    pub fn from_audio_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let decoder = Decoder::from_bytes(bytes.into(), &DecodeOptions::new(SAMPLE_RATE))?;
        Self::decode(decoder, |_, _| Ok(()))
    }

    /// Of an audio file's bytes as they come from a pipe or a socket.
    ///
    /// # Errors
    ///
    /// As for [`from_audio_file`](Self::from_audio_file).
    pub fn from_audio_stream(stream: impl std::io::Read + Send + 'static) -> Result<Self> {
        Self::decode(Decoder::from_stream(stream, &DecodeOptions::new(SAMPLE_RATE))?, |_, _| Ok(()))
    }

    /// Of what a decoder gives, such as a stranger's upload or one audio track of a video.
    ///
    /// # Errors
    ///
    /// As for [`from_audio_file`](Self::from_audio_file), those that [`ClipLimits`] names, and
    /// [`Error::InvalidOption`] unless the decoder's rate is [`Clip::SAMPLE_RATE`](crate::Clip::SAMPLE_RATE).
    pub fn from_decoder(decoder: Decoder, limits: &ClipLimits) -> Result<Self> {
        check_rate(&decoder)?;
        Self::decode(decoder, |_, samples| limits.check(samples as usize))
    }

    /// `advance_to` is told the bytes read so far, and ends the work if it fails.
    pub(crate) fn decode_file(
        path: &Path,
        mut advance_to: impl FnMut(u64) -> Result<()>,
    ) -> Result<Self> {
        let decoder = Decoder::open(path, &DecodeOptions::new(SAMPLE_RATE))?;
        Self::decode(decoder, |bytes, _| advance_to(bytes))
    }

    /// `check` is told the bytes and the samples so far.
    fn decode(mut decoder: Decoder, mut check: impl FnMut(u64, u64) -> Result<()>) -> Result<Self> {
        let mut analysis = Analysis::new();
        while let Some(chunk) = decoder.next_chunk()? {
            analysis.push(chunk)?;
            check(decoder.bytes_read(), analysis.samples)?;
        }
        let audio = decoder.info();
        let mut fingerprint = Self {
            tags: audio.tags.clone(),
            codec: audio.codec.clone(),
            channels: audio.channels,
            warnings: decoder.warnings().to_vec(),
            ..analysis.finish(audio.sample_rate)
        };
        fingerprint.check_chapters();
        Ok(fingerprint)
    }

    /// Keeps the chapters that fit the audio, and warns if none does.
    fn check_chapters(&mut self) {
        let fitting = match self.tags.cue_fault.take().filter(|_| self.tags.chapters.is_empty()) {
            Some(fault) => Err(format!("the cue sheet in it is not used: {fault}")),
            None => count_fitting(&self.tags.chapters, self.seconds())
                .map_err(|cause| format!("the songs that are listed in it are not used: {cause}")),
        };
        self.tags.chapters.truncate(fitting.clone().ok().filter(|count| *count > 1).unwrap_or(0));
        self.warnings.extend(fitting.err());
    }
}
