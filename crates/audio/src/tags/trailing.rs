//! The tags that follow the audio: APE, Lyrics3 and ID3v1, in that order.

use std::io;

use super::fields::{Field, RawTags, Tags};
use crate::bytes::{Reader, little_endian};
use crate::limits;

const ID3V1_BYTES: u64 = 128;
const APE_MARGIN_BYTES: u64 = 32;
const LYRICS_FOOTER_BYTES: u64 = 15;

/// The length of the tag that `bytes` start with, if they do. For tags met amid joined files.
pub fn length(bytes: &[u8]) -> Option<u64> {
    if bytes.starts_with(b"APETAGEX") {
        let is_header = bytes.get(23)? & 0x20 != 0;
        return Some(APE_MARGIN_BYTES + if is_header { little_endian(&bytes[12..16]) } else { 0 });
    }
    bytes.starts_with(b"TAG").then_some(ID3V1_BYTES)
}

/// Reads the tags at the end of a file, and hides them from `reader`.
pub fn read(reader: &mut Reader) -> io::Result<Tags> {
    let Some(mut end) = reader.input().len() else { return Ok(Tags::default()) };
    let before = |end: u64, count: u64| -> io::Result<Vec<u8>> {
        let Some(start) = end.checked_sub(count) else { return Ok(Vec::new()) };
        let mut tail = reader.fork_at(start);
        tail.end_at(end);
        Ok(tail.peek(count as usize)?.to_vec())
    };

    let mut id3v1 = RawTags::default();
    let tag = before(end, ID3V1_BYTES)?;
    // An APE tag of just the right size has the "TAG" of its magic here.
    let is_ape = before(end, ID3V1_BYTES + 3)?.starts_with(b"APETAGEX");
    if let Some(fields) = tag.strip_prefix(b"TAG").filter(|_| !is_ape) {
        for (field, text) in
            [Field::Title, Field::Artist, Field::Album].iter().zip(fields.chunks(30))
        {
            id3v1.set(*field, text);
        }
        end -= ID3V1_BYTES;
    }

    let footer = before(end, LYRICS_FOOTER_BYTES)?;
    let digits = footer.strip_suffix(b"LYRICS200").and_then(|size| str::from_utf8(size).ok());
    if let Some(size) = digits.and_then(|digits| digits.parse::<u64>().ok()) {
        end = end.checked_sub(size + LYRICS_FOOTER_BYTES).unwrap_or(end);
    }

    let mut tags = Tags::default();
    let footer = before(end, APE_MARGIN_BYTES)?;
    if let (true, Some(size)) = (footer.starts_with(b"APETAGEX"), footer.get(12..16)) {
        let size = little_endian(size);
        if size <= limits::TAG_BYTES as u64 {
            tags = ape_items(&before(end, size)?);
        }
        let has_header = footer.get(23).is_some_and(|flags| flags & 0x80 != 0);
        end = end.checked_sub(size + u64::from(has_header) * APE_MARGIN_BYTES).unwrap_or(end);
    }
    tags.fill_from(id3v1.decode());
    reader.end_at(end);
    Ok(tags)
}

fn ape_items(mut items: &[u8]) -> Tags {
    let mut next_item = || {
        let size = little_endian(&items.split_off(..8)?[..4]) as usize;
        let key_bytes = items.iter().position(|byte| *byte == 0)?;
        let key = &items.split_off(..=key_bytes)?[..key_bytes];
        Some((Field::named(key), items.split_off(..size)?))
    };
    let mut tags = RawTags::default();
    while let Some((field, text)) = next_item() {
        if let Some(field) = field {
            tags.set_all(field, text);
        }
    }
    tags.decode()
}
