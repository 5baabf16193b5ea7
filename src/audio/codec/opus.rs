//! Opus, decoded at the lowest of its rates that holds the wanted band.

use ruopus::{MultistreamDecoder, OpusDecoder};
use symphonia::core::codecs::audio::AudioCodecParameters;

use crate::audio::error::{AudioError, Result};
use crate::audio::signal::Block;

const RATES: [u32; 5] = [8000, 12_000, 16_000, 24_000, 48_000];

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
    pub fn new(parameters: &AudioCodecParameters, output_rate: u32) -> Result<Self> {
        let rate = RATES.into_iter().find(|rate| *rate >= output_rate).unwrap_or(48_000);
        let header = parameters.extra_data.as_deref().filter(|data| data.starts_with(b"OpusHead"));
        let declared = parameters.channels.as_ref().map(|channels| channels.count());
        let channels = header.and_then(|header| header.get(9)).map(|&count| usize::from(count));
        let channels = channels.or(declared).unwrap_or(2);
        let streams = match header.and_then(|header| header.get(18..)) {
            Some([1 | 2 | 255, streams, coupled, mapping @ ..]) => {
                let (streams, coupled) = (usize::from(*streams), usize::from(*coupled));
                let is_valid = |mapping: &&[u8]| {
                    let exists =
                        |&entry: &u8| entry == 255 || usize::from(entry) < streams + coupled;
                    (coupled.max(1)..=255 - coupled).contains(&streams)
                        && mapping.iter().all(exists)
                };
                let mapping = mapping.get(..channels).filter(is_valid);
                let mapping = mapping.ok_or_else(|| AudioError::malformed("a bad Opus header"))?;
                Streams::Many(MultistreamDecoder::with_rate(rate, streams, coupled, mapping))
            }
            _ if matches!(channels, 1 | 2) => {
                Streams::One(Box::new(OpusDecoder::with_rate(rate, channels)))
            }
            _ => return Err(AudioError::unsupported("this layout of Opus channels")),
        };
        Ok(Self { streams, rate, channels })
    }

    /// Returns whether the packet was sound.
    pub fn decode(&mut self, packet: &[u8], block: &mut Block) -> bool {
        let decoded = match &mut self.streams {
            Streams::One(decoder) => decoder.decode_packet(packet),
            Streams::Many(decoder) => decoder.decode_packet(packet),
        };
        let Ok(interleaved) = decoded else { return false };
        block.reset(self.rate, self.channels);
        for (channel, plane) in block.planes.iter_mut().enumerate() {
            plane.extend(interleaved.chunks_exact(self.channels).map(|frame| frame[channel]));
        }
        true
    }
}
