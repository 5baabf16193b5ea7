//! Vorbis comments, which FLAC and Opus use too.

use std::collections::BTreeMap;

use super::fields::{Field, RawTags, Tags};
use crate::bytes::little_endian;
use crate::chapters::{Chapter, parse_clock};

/// Reads a Vorbis comment block, as far as it is intact.
pub fn read(mut block: &[u8]) -> Tags {
    fn next_string<'a>(block: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = little_endian(block.split_off(..4)?);
        block.split_off(..length as usize)
    }
    let (mut tags, mut starts, mut names) = (RawTags::default(), BTreeMap::new(), BTreeMap::new());
    let (_vendor, _count) = (next_string(&mut block), block.split_off(..4));
    while let Some(comment) = next_string(&mut block) {
        let mut parts = comment.splitn(2, |byte| *byte == b'=');
        let (Some(key), Some(text)) = (parts.next(), parts.next()) else { continue };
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
