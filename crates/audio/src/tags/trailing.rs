//! The tags that follow the audio: APE, Lyrics3 and ID3v1, in that order.

use std::io;

use super::fields::{Field, RawTags, Tags};
use super::inventory::Inventory;
use crate::bytes::{Reader, little_endian};
use crate::limits;

const ID3V1_BYTES: u64 = 128;
const APE_MARGIN_BYTES: u64 = 32;
const LYRICS_FOOTER_BYTES: u64 = 15;
const NO_GENRE: u8 = 255;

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
    let Trailer { ape, id3v1, .. } = Trailer::take(reader)?;
    let (mut newer, mut older) = (RawTags::default(), RawTags::default());
    for (key, _, text) in ape_items(&ape) {
        if let Some(field) = Field::named(key) {
            newer.set_all(field, text);
        }
    }
    for (field, text) in [Field::Title, Field::Artist, Field::Album].iter().zip(id3v1.chunks(30)) {
        older.set(*field, text);
    }
    let mut tags = newer.decode();
    tags.fill_from(older.decode());
    Ok(tags)
}

/// Lists every field of the tags at the end of a file, and hides them from `reader`.
pub fn list(reader: &mut Reader, found: &mut Inventory) -> io::Result<()> {
    let Trailer { ape, lyrics, id3v1, has_more } = Trailer::take(reader)?;
    found.is_incomplete |= has_more;
    found.add_data(b"lyrics", &lyrics);
    for (key, is_binary, value) in ape_items(&ape) {
        if key.to_ascii_lowercase().starts_with(b"cover art") {
            // The image follows its file's name.
            found.add_picture(value.splitn(2, |byte| *byte == 0).last().unwrap_or(value));
        } else if is_binary {
            found.add_data(key, value);
        } else {
            found.add_text(key, value);
        }
    }
    let Some((genre, fields)) = id3v1.split_last() else { return Ok(()) };
    for (name, field) in ["title", "artist", "album"].iter().zip(fields.chunks(30)) {
        found.add_padded(name, field);
    }
    found.add_text(b"date", &fields[90..94]);
    if let [comment @ .., 0, track] = &fields[94..] {
        found.add_padded("comment", comment);
        found.add_text(b"track", track.to_string().as_bytes());
    } else {
        found.add_padded("comment", &fields[94..]);
    }
    // Beside a newer tag's genre, this is only the nearest one of a fixed list.
    if *genre != NO_GENRE && !found.has_name("genre") {
        found.add_text(b"genre", format!("({genre})").as_bytes());
    }
    Ok(())
}

/// The contents of each tag. Those of a missing one are empty.
#[derive(Default)]
struct Trailer {
    ape: Vec<u8>,
    lyrics: Vec<u8>,
    id3v1: Vec<u8>,
    /// Whether there is a tag that is too large, or of a kind that is not read here.
    has_more: bool,
}

impl Trailer {
    fn take(reader: &mut Reader) -> io::Result<Self> {
        let mut trailer = Self::default();
        let Some(mut end) = reader.input().len() else { return Ok(trailer) };
        let before = |end: u64, count: u64| -> io::Result<Vec<u8>> {
            let Some(start) = end.checked_sub(count) else { return Ok(Vec::new()) };
            let mut tail = reader.fork_at(start);
            tail.end_at(end);
            Ok(tail.peek(count as usize)?.to_vec())
        };

        let tag = before(end, ID3V1_BYTES)?;
        // An APE tag of just the right size has the "TAG" of its magic here.
        let is_ape = before(end, ID3V1_BYTES + 3)?.starts_with(b"APETAGEX");
        let is_whole = tag.len() as u64 == ID3V1_BYTES;
        if let Some(fields) = tag.strip_prefix(b"TAG").filter(|_| is_whole && !is_ape) {
            trailer.id3v1 = fields.to_vec();
            end -= ID3V1_BYTES;
        }

        let footer = before(end, LYRICS_FOOTER_BYTES)?;
        let digits = footer.strip_suffix(b"LYRICS200").and_then(|size| str::from_utf8(size).ok());
        if let Some(size) = digits.and_then(|digits| digits.parse::<u64>().ok()) {
            trailer.lyrics = before(end, size + LYRICS_FOOTER_BYTES)?;
            end = end.checked_sub(size + LYRICS_FOOTER_BYTES).unwrap_or(end);
        }

        let footer = before(end, APE_MARGIN_BYTES)?;
        if let (true, Some(size)) = (footer.starts_with(b"APETAGEX"), footer.get(12..16)) {
            let size = little_endian(size);
            match size <= limits::TAG_BYTES as u64 {
                true => trailer.ape = before(end, size)?,
                false => trailer.has_more = true,
            }
            let has_header = footer.get(23).is_some_and(|flags| flags & 0x80 != 0);
            end = end.checked_sub(size + u64::from(has_header) * APE_MARGIN_BYTES).unwrap_or(end);
        }
        // The footer of an ID3v2 tag, or of the first version of Lyrics3.
        trailer.has_more |=
            matches!(footer.last_chunk(), Some([b'3', b'D', b'I', 4, _, _, _, _, _, _]))
                || footer.ends_with(b"LYRICSEND");
        reader.end_at(end);
        Ok(trailer)
    }
}

/// Each item's key, whether its value is binary, and the value.
fn ape_items(mut items: &[u8]) -> impl Iterator<Item = (&[u8], bool, &[u8])> {
    std::iter::from_fn(move || {
        let (size, flags) = items.split_off(..8)?.split_at(4);
        let key_bytes = items.iter().position(|byte| *byte == 0)?;
        let key = &items.split_off(..=key_bytes)?[..key_bytes];
        Some((key, flags[0] & 6 == 2, items.split_off(..little_endian(size) as usize)?))
    })
}
