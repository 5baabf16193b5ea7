//! Puts right what symphonia makes of a track's description of its codec.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::*;

use super::boxes::{Contents, Name};
use crate::error::{AudioError, Result};

/// The fields before the boxes in QuickTime's sound description of version 1.
const VERSION_1_BYTES: usize = 44;

/// Refuses what is known not to be decodable here, before symphonia is asked.
pub fn check(name: Name) -> Result<()> {
    match &name {
        b"enca" | b"drms" | b"aavd" => Err(AudioError::Encrypted),
        b"samr" | b"sawb" => Err(AudioError::unsupported("AMR")),
        _ => Ok(()),
    }
}

pub fn correct(parameters: &mut AudioCodecParameters, name: Name, entry: Contents) {
    // A rate above 65,535 Hz does not fit its field. The codec's own header has it.
    parameters.sample_rate = parameters.sample_rate.filter(|rate| *rate > 0);

    // These are big-endian, unless a box says otherwise.
    let is_little_endian =
        entry.skip(VERSION_1_BYTES).at(&[b"wave", b"enda"]).number(0, 2) > Some(0);
    parameters.codec = match (&name, parameters.codec) {
        _ if is_little_endian => parameters.codec,
        (b"in24", CODEC_ID_PCM_S24LE) => CODEC_ID_PCM_S24BE,
        (b"in32", CODEC_ID_PCM_S32LE) => CODEC_ID_PCM_S32BE,
        (b"fl32", CODEC_ID_PCM_F32LE) => CODEC_ID_PCM_F32BE,
        (b"fl64", CODEC_ID_PCM_F64LE) => CODEC_ID_PCM_F64BE,
        (_, codec) => codec,
    };

    // "dOps" is an "OpusHead" whose pre-skip, rate and gain are big-endian.
    if let (CODEC_ID_OPUS, Some(header)) = (parameters.codec, &mut parameters.extra_data) {
        for field in [10..12, 12..16, 16..18] {
            header.get_mut(field).unwrap_or_default().reverse();
        }
    }
}

/// How many bytes a second takes, if the track is PCM.
pub fn pcm_byte_rate(parameters: &AudioCodecParameters) -> Option<f64> {
    let is_pcm = (CODEC_ID_PCM_S32LE..=CODEC_ID_PCM_MULAW).contains(&parameters.codec);
    let bits = parameters.bits_per_coded_sample.filter(|_| is_pcm)?;
    let frame_bytes = f64::from(bits / 8) * parameters.channels.as_ref()?.count() as f64;
    Some(frame_bytes * f64::from(parameters.sample_rate?))
}
