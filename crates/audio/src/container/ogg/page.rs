//! Ogg's pages, and the packets that are cut across them.

use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::bytes::{Reader, little_endian};
use crate::limits;

pub const MAGIC: &[u8; 5] = b"OggS\0";
const HEADER_BYTES: usize = 27;
/// A segment of this length does not end its packet.
const FULL_SEGMENT: u8 = 255;
const MAX_PAGE_BYTES: u64 = 65_307;

#[derive(Clone, Copy, Default)]
pub struct Header {
    pub continues_packet: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The sample count at the end of the last packet that ends in this page, if any does.
    pub granule: Option<u64>,
    pub serial: u32,
    pub sequence: u32,
    segments: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..HEADER_BYTES).filter(|bytes| bytes.starts_with(MAGIC))?;
        Some(Self {
            continues_packet: bytes[5] & 1 != 0,
            is_first: bytes[5] & 2 != 0,
            is_last: bytes[5] & 4 != 0,
            granule: Some(little_endian(&bytes[6..14]))
                .filter(|granule| granule.cast_signed() >= 0),
            serial: little_endian(&bytes[14..18]) as u32,
            sequence: little_endian(&bytes[18..22]) as u32,
            segments: bytes[26].into(),
        })
    }
}

/// The page at the reader, if it is whole and its checksum is right.
pub fn peek(reader: &mut Reader) -> io::Result<Option<(Header, &[u8])>> {
    let Some(header) = Header::parse(reader.peek(HEADER_BYTES)?) else { return Ok(None) };
    let body_start = HEADER_BYTES + header.segments;
    let segments = &reader.peek(body_start)?[HEADER_BYTES..];
    let length = body_start + segments.iter().map(|length| usize::from(*length)).sum::<usize>();
    let bytes = reader.peek(length)?;
    let mut crc = Crc32::new(0);
    [&bytes[..22], &[0; 4], &bytes[26..]].iter().for_each(|part| crc.process_buf_bytes(part));
    // A fuzzer would hardly ever get past the checksum.
    let is_intact = bytes.len() == length
        && (cfg!(fuzzing) || u64::from(crc.crc()) == little_endian(&bytes[22..26]));
    Ok(is_intact.then_some((header, bytes)))
}

/// The sample count that a file's last page states, if that page is of this stream.
pub fn last_granule(reader: &Reader, serial: u32) -> io::Result<Option<u64>> {
    let Some(remaining) = reader.remaining() else { return Ok(None) };
    let mut tail = reader.fork_at(reader.position() + remaining.saturating_sub(MAX_PAGE_BYTES));
    let headers = tail.peek(MAX_PAGE_BYTES as usize)?.windows(HEADER_BYTES).rev();
    Ok(headers
        .filter_map(Header::parse)
        .find(|page| page.serial == serial)
        .and_then(|page| page.granule))
}

/// Puts one stream's packets together.
#[derive(Default)]
pub struct Packets {
    pub header: Header,
    page: Vec<u8>,
    /// Where the next segment's length and its bytes are in `page`.
    segment: usize,
    position: usize,
    packet: Vec<u8>,
    /// Whether `packet` waits for more segments.
    is_open: bool,
    /// Whether `packet` lacks its start.
    lacks_start: bool,
}

impl Packets {
    /// Takes the stream's next page. Returns whether it follows on from the one before.
    pub fn load(&mut self, header: Header, page: &[u8]) -> bool {
        let follows = header.sequence == self.header.sequence.wrapping_add(1);
        if !(follows && self.is_open && header.continues_packet) {
            self.packet.clear();
            (self.is_open, self.lacks_start) = (true, header.continues_packet);
        }
        page.clone_into(&mut self.page);
        (self.header, self.segment, self.position) = (header, 0, HEADER_BYTES + header.segments);
        follows
    }

    /// The next packet that ends in this page. One that is too long to be audio is cut short.
    pub fn next(&mut self) -> Option<&[u8]> {
        while self.segment < self.header.segments {
            if !self.is_open {
                self.packet.clear();
                self.lacks_start = false;
            }
            let length = self.page[HEADER_BYTES + self.segment];
            if self.packet.len() < limits::TAG_BYTES {
                self.packet.extend_from_slice(&self.page[self.position..][..length.into()]);
            }
            self.segment += 1;
            self.position += usize::from(length);
            self.is_open = length == FULL_SEGMENT;
            if !self.is_open && !self.lacks_start {
                return Some(&self.packet);
            }
        }
        None
    }
}
