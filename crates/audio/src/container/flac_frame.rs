//! The header of a FLAC frame, and the search for where the frame ends.

use std::io;

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use super::sniff;
use crate::bytes::{Reader, big_endian};

pub const MAX_HEADER_BYTES: usize = 16;
/// More than 65,535 uncompressed samples of 32 bits in each of 8 channels.
const MAX_FRAME_BYTES: usize = 2_200_000;
const RATES: [u32; 11] =
    [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub rate: u32,
    pub channels: u8,
    pub bits: u8,
}

impl Format {
    /// For a stream whose header is lost. Only frames that state their whole format parse with it.
    pub const UNKNOWN: Self = Self { rate: 0, channels: 0, bits: 0 };

    /// Reads a STREAMINFO block. Gives the number of samples too, which is 0 if it is unknown.
    pub fn of_stream(info: &[u8]) -> Option<(Self, u64)> {
        let fields = big_endian(info.get(10..18)?);
        let (channels, bits) = ((fields >> 41 & 7) as u8 + 1, (fields >> 36 & 31) as u8 + 1);
        Some((Self { rate: (fields >> 44) as u32, channels, bits }, fields & !(!0 << 36)))
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: Format,
    pub samples: u64,
    /// The number of the frame or, if `counts_samples`, of its first sample.
    number: u64,
    counts_samples: bool,
}

impl Header {
    /// A header may leave its rate and depth to the `stream`'s.
    pub fn parse(bytes: &[u8], stream: Format) -> Option<Self> {
        let [0xff, sync @ (0xf8 | 0xf9), sizes, layout, lead, rest @ ..] = bytes else {
            return None;
        };
        let mut rest = rest;
        // The number is coded as UTF-8 would code it.
        let more = rest.split_off(..lead.leading_ones().saturating_sub(1) as usize)?;
        let high_bits = u64::from(*lead) & 0x7f >> lead.leading_ones();
        let number = more.iter().fold(high_bits, |number, byte| number << 6 | u64::from(byte & 63));
        let mut next = |count: usize| rest.split_off(..count).map(big_endian);
        let samples = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ 6..=7 => next(usize::from(code) - 5)? + 1,
            code => 1 << code,
        };
        let rate = match sizes & 15 {
            0 => stream.rate,
            12 => next(1)? as u32 * 1000,
            13 => next(2)? as u32,
            14 => next(2)? as u32 * 10,
            code => *RATES.get(usize::from(code) - 1)?,
        };
        let channels = *[1, 2, 3, 4, 5, 6, 7, 8, 2, 2, 2].get(usize::from(layout >> 4))?;
        let bits = [stream.bits, 8, 12, 0, 16, 20, 24, 32][usize::from(layout >> 1 & 7)];
        next(1)?;
        let mut crc = Crc8Ccitt::new(0);
        crc.process_buf_bytes(&bytes[..bytes.len() - rest.len()]);
        let format = Format { rate, channels, bits };
        (crc.crc() == 0 && layout & 1 == 0 && bits > 0 && rate > 0).then_some(Self {
            format,
            samples,
            number,
            counts_samples: *sync == 0xf9,
        })
    }

    /// Takes the number for that of a sample, as early encoders of variable block sizes meant it.
    pub fn counting_samples(self) -> Self {
        Self { counts_samples: true, ..self }
    }

    /// Whether this is the very next frame after `earlier`.
    pub fn follows(self, earlier: Self) -> bool {
        self.samples_since(earlier) == Some(0)
    }

    /// Whether this is the very next frame if both count samples, whatever they say.
    pub fn follows_by_samples(self, earlier: Self) -> bool {
        self.counting_samples().follows(earlier.counting_samples())
    }

    /// How many samples lie between the end of `earlier` and this frame, if it can follow it.
    pub fn samples_since(self, earlier: Self) -> Option<u64> {
        if self.format != earlier.format || self.counts_samples != earlier.counts_samples {
            return None;
        }
        match self.counts_samples {
            true => self.number.checked_sub(earlier.number + earlier.samples),
            false => Some(self.number.checked_sub(earlier.number + 1)? * earlier.samples),
        }
    }

    /// Whether this looks like a frame of the same stream as `earlier`, after some loss at most.
    pub fn resumes(self, earlier: Self) -> bool {
        let is_same_size = self.counts_samples || self.samples == earlier.samples;
        let gap = self.samples_since(earlier);
        gap == Some(0) || (gap.is_some() && is_same_size)
    }
}

/// What stops a frame. A frame does not state its length.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Its checksum, which is right.
    Intact,
    /// A later frame, though the checksum is wrong.
    Damaged,
    /// Another file, the end of the input, or the greatest length that a frame can have.
    Open,
}

/// How far the frame at the reader reaches.
pub fn measure(reader: &mut Reader, header: Header) -> io::Result<(usize, Ending)> {
    let (mut crc, mut checked) = (Crc16Ansi::new(0), 0);
    let mut is_intact = |bytes: &[u8]| {
        crc.process_buf_bytes(&bytes[checked..]);
        checked = bytes.len();
        crc.crc() == 0
    };
    let mut searched = 2;
    loop {
        let bytes = reader.peek_at_least(searched + 2 * sniff::MAGIC_BYTES)?;
        let is_last = bytes.len() < searched + 2 * sniff::MAGIC_BYTES || searched > MAX_FRAME_BYTES;
        let until = if is_last { bytes.len() } else { bytes.len() - sniff::MAGIC_BYTES };
        for at in candidates(bytes, searched, until) {
            if let Some(mut next) = Header::parse(&bytes[at..], header.format) {
                next.counts_samples |= header.counts_samples;
                let follows = next.resumes(header);
                // A change of format, or a count that starts again, is believed on the checksum.
                if is_intact(&bytes[..at]) {
                    return Ok((at, Ending::Intact));
                } else if follows {
                    return Ok((at, Ending::Damaged));
                }
            } else if bytes[at] == b'f' && sniff::starts_link(&bytes[at..]) {
                return Ok(last_frame(&bytes[..at]));
            }
        }
        if is_last {
            return Ok(last_frame(&bytes[..until]));
        }
        searched = until;
    }
}

/// The header at the reader, if it needs no stream header to be understood.
pub fn peek_alone(reader: &mut Reader) -> io::Result<Option<Header>> {
    Ok(Header::parse(reader.peek(MAX_HEADER_BYTES)?, Format::UNKNOWN))
}

/// Whether the frame at the reader is intact, and the very next one follows it.
pub fn starts_run(reader: &mut Reader, header: Header) -> io::Result<bool> {
    let (length, ending) = measure(reader, header)?;
    let next = Header::parse(&reader.peek(length + MAX_HEADER_BYTES)?[length..], header.format);
    Ok(ending == Ending::Intact
        && next.is_some_and(|next| next.follows(header) || next.follows_by_samples(header)))
}

/// Where the frame ends in `bytes`, which have no other. A tag or a file of any kind may follow it.
fn last_frame(bytes: &[u8]) -> (usize, Ending) {
    let mut crc = Crc16Ansi::new(0);
    for (end, byte) in (1..).zip(bytes) {
        crc.process_byte(*byte);
        if crc.crc() == 0 && (end == bytes.len() || sniff::may_follow_audio(&bytes[end..])) {
            return (end, Ending::Intact);
        }
    }
    (
        (2..bytes.len()).find(|at| sniff::starts_link(&bytes[*at..])).unwrap_or(bytes.len()),
        Ending::Open,
    )
}

/// The offsets in `from..until` whose two bytes could start a frame or "fLaC".
fn candidates(bytes: &[u8], from: usize, until: usize) -> impl Iterator<Item = usize> {
    const STRIDE: usize = 64;
    let is_start = |first: u8, second: u8| {
        ((first == 0xff) & (second & 0xfe == 0xf8)) | ((first == b'f') & (second == b'L'))
    };
    let until = until.min(bytes.len().saturating_sub(1));
    (from..until)
        .step_by(STRIDE)
        .map(move |start| start..until.min(start + STRIDE))
        // Ruling out a whole stretch without branching vectorises.
        .filter(move |range| {
            let pairs = bytes[range.clone()].iter().zip(&bytes[range.start + 1..]);
            pairs.fold(false, |any, (first, second)| any | is_start(*first, *second))
        })
        .flatten()
        .filter(move |at| is_start(bytes[*at], bytes[at + 1]))
}
