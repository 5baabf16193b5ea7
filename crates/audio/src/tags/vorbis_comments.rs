//! Vorbis comments, which FLAC and Opus use too.

use super::fields::{Field, RawTags, Tags};
use crate::bytes::little_endian;

/// Reads a Vorbis comment block, as far as it is intact.
pub fn read(mut block: &[u8]) -> Tags {
    fn next_string<'a>(block: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = little_endian(block.split_off(..4)?);
        block.split_off(..length as usize)
    }
    let mut tags = RawTags::default();
    let (_vendor, _count) = (next_string(&mut block), block.split_off(..4));
    while let Some(comment) = next_string(&mut block) {
        let mut parts = comment.splitn(2, |byte| *byte == b'=');
        if let (Some(field), Some(text)) = (parts.next().and_then(Field::named), parts.next()) {
            tags.set(field, text);
        }
    }
    tags.decode()
}
