//! Opus, decoded at a low rate that holds the wanted band.

mod comb;
mod low_band;
mod rates;
mod side;

use ruopus::{Mode, MultistreamDecoder, OpusDecoder, Packet};
use symphonia::core::codecs::audio::AudioCodecParameters;

use crate::bytes::little_endian;
use crate::error::{AudioError, Result};
use crate::signal::Block;
use low_band::LowBand;
pub use rates::CLOCK_RATE;

const RATES: [u32; 3] = [rates::LOW_BAND_RATE, 24_000, CLOCK_RATE];
/// After speech, the low-band decoder's predictions need this many packets of music to settle.
const SETTLING_PACKETS: u32 = 25;

/// By how many seconds the audio is late, from an "OpusHead".
pub fn delay_seconds(header: &[u8]) -> f64 {
    header.get(10..12).map_or(0, little_endian) as f64 / f64::from(CLOCK_RATE)
}

enum Streams {
    One(Box<Stream>),
    Many(MultistreamDecoder),
}

/// Mono or stereo. Music takes the shortcut where that is enough, and speech never does.
struct Stream {
    shortcut: Option<LowBand>,
    /// Dropped while the shortcut does the work. A change of mode resets its state anyway.
    complete: Option<OpusDecoder>,
    packets_since_speech: u32,
}

pub struct Opus {
    streams: Streams,
    rate: u32,
    channels: usize,
}

impl Opus {
    pub fn new(parameters: &AudioCodecParameters, output_rate: u32) -> Result<Self> {
        let rate = RATES.into_iter().find(|rate| *rate >= output_rate).unwrap_or(CLOCK_RATE);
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
            _ if matches!(channels, 1 | 2) => Streams::One(Box::new(Stream {
                shortcut: (output_rate <= 2 * low_band::TOP_HZ).then(|| LowBand::new(channels)),
                complete: None,
                packets_since_speech: SETTLING_PACKETS,
            })),
            _ => return Err(AudioError::unsupported("this layout of Opus channels")),
        };
        Ok(Self { streams, rate, channels })
    }

    /// Returns whether the packet was intact.
    pub fn decode(&mut self, data: &[u8], block: &mut Block) -> bool {
        block.reset(self.rate, self.channels);
        match &mut self.streams {
            Streams::One(stream) => stream.decode(data, block),
            Streams::Many(decoder) => {
                decoder.decode_packet(data).ok().map(|all| split(&all, block))
            }
        }
        .is_some()
    }
}

impl Stream {
    fn decode(&mut self, data: &[u8], block: &mut Block) -> Option<()> {
        let packet = Packet::parse(data).ok()?;
        let (rate, channels) = (block.rate, block.planes.len());
        if packet.toc().mode() != Mode::CeltOnly {
            self.packets_since_speech = 0;
        } else if let Some(shortcut) = &mut self.shortcut {
            packet.frames().iter().for_each(|frame| shortcut.decode(packet.toc(), frame, block));
            if self.packets_since_speech == SETTLING_PACKETS {
                self.complete = None;
                return Some(());
            }
            self.packets_since_speech += 1;
            block.reset(rate, channels);
        }
        let decoder = self.complete.get_or_insert_with(|| OpusDecoder::with_rate(rate, channels));
        let mut samples = decoder.decode_packet(data).ok()?;
        // For an empty packet the decoder repeats the length of the one before, not this one's.
        let ticks = packet.frames().len() * packet.toc().frame_size().samples_per_channel_48k();
        samples.resize(ticks / (CLOCK_RATE / rate) as usize * channels, 0.0);
        split(&samples, block);
        Some(())
    }
}

fn split(interleaved: &[f32], block: &mut Block) {
    let channels = block.planes.len();
    for (channel, plane) in block.planes.iter_mut().enumerate() {
        plane.extend(interleaved.chunks_exact(channels).map(|frame| frame[channel]));
    }
}
