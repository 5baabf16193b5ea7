//! Opus, through ruopus.

use ruopus::{MultistreamDecoder, OpusDecoder, Packet};
use symphonia::core::codecs::audio::AudioCodecParameters;

use super::channel_order::from_vorbis;
use crate::bytes::little_endian;
use crate::error::{AudioError, Result};
use crate::signal::Block;

/// The rate that Opus counts samples in, whatever it is decoded at.
pub const CLOCK_RATE: u32 = 48_000;
/// The decoder gives any of these. The lowest that holds the wanted band is the cheapest.
const RATES: [u32; 3] = [16_000, 24_000, CLOCK_RATE];
/// The family of layouts whose channels are loudspeakers.
const SURROUND: u8 = 1;

/// By how many seconds the audio is late, from an "OpusHead".
pub fn delay_seconds(header: &[u8]) -> f64 {
    header.get(10..12).map_or(0, little_endian) as f64 / f64::from(CLOCK_RATE)
}

enum Streams {
    One(Box<OpusDecoder>),
    Many(MultistreamDecoder),
}

pub struct Opus {
    streams: Streams,
    rate: u32,
    channels: usize,
}

impl Opus {
    pub fn new(parameters: &AudioCodecParameters, output_rate: Option<u32>) -> Result<Self> {
        let output_rate = output_rate.unwrap_or(CLOCK_RATE);
        let rate = RATES.into_iter().find(|rate| *rate >= output_rate).unwrap_or(CLOCK_RATE);
        let header = parameters.extra_data.as_deref().filter(|data| data.starts_with(b"OpusHead"));
        let declared = parameters.channels.as_ref().map(|channels| channels.count());
        let channels = header.and_then(|header| header.get(9)).map(|&count| usize::from(count));
        let channels = channels.or(declared).unwrap_or(2);
        let streams = match header.and_then(|header| header.get(18..)) {
            Some([family @ (1 | 2 | 255), streams, coupled, mapping @ ..]) => {
                let (streams, coupled) = (usize::from(*streams), usize::from(*coupled));
                let is_valid = |mapping: &&[u8]| {
                    let exists =
                        |&entry: &u8| entry == 255 || usize::from(entry) < streams + coupled;
                    (coupled.max(1)..=255 - coupled).contains(&streams)
                        && mapping.iter().all(exists)
                };
                let mapping = mapping.get(..channels).filter(is_valid);
                let mapping = mapping.ok_or_else(|| AudioError::malformed("a bad Opus header"))?;
                let mut ordered = mapping.to_vec();
                if *family == SURROUND {
                    (0..channels).for_each(|at| ordered[from_vorbis(at, channels)] = mapping[at]);
                }
                Streams::Many(MultistreamDecoder::with_rate(rate, streams, coupled, &ordered))
            }
            _ if matches!(channels, 1 | 2) => {
                Streams::One(Box::new(OpusDecoder::with_rate(rate, channels)))
            }
            _ => return Err(AudioError::unsupported("this layout of Opus channels")),
        };
        Ok(Self { streams, rate, channels })
    }

    /// Returns `None` if the packet is damaged.
    pub fn decode(&mut self, data: &[u8], block: &mut Block) -> Option<()> {
        let samples = match &mut self.streams {
            Streams::One(decoder) => {
                let packet = Packet::parse(data).ok()?;
                let frame_ticks = packet.toc().frame_size().samples_per_channel_48k();
                let frames =
                    packet.frames().len() * frame_ticks / (CLOCK_RATE / self.rate) as usize;
                let mut samples = decoder.decode_packet(data).ok()?;
                // For an empty packet the decoder repeats the length of the one before.
                samples.resize(frames * self.channels, 0.0);
                samples
            }
            Streams::Many(decoder) => decoder.decode_packet(data).ok()?,
        };
        block.reset(self.rate, self.channels);
        for (channel, plane) in block.planes.iter_mut().enumerate() {
            plane.extend(samples.chunks_exact(self.channels).map(|frame| frame[channel]));
        }
        Some(())
    }
}
