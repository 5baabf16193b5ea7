//! How good a file's audio is, whatever pictures or video the file holds beside it.

use super::report::Duplicate;
use crate::audio::{AudioError, DecodeOptions, Decoder};
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::store::FileRow;

/// Copies have the same music there, so this much is enough to compare their bit rates.
const SAMPLED_SECONDS: usize = 30;
/// For a file that cannot be read.
const LOSSLESS_CODECS: [&str; 10] =
    ["ALAC", "DSD", "FLAC", "Monkey's Audio", "PCM", "Shorten", "TAK", "TTA", "TrueHD", "WavPack"];
/// Later codecs do as well as MP3 with about this share of its bits.
const MP3_WORTH: f64 = 0.7;

/// A lossy file's bit rate, as that of a modern codec that would do as well.
pub fn worth(file: &Duplicate) -> f64 {
    let share = if file.format.starts_with("MP") { MP3_WORTH } else { 1.0 };
    share * file.audio_bit_rate.unwrap_or(file.bit_rate) as f64
}

#[derive(Clone, Copy)]
pub struct Quality {
    pub is_lossless: bool,
    pub bit_rate: Option<f64>,
}

impl Quality {
    /// As far as the database tells it.
    pub fn recorded(file: &FileRow) -> Self {
        let is_lossless = LOSSLESS_CODECS.contains(&&*file.recording.info.codec);
        Self { is_lossless, bit_rate: None }
    }

    pub fn measured(file: &FileRow) -> Result<Self, AudioError> {
        let mut decoder = Decoder::open(&file.path, &DecodeOptions::new(SAMPLE_RATE))?;
        let mut samples = 0;
        while samples < SAMPLED_SECONDS * SAMPLE_RATE as usize
            && let Some(chunk) = decoder.next_chunk()?
        {
            samples += chunk.len();
        }
        Ok(Self { is_lossless: decoder.info().is_lossless, bit_rate: decoder.info().bit_rate })
    }
}
