//! The header of an AIFF or AIFF-C file.

use super::chunks::{ByteOrder, Chunk};
use super::samples::{Coding, Samples};
use crate::bytes::{Reader, big_endian};
use crate::codec::PcmLayout;
use crate::codec::SampleFormat::*;
use crate::error::{AudioError, Result};
use crate::sink::Sink;

pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Samples> {
    reader.skip(12);
    let mut layout = None;
    while let Some(chunk) = Chunk::read(reader, ByteOrder::Big)? {
        match (&chunk.id, layout) {
            (b"COMM", _) => layout = parse_common(reader.peek(chunk.size.min(22) as usize)?)?,
            (b"SSND", Some(layout)) => {
                let preamble = 8 + big_endian(reader.peek(4)?);
                reader.skip(preamble);
                let (coding, size) =
                    (Coding::pcm(layout, sink)?, chunk.size.saturating_sub(preamble));
                return Samples::open(coding, size, ByteOrder::Big, reader, sink);
            }
            ([0, 0, 0, 0], _) => break,
            _ => {}
        }
        chunk.pass(reader, ByteOrder::Big, sink)?;
    }
    Err(AudioError::malformed("the AIFF header is incomplete"))
}

fn parse_common(bytes: &[u8]) -> Result<Option<PcmLayout>> {
    let Some((fields, compression)) = bytes.split_at_checked(18) else { return Ok(None) };
    // The rate is an 80-bit float: an exponent, then a mantissa whose top bit is worth 1.
    let exponent = big_endian(&fields[8..10]) as i32 - 16_383;
    let rate = (big_endian(&fields[10..]) as f64 * 2_f64.powi(exponent - 63)).round() as u32;
    let format = match (compression, big_endian(&fields[6..8]).div_ceil(8)) {
        (b"" | b"NONE" | b"twos", 1) => S8,
        (b"" | b"NONE" | b"twos", 2) => S16Be,
        (b"" | b"NONE" | b"twos" | b"in24", 3) => S24Be,
        (b"" | b"NONE" | b"twos" | b"in32", 4) => S32Be,
        (b"sowt", 2) => S16Le,
        (b"raw ", 1) => U8,
        (b"fl32" | b"FL32", _) => F32Be,
        (b"fl64" | b"FL64", _) => F64Be,
        (b"ulaw" | b"ULAW", _) => MuLaw,
        (b"alaw" | b"ALAW", _) => ALaw,
        _ => return Err(AudioError::unsupported("compressed AIFF")),
    };
    Ok(Some(PcmLayout::new(rate, big_endian(&fields[..2]) as u16, format)))
}
