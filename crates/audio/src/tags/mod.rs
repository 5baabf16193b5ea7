//! The title, artist and album, from whichever kind of tag holds them.

pub mod id3v2;
pub mod trailing;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::bytes::little_endian;
use super::limits;

/// What a file is called by its tags. The text is trimmed and never empty, but may hold any
/// character, so escape it for where it goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tags {
    /// The name of the piece.
    pub title: Option<String>,
    /// Who performs it.
    pub artist: Option<String>,
    /// The release that it is from.
    pub album: Option<String>,
}

impl Tags {
    pub(super) fn fill_from(&mut self, other: Self) {
        self.title = self.title.take().or(other.title);
        self.artist = self.artist.take().or(other.artist);
        self.album = self.album.take().or(other.album);
    }
}

#[derive(Clone, Copy)]
pub enum Field {
    Title,
    Artist,
    Album,
    /// Stands in for a missing artist.
    AlbumArtist,
}

impl Field {
    /// The field that a Vorbis comment's or APE tag's key stands for.
    pub fn named(key: &[u8]) -> Option<Self> {
        match key.to_ascii_lowercase().as_slice() {
            b"title" => Some(Self::Title),
            b"artist" => Some(Self::Artist),
            b"album" => Some(Self::Album),
            b"albumartist" | b"album artist" | b"album_artist" => Some(Self::AlbumArtist),
            _ => None,
        }
    }
}

/// Gathers one tag's fields as bytes, since a legacy encoding is best guessed from all at once.
#[derive(Default)]
pub struct RawTags([Vec<u8>; 4]);

impl RawTags {
    /// Takes text in UTF-8 or any legacy encoding, up to a NUL. A field's first value stands.
    pub fn set(&mut self, field: Field, text: &[u8]) {
        let text = text.split(|byte| *byte == 0).next().unwrap_or_default().trim_ascii();
        let slot = &mut self.0[field as usize];
        if slot.is_empty() {
            slot.extend(text.iter().take(4 * limits::TAG_CHARS));
        }
    }

    pub fn decode(self) -> Tags {
        let mut detector = None;
        for text in self.0.iter().filter(|text| as_utf8(text).is_none()) {
            let detector =
                detector.get_or_insert_with(|| EncodingDetector::new(Iso2022JpDetection::Deny));
            detector.feed(text, false);
            detector.feed(b" ", false);
        }
        let legacy = detector.map(|detector| detector.guess(None, Utf8Detection::Deny));
        let [title, artist, album, album_artist] = self.0.map(|bytes| {
            let text = match as_utf8(&bytes) {
                Some(text) => text.into(),
                None => legacy?.decode_without_bom_handling(&bytes).0,
            };
            let text = text.trim_start_matches('\u{feff}').trim();
            (!text.is_empty()).then(|| text.chars().take(limits::TAG_CHARS).collect())
        });
        Tags { title, artist: artist.or(album_artist), album }
    }
}

/// The text if it is UTF-8, allowing for a last character that a fixed-size field cut short.
fn as_utf8(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text),
        Err(error) if error.error_len().is_none() => {
            str::from_utf8(&bytes[..error.valid_up_to()]).ok().filter(|text| !text.is_ascii())
        }
        Err(_) => None,
    }
}

/// Reads a Vorbis comment block, as far as it is sound.
pub fn vorbis_comments(mut block: &[u8]) -> Tags {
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
