//! Walks through a file for all that it holds beside its sound.

use std::io;
use std::path::Path;

use super::chunks::{self, ByteOrder, Chunk};
use super::sniff::{self, Kind};
use super::{mp4, ogg};
use crate::bytes::{Input, Reader, big_endian};
use crate::error::Result;
use crate::limits;
use crate::tags::{Inventory, id3v2, trailing, vorbis_comments};

impl Inventory {
    /// Reads a file's. It is incomplete for Matroska, CAF and the formats that need ffmpeg.
    pub fn of(path: &Path) -> Result<Self> {
        let (reader, mut found) = (&mut Reader::new(Input::open(path, 0)?), Self::default());
        while id3v2::list(reader, &mut found)? {}
        trailing::list(reader, &mut found)?;
        // Some taggers put their padding outside the tag.
        while reader.peek(8)? == [0; 8] || (reader.position() > 0 && reader.peek(1)? == [0]) {
            reader.skip(1);
        }
        match sniff::identify(reader)? {
            Some(Kind::Mpeg) => {}
            Some(Kind::Wav | Kind::Aiff) => list_chunks(reader, &mut found)?,
            Some(Kind::Flac) => list_flac(reader, &mut found)?,
            Some(Kind::Ogg) => list_ogg(reader, &mut found)?,
            Some(Kind::Mp4) => mp4::list(reader, &mut found)?,
            _ => found.is_incomplete = true,
        }
        Ok(found)
    }
}

fn list_chunks(reader: &mut Reader, found: &mut Inventory) -> io::Result<()> {
    let is_big = matches!(reader.peek(4)?, b"FORM" | b"RIFX");
    let order = if is_big { ByteOrder::Big } else { ByteOrder::Little };
    reader.skip(12);
    while let Some(Chunk { id, size }) = Chunk::read(reader, order)? {
        let end = reader.position() + size;
        match &id {
            b"data" | b"SSND" | b"fact" | b"ds64" | b"FVER" | b"PEAK" => {}
            b"JUNK" | b"junk" | b"PAD " | b"FLLR" => {}
            b"id3 " | b"ID3 " => found.is_incomplete |= !id3v2::list(reader, found)?,
            _ if size > limits::TAG_BYTES as u64 => found.is_incomplete = true,
            _ => {
                let body = reader.peek(size as usize)?;
                let short = |at| body.get(at..at + 2).map(|field| order.read(field) as u16);
                match &id {
                    b"fmt " => found.bits_per_sample = short(14),
                    b"COMM" => found.bits_per_sample = short(6),
                    b"NAME" | b"AUTH" | b"ANNO" => found.add_text(&id, body),
                    b"LIST" if body.starts_with(b"INFO") => {
                        chunks::info(body, order).for_each(|(key, text)| found.add_text(key, text));
                    }
                    _ => found.add_data(&[&id[..], b" chunk"].concat(), body),
                }
            }
        }
        reader.seek(end);
    }
    Ok(())
}

fn list_flac(reader: &mut Reader, found: &mut Inventory) -> io::Result<()> {
    reader.skip(4);
    while let Some([flags, size @ ..]) = reader.take::<4>()? {
        let size = big_endian(&size);
        list_flac_block(flags, reader.peek(size as usize)?, found);
        reader.skip(size);
        if flags & 0x80 != 0 {
            break;
        }
    }
    Ok(())
}

fn list_flac_block(flags: u8, block: &[u8], found: &mut Inventory) {
    match flags & 0x7f {
        0 => {
            found.bits_per_sample =
                block.get(12..14).map(|it| (big_endian(it) as u16 >> 4 & 31) + 1)
        }
        // Padding, and the seek table.
        1 | 3 => {}
        4 => vorbis_comments::list(block, found),
        5 => found.add_data(b"cue sheet", block),
        6 => vorbis_comments::list_picture(block, found),
        _ => found.add_data(b"application data", block),
    }
}

/// Reads to the end, since another stream may start anywhere.
fn list_ogg(reader: &mut Reader, found: &mut Inventory) -> io::Result<()> {
    let (mut packets, mut streams, mut is_flac) = (ogg::Packets::default(), 0, false);
    let mut number = 0;
    while let Some((header, page)) = ogg::peek_page(reader)? {
        streams += u32::from(header.is_first);
        packets.load(header, page);
        let length = page.len() as u64;
        reader.skip(length);
        while let Some(packet) = packets.next() {
            number += 1;
            found.is_incomplete |= packet.len() >= limits::TAG_BYTES;
            let comments = packet.strip_prefix(b"\x03vorbis").or(packet.strip_prefix(b"OpusTags"));
            match (number, packet, comments) {
                (1, ..) => is_flac = packet.starts_with(b"\x7fFLAC"),
                (_, [flags @ ..=0xfe, _, _, _, block @ ..], _) if is_flac => {
                    list_flac_block(*flags, block, found);
                }
                (2, _, Some(comments)) => vorbis_comments::list(comments, found),
                (2, _, None) => found.is_incomplete = true,
                _ => {}
            }
        }
    }
    found.has_other_streams = streams > 1;
    found.is_incomplete |= reader.remaining() != Some(0);
    Ok(())
}
