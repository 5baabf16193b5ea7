//! Vorbis comments, which FLAC and Opus use too.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::fields::{Field, RawTags, Tags};
use super::inventory::Inventory;
use crate::bytes::{big_endian, little_endian};
use crate::chapters::{Chapter, parse_clock};

/// Consumes a length in four bytes, and then that many.
fn next_string<'a>(block: &mut &'a [u8], number: fn(&[u8]) -> u64) -> Option<&'a [u8]> {
    let length = number(block.split_off(..4)?);
    block.split_off(..length as usize)
}

/// The keys and texts of a block, as far as it is intact.
fn comments(mut block: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let (_vendor, _count) = (next_string(&mut block, little_endian), block.split_off(..4));
    std::iter::from_fn(move || next_string(&mut block, little_endian)).filter_map(|comment| {
        let mut parts = comment.splitn(2, |byte| *byte == b'=');
        parts.next().zip(parts.next())
    })
}

/// Lists every comment of a block.
pub fn list(block: &[u8], found: &mut Inventory) {
    for (key, text) in comments(block) {
        let is_picture = key.eq_ignore_ascii_case(b"metadata_block_picture");
        match is_picture.then(|| BASE64_STANDARD.decode(text)) {
            Some(Ok(picture)) => list_picture(&picture, found),
            _ => found.add_text(key, text),
        }
    }
}

/// Lists one of FLAC's picture blocks, which Ogg files have within a comment.
pub fn list_picture(block: &[u8], found: &mut Inventory) {
    let image = || {
        let mut rest = block.get(4..)?;
        let _media_type = next_string(&mut rest, big_endian)?;
        let _description = next_string(&mut rest, big_endian)?;
        let _dimensions = rest.split_off(..16)?;
        next_string(&mut rest, big_endian)
    };
    found.add_picture(image().unwrap_or(block));
}

/// Reads a Vorbis comment block, as far as it is intact.
pub fn read(block: &[u8]) -> Tags {
    let (mut tags, mut starts, mut names) = (RawTags::default(), BTreeMap::new(), BTreeMap::new());
    for (key, text) in comments(block) {
        if let Some(field) = Field::named(key) {
            tags.set(field, text);
        } else if let Some((number, is_name)) = chapter_key(key) {
            if is_name { &mut names } else { &mut starts }.insert(number, text);
        }
    }
    let chapters = starts.into_iter().filter_map(|(number, start)| {
        let start = parse_clock(str::from_utf8(start).ok()?)?;
        Some(Chapter::titled(start, names.get(&number).copied().unwrap_or_default()))
    });
    let mut tags = tags.decode();
    tags.fill_from(Tags::of_chapters(chapters));
    tags
}

/// The number in `CHAPTER007`, which has a time, or in `CHAPTER007NAME`, and whether it is the latter.
fn chapter_key(key: &[u8]) -> Option<(u32, bool)> {
    let key = str::from_utf8(key).ok()?.to_ascii_uppercase();
    let rest = key.strip_prefix("CHAPTER")?;
    let digits = rest.strip_suffix("NAME").unwrap_or(rest);
    Some((digits.parse().ok()?, digits != rest))
}
