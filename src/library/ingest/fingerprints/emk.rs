//! The file form of a fingerprint. docs/internals/storage.md gives its layout.

use std::time::Duration;

use super::fingerprint::{Fingerprint, MOST_SAMPLES};
use crate::audio::{Chapter, Tags};
use crate::error::{Error, Result};
use crate::fingerprint::{CHUNK_FRAMES, Chunk, Constellation, Descriptor, settings};
use crate::store::ContentHash;

/// As in PNG, the bytes around the name show a transfer that has treated the file as text.
pub(super) const MAGIC: &[u8; 8] = b"\x89EMK\r\n\x1a\n";
const VERSION: u32 = 1;
/// Several times what the densest audio gives. The work of bucketing grows with its square.
const MOST_CHUNK_BYTES: usize = 4_096;
/// Comes before each chapter. No chunk has this length.
const CHAPTER_MARK: [u8; 4] = [0xff; 4];

impl Fingerprint {
    /// The file form, as `earmark fingerprint` writes it. It has a version and a checksum, and every
    /// later release reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &settings_digest()].concat();
        bytes.extend(self.samples.to_le_bytes());
        bytes.extend(self.sample_rate.to_le_bytes());
        bytes.extend(self.channels.to_le_bytes());
        bytes.extend(self.descriptor.0);
        push_field(&mut bytes, self.codec.as_bytes());
        push_tags(&mut bytes, [&self.tags.title, &self.tags.artist, &self.tags.album]);
        for chapter in &self.tags.chapters {
            bytes.extend(CHAPTER_MARK);
            bytes.extend(chapter.number.to_le_bytes());
            bytes.extend((chapter.start.as_nanos() as u64).to_le_bytes());
            push_tags(&mut bytes, [&chapter.title, &chapter.artist, &chapter.album]);
        }
        self.constellation.chunks().iter().for_each(|chunk| push_field(&mut bytes, chunk.bytes()));
        bytes.extend(blake3::hash(&bytes).as_bytes());
        bytes
    }

    /// Whether bytes start as the [file form](Self::to_bytes) does, and so are no audio file.
    pub fn is_file_form(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// The inverse of [`to_bytes`](Self::to_bytes). The bytes need not be trusted.
    ///
    /// ```
    /// let refusal = earmark::Fingerprint::from_bytes(b"RIFF").unwrap_err();
    /// assert_eq!(refusal.to_string(), "it is not an earmark fingerprint");
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Fingerprint`] if they are something else, damaged, cut short, of a newer version, or made
    /// with other settings.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut fields = Fields(bytes.strip_prefix(MAGIC).ok_or_else(not_a_fingerprint)?);
        let version = fields.array().map(u32::from_le_bytes);
        // A later version keeps the magic, the version and the checksum where they are.
        let sealed = bytes.split_last_chunk::<{ blake3::OUT_LEN }>();
        if !sealed.is_some_and(|(body, checksum)| blake3::hash(body) == *checksum) {
            return Err(refusal("the fingerprint is damaged or cut short: its checksum is wrong"));
        }
        if let Some(version) = version.filter(|version| *version > VERSION) {
            let cause = format!("the fingerprint has version {version}, from a newer earmark");
            return Err(refusal(&format!("{cause}; upgrade to use it")));
        }
        fields.0 = &fields.0[..fields.0.len().saturating_sub(blake3::OUT_LEN)];
        if fields.array() != Some(settings_digest()) {
            return Err(refusal(
                "the fingerprint was made with other settings, and would not match",
            ));
        }
        // Only the one spelling of each is taken, so that equal fingerprints have equal hashes.
        parse(fields)
            .filter(|fingerprint| fingerprint.to_bytes() == bytes)
            .ok_or_else(|| refusal("the fingerprint is malformed, though its checksum is right"))
    }

    /// The hash of the file form, by which a library knows it.
    pub(crate) fn content_hash(&self) -> ContentHash {
        ContentHash(blake3::hash(&self.to_bytes()).into())
    }
}

/// Two are equal if their file forms are.
impl PartialEq for Fingerprint {
    fn eq(&self, other: &Self) -> bool {
        self.to_bytes() == other.to_bytes()
    }
}

impl Eq for Fingerprint {}

fn push_field(bytes: &mut Vec<u8>, field: &[u8]) {
    bytes.extend((field.len() as u32).to_le_bytes());
    bytes.extend(field);
}

fn push_tags(bytes: &mut Vec<u8>, tags: [&Option<String>; 3]) {
    tags.iter().for_each(|tag| push_field(bytes, tag.as_deref().unwrap_or_default().as_bytes()));
}

fn refusal(cause: &str) -> Error {
    Error::Fingerprint(cause.to_owned())
}

pub(super) fn not_a_fingerprint() -> Error {
    refusal("it is not an earmark fingerprint")
}

fn settings_digest() -> [u8; 8] {
    let mut settings = settings::by_name();
    settings.sort();
    let mut hasher = blake3::Hasher::new();
    for (name, value) in settings {
        hasher.update(format!("{name}={value}\n").as_bytes());
    }
    let mut digest = [0; 8];
    hasher.finalize_xof().fill(&mut digest);
    digest
}

fn parse(mut fields: Fields) -> Option<Fingerprint> {
    let samples = fields.array().map(u64::from_le_bytes).filter(|n| *n <= MOST_SAMPLES)?;
    let sample_rate = fields.array().map(u32::from_le_bytes)?;
    let channels = fields.array().map(u16::from_le_bytes)?;
    let descriptor = Descriptor(fields.array()?);
    let codec = fields.text()?;
    let mut tags = Tags::default();
    [tags.title, tags.artist, tags.album] = fields.tags()?;
    while let Some(rest) = fields.0.strip_prefix(&CHAPTER_MARK) {
        let mut chapter = Chapter::default();
        fields.0 = rest;
        chapter.number = fields.array().map(u32::from_le_bytes)?;
        chapter.start = Duration::from_nanos(fields.array().map(u64::from_le_bytes)?);
        [chapter.title, chapter.artist, chapter.album] = fields.tags()?;
        tags.chapters.push(chapter);
    }
    let (constellation, warnings) = (Constellation::default(), Vec::new());
    let mut fingerprint = Fingerprint {
        samples,
        constellation,
        descriptor,
        tags,
        codec,
        sample_rate,
        channels,
        warnings,
    };

    let (length, mut chunks) = (fingerprint.length(), Vec::new());
    for _ in 0..length.0.div_ceil(CHUNK_FRAMES) {
        let Some(bytes) = fields.sized().filter(|it| it.len() <= MOST_CHUNK_BYTES) else { break };
        chunks.push(Chunk::from_bytes(bytes.to_vec())?);
    }
    let stored = Constellation::from_chunks(chunks);
    let is_sound = stored.peaks().is_sorted_by(|a, b| (a.frame, a.bin) < (b.frame, b.bin))
        && stored.peaks().all(|peak| peak.frame < length)
        && fingerprint.tags.chapters.is_sorted_by(|a, b| a.start < b.start);
    fingerprint.constellation = is_sound.then(|| stored.peaks().collect())?;
    Some(fingerprint)
}

/// The bytes that are still to be read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    /// A field that starts with its length.
    fn sized(&mut self) -> Option<&'a [u8]> {
        let length = self.array().map(u32::from_le_bytes)?;
        self.0.split_off(..length as usize)
    }

    fn text(&mut self) -> Option<String> {
        str::from_utf8(self.sized()?).ok().map(str::to_owned)
    }

    /// A title, an artist and an album.
    fn tags(&mut self) -> Option<[Option<String>; 3]> {
        let texts = [self.text()?, self.text()?, self.text()?];
        Some(texts.map(|text| Some(text).filter(|text| !text.is_empty())))
    }
}
