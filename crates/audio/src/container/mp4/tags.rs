//! The four ways to tag a movie: iTunes' items, named keys, QuickTime's texts and 3GPP's.

use encoding_rs::{MACINTOSH, UTF_8, UTF_16BE};

use super::boxes::{Contents, Name};
use crate::bytes::big_endian;
use crate::tags::{Field, RawTags, Tags};

const APPLE_PREFIX: &[u8] = b"com.apple.quicktime.";
const UTF_16_DATA: u64 = 2;
/// Lower language codes are those of the classic Mac OS, and go with its encodings.
const FIRST_ISO_LANGUAGE: u64 = 0x400;

pub fn read(movie: Contents) -> Tags {
    let (mut tags, user_data) = (Tags::default(), || movie.all(b"udta"));
    for meta in user_data().chain([movie]).flat_map(|parent| parent.all(b"meta")) {
        tags.fill_from(items(meta));
    }
    user_data().for_each(|user_data| tags.fill_from(texts(user_data)));
    tags
}

fn field(name: Name) -> Option<Field> {
    match &name {
        b"\xa9nam" | b"titl" => Some(Field::Title),
        b"\xa9ART" | b"perf" => Some(Field::Artist),
        b"\xa9alb" | b"albm" => Some(Field::Album),
        // 3GPP's author is where many writers put the artist.
        b"aART" | b"auth" => Some(Field::AlbumArtist),
        _ => None,
    }
}

fn items(meta: Contents) -> Tags {
    // MP4 starts this box with a version of 0, and QuickTime does not.
    let meta = if meta.number(0, 4) == Some(0) { meta.skip(4) } else { meta };
    let named = |(_, key): (Name, Contents)| {
        Field::named(key.0.strip_prefix(APPLE_PREFIX).unwrap_or(key.0))
    };
    let keys: Vec<_> = meta.at(&[b"keys"]).skip(8).children().map(named).collect();
    let mut tags = RawTags::default();
    for (name, item) in meta.at(&[b"ilst"]).children() {
        // An item's name is one of iTunes', or the number of a key.
        let by_key = || *keys.get((big_endian(&name) as usize).checked_sub(1)?)?;
        let Some(field) = field(name).or_else(by_key) else { continue };
        for data in item.all(b"data") {
            match data.number(0, 4) {
                Some(UTF_16_DATA) => tags.set(field, UTF_16BE.decode(data.skip(8).0).0.as_bytes()),
                _ => tags.set_all(field, data.skip(8).0),
            }
        }
    }
    tags.decode()
}

fn texts(user_data: Contents) -> Tags {
    let mut tags = RawTags::default();
    for (name, entry) in user_data.children() {
        let Some(field) = field(name) else { continue };
        let (text, is_mac) = if entry.skip(4).0.starts_with(b"data") {
            (entry.at(&[b"data"]).skip(8).0, false)
        } else if name[0] == 0xa9 {
            let (length, rest) = (entry.number(0, 2).unwrap_or(0) as usize, entry.skip(4).0);
            (&rest[..length.min(rest.len())], entry.number(2, 2) < Some(FIRST_ISO_LANGUAGE))
        } else {
            (entry.skip(6).0, false)
        };
        // A byte order mark overrules either encoding.
        let encoding = if is_mac && str::from_utf8(text).is_err() { MACINTOSH } else { UTF_8 };
        tags.set(field, encoding.decode(text).0.as_bytes());
    }
    tags.decode()
}
