//! The header of a WAV file, in its RIFF, RIFX and RF64 forms.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS};

use super::chunks::{ByteOrder, Chunk};
use super::demuxer::Demuxer;
use super::mpeg::Mpeg;
use super::samples::{Coding, Samples};
use crate::bytes::Reader;
use crate::codec::SampleFormat::*;
use crate::codec::{Codec, PcmLayout};
use crate::error::{AudioError, Result};
use crate::limits;
use crate::sink::Sink;

const INTEGER: u16 = 1;
const MS_ADPCM: u16 = 2;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const IMA_ADPCM: u16 = 0x11;
const GSM: u16 = 0x31;
const MP2: u16 = 0x50;
const MP3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xfffe;

/// The "fmt " chunk.
struct Format {
    tag: u16,
    channels: u16,
    rate: u32,
    block_bytes: u16,
    bits: u16,
}

pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Box<dyn Demuxer>> {
    let order = if reader.peek(4)? == b"RIFX" { ByteOrder::Big } else { ByteOrder::Little };
    reader.skip(12);
    let (mut format, mut long_size) = (None, None);
    while let Some(chunk) = Chunk::read(reader, order)? {
        let wanted = chunk.size.min(26) as usize;
        match (&chunk.id, &format) {
            (b"fmt ", _) => format = Format::parse(reader.peek(wanted)?, order),
            (b"ds64", _) => {
                long_size = reader.peek(wanted)?.get(8..16).map(|size| order.read(size))
            }
            (b"data", Some(Format { tag: MP2 | MP3, .. })) => {
                return Ok(Box::new(Mpeg::default()));
            }
            (b"data", Some(format)) => {
                let (coding, size) = (format.coding(order, sink)?, long_size.unwrap_or(chunk.size));
                return Ok(Box::new(Samples::open(coding, size, order, reader, sink)?));
            }
            ([0, 0, 0, 0], _) => break,
            _ => {}
        }
        chunk.pass(reader, order, sink)?;
    }
    Err(AudioError::malformed("the WAV header is incomplete"))
}

impl Format {
    fn parse(bytes: &[u8], order: ByteOrder) -> Option<Self> {
        let short = |at: usize| bytes.get(at..at + 2).map(|field| order.read(field) as u16);
        Some(Self {
            tag: if short(0)? == EXTENSIBLE { short(24)? } else { short(0)? },
            channels: short(2)?,
            rate: order.read(bytes.get(4..8)?) as u32,
            block_bytes: short(12)?,
            bits: short(14)?,
        })
    }

    fn coding(&self, order: ByteOrder, sink: &mut Sink) -> Result<Coding> {
        limits::check_channels(self.channels.into())?;
        // Samples may sit in wider slots than their bits need; a slot too narrow is a wrong field.
        let needed = self.bits.div_ceil(8);
        let slot =
            Some(self.block_bytes / self.channels).filter(|slot| (needed..=4).contains(slot));
        let either = |little, big| if order == ByteOrder::Little { little } else { big };
        let format = match (self.tag, slot.unwrap_or(needed)) {
            (INTEGER, 1) => U8,
            (INTEGER, 2) => either(S16Le, S16Be),
            (INTEGER, 3) => either(S24Le, S24Be),
            (INTEGER, 4) => either(S32Le, S32Be),
            (FLOAT, 4) => either(F32Le, F32Be),
            (FLOAT, 8) => either(F64Le, F64Be),
            (A_LAW, _) => ALaw,
            (MU_LAW, _) => MuLaw,
            (MS_ADPCM | IMA_ADPCM, _) if self.bits == 4 && self.channels <= 2 => {
                return self.adpcm(sink);
            }
            (GSM, _) => return Err(AudioError::unsupported("GSM in WAV")),
            (tag, _) => return Err(AudioError::unsupported(format!("WAV of format {tag:#06x}"))),
        };
        Coding::pcm(PcmLayout::new(self.rate, self.channels, format), sink)
    }

    fn adpcm(&self, sink: &mut Sink) -> Result<Coding> {
        let (id, preamble_bytes, preamble_frames) = match self.tag {
            MS_ADPCM => (CODEC_ID_ADPCM_MS, 7, 2),
            _ => (CODEC_ID_ADPCM_IMA_WAV, 4, 1),
        };
        let coded_bytes = (self.block_bytes / self.channels).checked_sub(preamble_bytes);
        let coded_bytes = coded_bytes.ok_or_else(|| AudioError::malformed("a bad ADPCM header"))?;
        let block_frames = 2 * u64::from(coded_bytes) + preamble_frames;
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(id)
            .with_sample_rate(self.rate)
            .with_channels(Channels::Discrete(self.channels))
            .with_frames_per_block(block_frames)
            .with_max_frames_per_packet(block_frames);
        let codec = Box::new(Codec::new(parameters, sink)?);
        Ok(Coding::Adpcm {
            codec,
            rate: self.rate,
            block_bytes: self.block_bytes.into(),
            block_frames,
        })
    }
}
