//! Audio to be named.

use std::path::Path;

use crate::audio::{DecodeOptions, Decoder, Resampler};
use crate::error::{Error, Result};
use crate::fingerprint::settings::SAMPLE_RATE;

/// A piece of audio, held in memory, to look for in a [`Library`](crate::Library).
#[derive(Clone, Debug)]
pub struct Clip {
    samples: Vec<f32>,
    warnings: Vec<String>,
}

impl Clip {
    /// The rate at which audio is analysed. Samples at any other are converted.
    pub const SAMPLE_RATE: u32 = SAMPLE_RATE;
    /// The longest clip, in seconds.
    pub const MOST_SECONDS: f64 = 3_600.0;

    /// Decodes a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::decode(Decoder::open(path.as_ref(), &DecodeOptions::new(SAMPLE_RATE))?)
    }

    /// Decodes an audio file's bytes as they come from a pipe or a socket.
    pub fn read(stream: impl std::io::Read + Send + 'static) -> Result<Self> {
        Self::decode(Decoder::from_stream(stream, &DecodeOptions::new(SAMPLE_RATE))?)
    }

    /// Takes mono samples, at `rate` a second and at any level.
    pub fn from_samples(samples: &[f32], rate: u32) -> Result<Self> {
        let mut resampler = Resampler::new(rate, SAMPLE_RATE)?;
        check_length(samples.len(), rate)?;
        let finite: Vec<f32> =
            samples.iter().map(|sample| if sample.is_finite() { *sample } else { 0.0 }).collect();
        let mut samples = Vec::new();
        resampler.push(&finite, &mut samples);
        resampler.finish(&mut samples);
        Ok(Self { samples, warnings: Vec::new() })
    }

    fn decode(mut decoder: Decoder) -> Result<Self> {
        let mut samples = Vec::new();
        while let Some(chunk) = decoder.next_chunk()? {
            samples.extend_from_slice(chunk);
            check_length(samples.len(), SAMPLE_RATE)?;
        }
        Ok(Self { samples, warnings: decoder.warnings().to_vec() })
    }

    /// The clip's length.
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(SAMPLE_RATE)
    }

    /// Damage that decoding got past.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn samples(&self) -> &[f32] {
        &self.samples
    }
}

fn check_length(samples: usize, rate: u32) -> Result<()> {
    if samples as f64 > Clip::MOST_SECONDS * f64::from(rate) {
        return Err(Error::OverLimit(
            "a clip may last one hour at most; use `earmark scan` for recordings".into(),
        ));
    }
    Ok(())
}
