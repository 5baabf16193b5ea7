//! The samples of a WAV or AIFF file, or bare ones. The declared length is a hint and no more.

use super::chunks::{self, ByteOrder};
use super::demuxer::{Demuxer, Step};
use super::sniff;
use crate::bytes::Reader;
use crate::codec::{Codec, PcmLayout, SampleFormat};
use crate::error::Result;
use crate::signal::Block;
use crate::sink::Sink;
use crate::tags::trailing;

const BLOCK_BYTES: usize = 8192;

pub enum Coding {
    Pcm(PcmLayout, Block),
    Adpcm { codec: Box<Codec>, rate: u32, block_bytes: usize, block_frames: u64 },
}

impl Coding {
    pub fn pcm(layout: PcmLayout, sink: &mut Sink) -> Result<Self> {
        layout.check()?;
        let is_lossless = !matches!(layout.format, SampleFormat::ALaw | SampleFormat::MuLaw);
        let bits = is_lossless.then(|| 8 * layout.sample_bytes() as u32);
        sink.describe("PCM", bits, layout.rate, layout.channels.into());
        Ok(Self::Pcm(layout, Block::default()))
    }

    /// The fewest bytes that can be decoded, and how many seconds they last.
    fn unit(&self) -> (usize, f64) {
        match *self {
            Self::Pcm(layout, _) => (layout.frame_bytes(), 1.0 / f64::from(layout.rate)),
            Self::Adpcm { rate, block_bytes, block_frames, .. } => {
                (block_bytes, block_frames as f64 / f64::from(rate))
            }
        }
    }
}

pub struct Samples {
    coding: Coding,
    order: ByteOrder,
    /// Where the header says that the samples end, while that can be believed.
    declared_end: Option<u64>,
    /// Whether that end is known to be in the input.
    is_whole: bool,
}

impl Samples {
    pub fn endless(layout: PcmLayout, sink: &mut Sink) -> Result<Self> {
        let coding = Coding::pcm(layout, sink)?;
        Ok(Self { coding, order: ByteOrder::Little, declared_end: None, is_whole: true })
    }

    /// The samples at the reader, of which the header declares `size` bytes.
    pub fn open(
        coding: Coding,
        size: u64,
        order: ByteOrder,
        reader: &mut Reader,
        sink: &mut Sink,
    ) -> Result<Self> {
        // A writer that cannot seek back leaves 0, or a size near the largest 31- or 32-bit one.
        let is_placeholder =
            matches!(size, 0 | 0x7f00_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff);
        let fits = reader.remaining().is_some_and(|remaining| size <= remaining);
        let end = reader.position().saturating_add(size);
        let is_empty = size == 0 && chunks::starts_chunk(reader, order)?;
        let declared_end = (is_empty || !is_placeholder || (fits && size > 0)).then_some(end);
        if fits {
            chunks::pass_all(&mut reader.fork_at(end), order, sink)?;
        }
        let declared = declared_end.map(|_| size);
        let (unit_bytes, unit_seconds) = coding.unit();
        if let Some(bytes) = [declared, reader.remaining()].into_iter().flatten().min() {
            sink.declare_seconds((bytes / unit_bytes as u64) as f64 * unit_seconds);
        }
        Ok(Self { coding, order, declared_end, is_whole: fits && declared_end.is_some() })
    }

    /// At the declared end: stops there, unless what follows can only be more samples.
    fn reach_end(&mut self, end: u64, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        let last_unit = reader.position();
        reader.seek(end);
        let head = reader.peek(sniff::HEAD_BYTES)?;
        let (is_short, unpadded) = (head.len() < sniff::HEAD_BYTES, head.strip_prefix(&[0]));
        let is_other = |head: &[u8]| sniff::starts_link(head) || trailing::length(head).is_some();
        if is_short
            || is_other(head)
            || unpadded.is_some_and(is_other)
            || chunks::starts_chunk(reader, self.order)?
            || super::mpeg_frame::starts_run(reader)?
        {
            chunks::pass_all(reader, self.order, sink)?;
            return Ok(Step::End);
        }
        sink.warn_here("the audio goes on past the end that its header declares");
        reader.seek(last_unit);
        (self.declared_end, self.is_whole) = (None, false);
        Ok(Step::More)
    }
}

impl Demuxer for Samples {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        let (unit_bytes, unit_seconds) = self.coding.unit();
        let allowed = self.declared_end.map_or(u64::MAX, |end| end - reader.position());
        if let Some(end) = self.declared_end.filter(|_| allowed < unit_bytes as u64) {
            return self.reach_end(end, reader, sink);
        }
        let unwanted = (sink.skippable_seconds() / unit_seconds) as u64;
        if unwanted > 0 && self.is_whole && self.declared_end.is_some() {
            let units = unwanted.min(allowed / unit_bytes as u64);
            reader.skip(units * unit_bytes as u64);
            sink.skip(units as f64 * unit_seconds);
            return Ok(Step::More);
        }
        let margin = if self.is_whole { 0 } else { JOIN_BYTES };
        let bytes = reader.peek_at_least(unit_bytes + margin)?;
        let at_hand = bytes.len().saturating_sub(margin).max(unit_bytes).min(bytes.len());
        let mut count =
            at_hand.min(BLOCK_BYTES.max(unit_bytes)).min(allowed.try_into().unwrap_or(!0));
        if !self.is_whole {
            count = find_join(bytes, count).unwrap_or(count);
        }
        if count < unit_bytes {
            reader.skip(count as u64);
            if self.declared_end.is_some() {
                sink.cut_off();
            }
            return Ok(Step::End);
        }
        match &mut self.coding {
            Coding::Pcm(layout, block) => {
                count -= count % unit_bytes;
                let units = count / unit_bytes;
                if (units as u64) < unwanted {
                    sink.skip(units as f64 * unit_seconds);
                } else {
                    layout.decode(&bytes[..count], block);
                    sink.inspect(count, block)?;
                    sink.push(block)?;
                }
            }
            Coding::Adpcm { codec, rate, block_frames, .. } => {
                count = unit_bytes;
                codec.play(&bytes[..count], *block_frames, *rate, sink)?;
            }
        }
        reader.skip(count as u64);
        Ok(Step::More)
    }
}

/// The length of the magic that starts a WAV or AIFF file.
const JOIN_BYTES: usize = 12;

/// Where another WAV or AIFF file starts, within the first `count` bytes.
fn find_join(bytes: &[u8], count: usize) -> Option<usize> {
    // "RIFF" and "FORM" both hold an R. Looking for it without branching vectorises.
    let pairs = bytes.iter().zip(bytes.get(1..)?).take(count + 2);
    let is_hint = |a: u8, b: u8| ((a == b'R') & (b == b'I')) | ((a == b'R') & (b == b'M'));
    if !pairs.fold(false, |any, (a, b)| any | is_hint(*a, *b)) {
        return None;
    }
    (0..count).find(|at| matches!(bytes[*at], b'R' | b'F') && sniff::starts_link(&bytes[*at..]))
}
