//! The headers of MPEG audio and ADTS frames.

use std::io;

use symphonia::core::audio::{Channels, layouts};
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3,
};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};

use crate::bytes::{Reader, big_endian, has_at};
use crate::codec::AAC_RATES;

pub const HEADER_BYTES: usize = 7;
/// This many like frames in a row are no accident.
const RUN_FRAMES: usize = 4;

/// Bit rates in units of 8 kbit/s.
const MPEG1_LAYER1: [u8; 14] = [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56];
const MPEG1_LAYER2: [u8; 14] = [4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48];
const MPEG1_LAYER3: [u8; 14] = [4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40];
const MPEG2_LAYER1: [u8; 14] = [4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32];
const MPEG2_OTHERS: [u8; 14] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20];

/// What frames must share to go through one decoder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub codec: AudioCodecId,
    pub rate: u32,
    channels: u16,
    /// Audio frames, that is samples of one channel, in each coded frame.
    pub samples: u32,
    /// Whether it is AAC of another profile than LC, or with several blocks in a frame.
    pub is_extended: bool,
}

impl Format {
    pub fn seconds(self) -> f64 {
        f64::from(self.samples) / f64::from(self.rate)
    }

    pub fn parameters(self) -> AudioCodecParameters {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(self.codec).with_sample_rate(self.rate);
        parameters.channels = match self.channels {
            0 => None,
            1 => Some(layouts::CHANNEL_LAYOUT_MONO),
            2 => Some(layouts::CHANNEL_LAYOUT_STEREO),
            count => Some(Channels::Discrete(count)),
        };
        parameters
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: Format,
    pub frame_bytes: usize,
    /// Where the bytes that the decoder wants begin.
    pub payload_start: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bits = big_endian(bytes.get(..HEADER_BYTES)?);
        let field = |start: u32, width: u32| (bits >> (56 - start - width)) as u32 & !(!0 << width);
        match (field(0, 11), field(13, 2)) {
            (0x7ff, 0) => Self::adts(field),
            (0x7ff, _) => Self::mpeg(field),
            _ => None,
        }
    }

    fn adts(field: impl Fn(u32, u32) -> u32) -> Option<Self> {
        const LOW_COMPLEXITY: u32 = 1;
        let is_extended = field(16, 2) != LOW_COMPLEXITY || field(54, 2) != 0;
        let rate = *AAC_RATES.get(field(18, 4) as usize)?;
        let format = Format {
            codec: CODEC_ID_AAC,
            rate,
            channels: field(23, 3) as u16,
            samples: 1024,
            is_extended,
        };
        let payload_start = if field(15, 1) == 1 { 7 } else { 9 };
        let frame_bytes = field(30, 13) as usize;
        let is_valid = field(11, 1) == 1 && frame_bytes > payload_start;
        is_valid.then_some(Self { format, frame_bytes, payload_start })
    }

    fn mpeg(field: impl Fn(u32, u32) -> u32) -> Option<Self> {
        let divisor = [Some(4), None, Some(2), Some(1)][field(11, 2) as usize]?;
        let rate = [44_100, 48_000, 32_000].get(field(20, 2) as usize)? / divisor;
        let (codec, samples, bit_rates, slot_bytes) = match (4 - field(13, 2), divisor) {
            (1, 1) => (CODEC_ID_MP1, 384, MPEG1_LAYER1, 4),
            (1, _) => (CODEC_ID_MP1, 384, MPEG2_LAYER1, 4),
            (2, 1) => (CODEC_ID_MP2, 1152, MPEG1_LAYER2, 1),
            (2, _) => (CODEC_ID_MP2, 1152, MPEG2_OTHERS, 1),
            (_, 1) => (CODEC_ID_MP3, 1152, MPEG1_LAYER3, 1),
            (_, _) => (CODEC_ID_MP3, 576, MPEG2_OTHERS, 1),
        };
        let byte_rate = 1000 * u32::from(*bit_rates.get(field(16, 4).checked_sub(1)? as usize)?);
        let slots = byte_rate * samples / slot_bytes / rate + field(22, 1);
        let format = Format {
            codec,
            rate,
            channels: if field(24, 2) == 3 { 1 } else { 2 },
            samples,
            is_extended: false,
        };
        Some(Self { format, frame_bytes: (slots * slot_bytes) as usize, payload_start: 0 })
    }
}

/// Whether like frames follow each other from here: enough of them, or two and up to the end.
pub fn starts_run(reader: &mut Reader) -> io::Result<bool> {
    let Some(first) = Header::parse(reader.peek(HEADER_BYTES)?) else { return Ok(false) };
    let mut offset = first.frame_bytes;
    for count in 1..RUN_FRAMES {
        let bytes = reader.peek(offset + HEADER_BYTES)?;
        match bytes.get(offset..).and_then(Header::parse) {
            Some(next) if next.format == first.format => offset += next.frame_bytes,
            _ => return Ok(count >= 2 && bytes.len() == offset),
        }
    }
    Ok(true)
}

/// What an encoder says of its work in an MP3's first frame, which holds no audio.
pub struct VbrHeader {
    /// How many frames follow.
    pub frames: Option<u64>,
    /// By how many samples the decoded audio is late.
    pub delay: Option<u32>,
}

impl VbrHeader {
    pub fn parse(format: Format, frame: &[u8]) -> Option<Self> {
        const DECODER_DELAY: u32 = 529;
        let number = |at: usize, bytes: usize| frame.get(at..at + bytes).map(big_endian);
        if has_at(frame, 36, b"VBRI") {
            return Some(Self { frames: number(50, 4), delay: None });
        }
        let start = match (format.samples, format.channels) {
            (1152, 2) => 36,
            (576, 1) => 13,
            _ => 21,
        };
        if !has_at(frame, start, b"Xing") && !has_at(frame, start, b"Info") {
            return None;
        }
        let flags = number(start + 4, 4)?;
        let sizes = [4, 4, 100, 4].into_iter().enumerate();
        let encoder =
            start + 8 + sizes.map(|(bit, size)| size * (flags >> bit & 1)).sum::<u64>() as usize;
        let states_delay =
            [b"LAME", b"Lavc", b"Lavf"].iter().any(|name| has_at(frame, encoder, *name));
        let delay = number(encoder + 21, 2).filter(|_| states_delay);
        Some(Self {
            frames: number(start + 8, 4).filter(|frames| flags & 1 != 0 && *frames > 0),
            delay: delay.map(|bits| (bits >> 4) as u32 + DECODER_DELAY),
        })
    }
}
