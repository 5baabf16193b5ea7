//! The packets that come before a stream's audio, for each codec that Ogg carries.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_OPUS, CODEC_ID_VORBIS};

use crate::bytes::little_endian;
use crate::codec::OPUS_RATE;
use crate::container::flac_frame;
use crate::error::{AudioError, Result};
use crate::sink::Sink;
use crate::tags::vorbis_comments;

/// What a stream holds.
pub enum Content {
    /// An error if its codec is not built in.
    Audio(Result<Headers>),
    Video,
    /// Subtitles or an index.
    Other,
    Unknown,
}

impl Content {
    pub fn of(first_packet: &[u8]) -> Self {
        let starts = |magics: &[&[u8]]| magics.iter().any(|magic| first_packet.starts_with(magic));
        match Headers::parse(first_packet) {
            Some(headers) => Self::Audio(Ok(headers)),
            None if starts(&[b"Speex"]) => Self::Audio(Err(AudioError::unsupported("Speex"))),
            None if starts(&[b"\x80theora", b"OVP80", b"\x01video"]) => Self::Video,
            None if starts(&[b"fishead", b"\x80kate"]) => Self::Other,
            None => Self::Unknown,
        }
    }
}

/// What has been learnt of an audio stream.
pub struct Headers {
    pub parameters: AudioCodecParameters,
    /// The rate at which granules are counted.
    pub rate: u32,
}

impl Headers {
    /// Takes a stream's first packet. `None` if it is not audio that is decoded here.
    fn parse(packet: &[u8]) -> Option<Self> {
        let (codec, rate, channels, extra_data) = if packet.starts_with(b"\x01vorbis") {
            (
                CODEC_ID_VORBIS,
                little_endian(packet.get(12..16)?) as u32,
                packet[11],
                packet.get(..30)?,
            )
        } else if packet.starts_with(b"OpusHead") {
            (CODEC_ID_OPUS, OPUS_RATE, *packet.get(9)?, packet)
        } else if packet.starts_with(b"\x7fFLAC") {
            let info = packet.get(17..51)?;
            let (format, _) = flac_frame::Format::of_stream(info)?;
            (CODEC_ID_FLAC, format.rate, format.channels, info)
        } else {
            return None;
        };
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(codec)
            .with_sample_rate(rate)
            .with_channels(Channels::Discrete(channels.into()))
            .with_extra_data(extra_data.into());
        Some(Self { parameters, rate })
    }

    /// Takes what a later packet says, and returns whether it is a header at all.
    pub fn take(&mut self, packet: &[u8], sink: &mut Sink) -> bool {
        let comments = match (self.parameters.codec, packet) {
            (CODEC_ID_VORBIS, [5, ..]) => {
                let earlier = self.parameters.extra_data.take().unwrap_or_default();
                self.parameters.extra_data = Some([&earlier[..30], packet].concat().into());
                return true;
            }
            (CODEC_ID_VORBIS, [kind, ..]) if kind & 1 == 1 => packet.strip_prefix(b"\x03vorbis"),
            (CODEC_ID_OPUS, _) if packet.starts_with(b"OpusTags") => packet.get(8..),
            (CODEC_ID_FLAC, [4 | 0x84, ..]) => packet.get(4..),
            (CODEC_ID_FLAC, [..=0xfe, ..]) => None,
            _ => return false,
        };
        sink.tag(vorbis_comments::read(comments.unwrap_or_default()));
        true
    }
}
