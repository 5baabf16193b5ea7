//! Apple's Core Audio Format.

use std::io;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW};
use symphonia::default::formats::CafReader;

use super::clock::Clock;
use super::demuxer::{Demuxer, Step};
use super::packet_table::PacketTable;
use super::sniff;
use crate::bytes::{Reader, big_endian};
use crate::codec::Codec;
use crate::error::{AudioError, Result};
use crate::limits;
use crate::sink::Sink;
use crate::tags::{Field, RawTags, Tags};

const FILE_HEADER_BYTES: u64 = 8;

pub struct Caf {
    packets: PacketTable,
    codec: Codec,
    rate: f64,
    clock: Clock,
    /// Where the file ends in the input.
    end: u64,
}

impl Caf {
    pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        reader.input().make_seekable()?;
        let (start, end) = (reader.position(), reader.position() + reader.remaining().unwrap_or(0));
        sink.tag(read_tags(reader)?);
        let end = end.min(reader.position());
        let packets = PacketTable::open(reader.input(), start..end, CafReader::try_new)?;
        let track = packets.track(0).ok_or(AudioError::NoAudioTrack)?;
        let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
        let mut parameters = parameters.ok_or(AudioError::NoAudioTrack)?.clone();
        if matches!(parameters.codec, CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW) {
            // The file says 8, which symphonia's decoder refuses.
            (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
        }
        let rate = f64::from(parameters.sample_rate.unwrap_or(1));
        let codec = Codec::new(parameters, sink)?;
        sink.declare_seconds(track.duration.map_or(0.0, |frames| frames.get() as f64 / rate));
        let stated_delay = track.delay.map(|frames| f64::from(frames) / rate);
        let clock = Clock::new(stated_delay.unwrap_or(codec.delay_seconds()));
        Ok(Self { packets, codec, rate, clock, end })
    }
}

/// Finds the "info" chunk, which is a count and then keys and values that each end in a NUL.
/// Leaves `reader` at the end of the file.
fn read_tags(reader: &mut Reader) -> io::Result<Tags> {
    let mut tags = RawTags::default();
    reader.skip(FILE_HEADER_BYTES);
    while !sniff::starts_link(reader.peek(sniff::MAGIC_BYTES)?)
        && let Some(header) = reader.take::<12>()?
    {
        let size = big_endian(&header[4..]);
        if header.starts_with(b"info") {
            let chunk = reader.peek(size.min(limits::TAG_BYTES as u64) as usize)?;
            let mut strings = chunk.get(4..).unwrap_or_default().split(|byte| *byte == 0);
            while let Some((key, text)) = strings.next().zip(strings.next()) {
                if let Some(field) = Field::named(key) {
                    tags.set(field, text);
                }
            }
        }
        reader.skip(size);
    }
    Ok(tags.decode())
}

impl Demuxer for Caf {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        self.packets.seek(0, 1.0 / self.rate, &mut self.clock, sink);
        let Some(packet) = self.packets.next(sink)? else {
            self.clock.finish(&mut self.codec, sink)?;
            reader.seek(self.end);
            return Ok(Step::End);
        };
        let stamp = packet.pts.get() as f64 / self.rate;
        self.clock.play_at(stamp, &mut self.codec, &packet.data, packet.dur.get(), sink)?;
        Ok(Step::More)
    }
}
