//! Matroska's tags, which say what they describe: a track, an album, or just one chapter.

use super::ebml::Contents;
use crate::tags::{Field, RawTags, Tags};

const TAG: u32 = 0x7373;
const TARGETS: u32 = 0x63c0;
const LEVEL: u32 = 0x68ca;
/// The ids of a chapter and of an attachment.
const PARTS: [u32; 2] = [0x63c4, 0x63c6];
const ENTRY: u32 = 0x67c8;
const NAME: u32 = 0x45a3;
const TEXT: u32 = 0x4487;
const ALBUM_LEVEL: u64 = 50;

pub fn read(tags: Contents) -> Tags {
    let mut entries = Vec::new();
    for tag in tags.all(TAG) {
        let target = |id| tag.child(TARGETS)?.integer(id);
        if PARTS.into_iter().all(|part| target(part).unwrap_or(0) == 0) {
            let level = target(LEVEL).unwrap_or(ALBUM_LEVEL);
            let read = |entry| {
                Some((level, Field::named(Contents::bytes(entry, NAME)?)?, entry.bytes(TEXT)?))
            };
            entries.extend(tag.all(ENTRY).filter_map(read));
        }
    }
    // The narrowest level is the piece's, and a wider one is the album's.
    entries.sort_by_key(|(level, ..)| *level);
    let (mut found, mut title_level, mut artist_level) = (RawTags::default(), None, None);
    for (level, field, text) in entries {
        let field = match field {
            Field::Title if level > *title_level.get_or_insert(level) => Field::Album,
            Field::Artist if level > *artist_level.get_or_insert(level) => Field::AlbumArtist,
            field => field,
        };
        found.set(field, text);
    }
    found.decode()
}
