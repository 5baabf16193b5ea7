//! The chunks that WAV and AIFF files are made of, and the tags in them.

use std::io;

use crate::bytes::{Reader, big_endian, little_endian};
use crate::limits;
use crate::sink::Sink;
use crate::tags::{Field, RawTags, id3v2};

/// The largest chunk that is believed in a stream, where it cannot be checked against a length.
const MAX_STREAMED_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn read(self, bytes: &[u8]) -> u64 {
        match self {
            Self::Little => little_endian(bytes),
            Self::Big => big_endian(bytes),
        }
    }
}

pub struct Chunk {
    pub id: [u8; 4],
    pub size: u64,
}

impl Chunk {
    /// Consumes a chunk's header, and the byte of padding that may be in front of it.
    pub fn read(reader: &mut Reader, order: ByteOrder) -> io::Result<Option<Self>> {
        // The padding is required, but often left out. No name starts with a zero.
        if reader.peek(1)? == [0] {
            reader.skip(1);
        }
        Ok(reader.take()?.map(|[a, b, c, d, size @ ..]: [u8; 8]| Self {
            id: [a, b, c, d],
            size: order.read(&size),
        }))
    }

    /// Consumes the chunk's body, and takes any tags from it.
    pub fn pass(&self, reader: &mut Reader, order: ByteOrder, sink: &mut Sink) -> io::Result<()> {
        let end = reader.position() + self.size;
        let size = self.size.min(limits::TAG_BYTES as u64) as usize;
        let mut tags = RawTags::default();
        match &self.id {
            b"id3 " | b"ID3 " => sink.tag(id3v2::read(reader)?.unwrap_or_default()),
            b"NAME" => tags.set(Field::Title, reader.peek(size)?),
            b"AUTH" => tags.set(Field::Artist, reader.peek(size)?),
            b"LIST" if reader.peek(4)? == b"INFO" => {
                read_info(reader.peek(size)?, order, &mut tags);
            }
            _ => {}
        }
        sink.tag(tags.decode());
        reader.seek(end);
        Ok(())
    }
}

/// The keys and texts of an INFO list.
pub fn info(list: &[u8], order: ByteOrder) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut rest = list.get(4..).unwrap_or_default();
    std::iter::from_fn(move || {
        rest = rest.strip_prefix(&[0]).unwrap_or(rest);
        let (id, size) = rest.split_off(..8)?.split_at(4);
        Some((id, rest.split_off(..order.read(size) as usize)?))
    })
}

fn read_info(list: &[u8], order: ByteOrder, tags: &mut RawTags) {
    for (id, text) in info(list, order) {
        match id {
            b"INAM" => tags.set(Field::Title, text),
            b"IART" => tags.set(Field::Artist, text),
            b"IPRD" => tags.set(Field::Album, text),
            _ => {}
        }
    }
}

/// Whether a chunk starts at the reader, rather than more samples.
pub fn starts_chunk(reader: &mut Reader, order: ByteOrder) -> io::Result<bool> {
    let room = reader.remaining().unwrap_or(MAX_STREAMED_BYTES);
    let head = reader.peek(9)?;
    let head = head.strip_prefix(&[0]).unwrap_or(head);
    let is_name =
        |id: &[u8]| id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte));
    Ok(head.len() >= 8 && is_name(&head[..4]) && order.read(&head[4..8]) <= room)
}

/// Consumes the chunks that follow the samples.
pub fn pass_all(reader: &mut Reader, order: ByteOrder, sink: &mut Sink) -> io::Result<()> {
    while !super::sniff::starts_link(reader.peek(super::sniff::MAGIC_BYTES)?)
        && starts_chunk(reader, order)?
        && let Some(chunk) = Chunk::read(reader, order)?
    {
        chunk.pass(reader, order, sink)?;
    }
    Ok(())
}
