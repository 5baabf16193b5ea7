//! Chooses a track from a Matroska file's list, and makes its decoder.

use symphonia::core::audio::{Channels, layouts};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, CODEC_ID_NULL_AUDIO};

use super::block;
use super::ebml::Contents;
use crate::audio_track::{self, Disposition};
use crate::codec::{Codec, PcmLayout, SampleFormat};
use crate::error::{AudioError, Result};
use crate::sink::Sink;

const ENTRY: u32 = 0xae;
const NUMBER: u32 = 0xd7;
const TYPE: u32 = 0x83;
const IS_DEFAULT: u32 = 0x88;
const IS_COMMENTARY: u32 = 0x55af;
const IS_FOR_THE_BLIND: u32 = 0x55ac;
const CODEC: u32 = 0x86;
const CODEC_DATA: u32 = 0x63a2;
const CODEC_DELAY: u32 = 0x56aa;
const AUDIO: u32 = 0xe1;
const RATE: u32 = 0xb5;
const CHANNELS: u32 = 0x9f;
const BITS: u32 = 0x6264;
/// Compression or encryption of the packets.
const ENCODINGS: u32 = 0x6d80;
const ENCODING: u32 = 0x6240;
const ENCRYPTION: u32 = 0x5035;
const VIDEO_TYPE: u64 = 1;
const AUDIO_TYPE: u64 = 2;

pub struct Track {
    pub number: u64,
    pub codec: Codec,
    pub delay_seconds: f64,
    /// The part of that delay which the time stamps do not allow for.
    pub unstated_delay_seconds: f64,
    /// The numbers of the file's video tracks.
    pub videos: Vec<u64>,
}

impl Track {
    pub fn choose(tracks: Contents, sink: &mut Sink) -> Result<Self> {
        let of_type = |kind| tracks.all(ENTRY).filter(move |it| it.integer(TYPE) == Some(kind));
        let audio = of_type(AUDIO_TYPE).map(|it| (it, disposition(it)));
        sink.count_tracks(of_type(AUDIO_TYPE).count(), of_type(VIDEO_TYPE).next().is_some());
        let entry = audio_track::choose(audio, sink.wanted_track)?;
        let mut encodings = entry.child(ENCODINGS).into_iter().flat_map(|list| list.all(ENCODING));
        if encodings.any(|encoding| encoding.child(ENCRYPTION).is_some()) {
            return Err(AudioError::Encrypted);
        }
        let parameters = parameters(entry);
        let is_opus = parameters.codec == CODEC_ID_OPUS;
        let codec = Codec::new(parameters, sink)?;
        let stated_delay = entry.integer(CODEC_DELAY).map(|nanoseconds| nanoseconds as f64 / 1e9);
        // Opus states its own delay, and ffmpeg copies that wrongly for audio under 48 kHz.
        let delay_seconds = stated_delay.filter(|_| !is_opus).unwrap_or(codec.delay_seconds());
        Ok(Self {
            number: entry.integer(NUMBER).unwrap_or(1),
            codec,
            delay_seconds,
            unstated_delay_seconds: if stated_delay.is_some() { 0.0 } else { delay_seconds },
            videos: of_type(VIDEO_TYPE).filter_map(|video| video.integer(NUMBER)).collect(),
        })
    }
}

/// The layout of the first track, which is known to hold 32-bit floats.
pub fn float_layout(tracks: Contents) -> Option<PcmLayout> {
    let audio = tracks.child(ENTRY)?.child(AUDIO)?;
    let (rate, channels) = (audio.float(RATE)? as u32, audio.integer(CHANNELS)? as u16);
    Some(PcmLayout::new(rate, channels, SampleFormat::F32Le))
}

fn disposition(entry: Contents) -> Disposition {
    let is_set = |flag| entry.integer(flag).map(|value| value != 0);
    Disposition {
        is_default: is_set(IS_DEFAULT).unwrap_or(true),
        is_commentary: [IS_COMMENTARY, IS_FOR_THE_BLIND].map(is_set).contains(&Some(true)),
    }
}

fn parameters(entry: Contents) -> AudioCodecParameters {
    let audio = entry.child(AUDIO).unwrap_or(Contents(&[]));
    let name = entry.bytes(CODEC).filter(|_| entry.child(ENCODINGS).is_none()).unwrap_or_default();
    let codec =
        codec_named(name.split(|byte| *byte == 0).next().unwrap_or(name), audio.integer(BITS));
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(codec).with_sample_rate(audio.float(RATE).unwrap_or(8000.0) as u32);
    parameters.with_channels(match audio.integer(CHANNELS).unwrap_or(1) {
        1 => layouts::CHANNEL_LAYOUT_MONO,
        2 => layouts::CHANNEL_LAYOUT_STEREO,
        count => Channels::Discrete(count.try_into().unwrap_or(u16::MAX)),
    });
    parameters.bits_per_sample = audio.integer(BITS).map(|bits| bits as u32);
    parameters.extra_data = entry.bytes(CODEC_DATA).and_then(|data| match codec {
        CODEC_ID_FLAC => data.get(8..42).map(Into::into),
        CODEC_ID_VORBIS => match block::xiph_laced(data)?[..] {
            [identification, _comments, setup] => Some([identification, setup].concat().into()),
            _ => None,
        },
        _ => Some(data.into()),
    });
    parameters
}

fn codec_named(name: &[u8], bits: Option<u64>) -> AudioCodecId {
    match (name, bits) {
        (b"A_OPUS", _) => CODEC_ID_OPUS,
        (b"A_VORBIS", _) => CODEC_ID_VORBIS,
        (b"A_FLAC", _) => CODEC_ID_FLAC,
        (b"A_ALAC", _) => CODEC_ID_ALAC,
        (b"A_MPEG/L1", _) => CODEC_ID_MP1,
        (b"A_MPEG/L2", _) => CODEC_ID_MP2,
        (b"A_MPEG/L3", _) => CODEC_ID_MP3,
        (b"A_PCM/INT/LIT" | b"A_PCM/INT/BIG", Some(8)) => CODEC_ID_PCM_U8,
        (b"A_PCM/INT/LIT", Some(16)) => CODEC_ID_PCM_S16LE,
        (b"A_PCM/INT/LIT", Some(24)) => CODEC_ID_PCM_S24LE,
        (b"A_PCM/INT/LIT", Some(32)) => CODEC_ID_PCM_S32LE,
        (b"A_PCM/INT/BIG", Some(16)) => CODEC_ID_PCM_S16BE,
        (b"A_PCM/INT/BIG", Some(24)) => CODEC_ID_PCM_S24BE,
        (b"A_PCM/INT/BIG", Some(32)) => CODEC_ID_PCM_S32BE,
        (b"A_PCM/FLOAT/IEEE", Some(32)) => CODEC_ID_PCM_F32LE,
        (b"A_PCM/FLOAT/IEEE", Some(64)) => CODEC_ID_PCM_F64LE,
        _ if name.starts_with(b"A_AAC") => CODEC_ID_AAC,
        // These only give a refusal its name.
        _ if name.starts_with(b"A_AC3") => CODEC_ID_AC3,
        _ if name.starts_with(b"A_DTS") => CODEC_ID_DCA,
        (b"A_EAC3", _) => CODEC_ID_EAC3,
        (b"A_TRUEHD", _) => CODEC_ID_TRUEHD,
        (b"A_TTA1", _) => CODEC_ID_TTA,
        (b"A_WAVPACK4", _) => CODEC_ID_WAVPACK,
        _ => CODEC_ID_NULL_AUDIO,
    }
}
