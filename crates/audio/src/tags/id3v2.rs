//! ID3v2.2 to 2.4. Only text and chapters are read, so cover art costs no memory, and the bytes of
//! "Latin-1" frames are kept as they are, since they are often in some other code page.

use std::io;
use std::time::Duration;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::fields::{Field, RawTags, Tags};
use crate::bytes::{Input, Reader, big_endian};
use crate::chapters::Chapter;
use crate::limits;

pub const HEADER_BYTES: usize = 10;

const UNSYNCHRONISED: u8 = 0x80;
const EXTENDED_HEADER: u8 = 0x40;
const FOOTER: u8 = 0x10;
/// A chapter's start and end, as times and as places in the file.
const CHAPTER_SPAN_BYTES: usize = 16;

/// What a run of frames describes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    File,
    /// It has no chapters of its own.
    Chapter,
}

/// The whole length of the tag that `bytes` start with, if they do.
pub fn length(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', version @ 2..=4, _, flags, size @ ..] = bytes.get(..HEADER_BYTES)?
    else {
        return None;
    };
    let margins = if *version == 4 && flags & FOOTER != 0 { 2 } else { 1 };
    Some(seven_bit_number(size)? + margins * HEADER_BYTES as u64)
}

/// Consumes the tag at the reader, if there is one.
pub fn read(reader: &mut Reader) -> io::Result<Option<Tags>> {
    let header = reader.peek(HEADER_BYTES)?;
    let Some(length) = length(header) else { return Ok(None) };
    let (version, flags) = (header[3], header[5]);
    let end = reader.position() + length;
    reader.skip(HEADER_BYTES as u64);
    let tags = if flags & UNSYNCHRONISED != 0 && version < 4 {
        let size = (length as usize - HEADER_BYTES).min(limits::TAG_BYTES);
        let body = Input::from_bytes(resynchronise(reader.peek(size)?));
        read_frames(&mut Reader::new(body), size as u64, version, flags, Subject::File)?
    } else {
        read_frames(reader, end, version, flags, Subject::File)?
    };
    reader.seek(end);
    Ok(Some(tags))
}

fn read_frames(
    reader: &mut Reader,
    end: u64,
    version: u8,
    flags: u8,
    subject: Subject,
) -> io::Result<Tags> {
    // Some writers of version 4 use the plain sizes of version 3.
    let size_of = |bytes: &[u8]| {
        seven_bit_number(bytes).filter(|_| version == 4).unwrap_or_else(|| big_endian(bytes))
    };
    if flags & EXTENDED_HEADER != 0 {
        let size = size_of(reader.peek(4)?);
        reader.skip((size + if version == 3 { 4 } else { 0 }).min(end - reader.position()));
    }
    let (id_bytes, header_bytes) = if version == 2 { (3, 6) } else { (4, 10) };
    let (mut tags, mut chapters) = (RawTags::default(), Vec::new());
    while let Some(room) = end.checked_sub(reader.position() + header_bytes as u64) {
        let header = reader.peek(header_bytes)?;
        if header.len() < header_bytes || header[0] == 0 {
            break;
        }
        let size = size_of(&header[id_bytes..2 * id_bytes]).min(room);
        let (field, frame_flags) = (field(&header[..id_bytes]), header[header_bytes - 1]);
        let (is_chapter, is_users) = (header.starts_with(b"CHAP"), header.starts_with(b"TXX"));
        reader.skip(header_bytes as u64);
        if let Some(field) = field {
            let body = reader.peek((size as usize).min(8 * limits::TAG_CHARS))?;
            if let Some(text) = unwrap_frame(body, version, frame_flags).as_deref().and_then(text) {
                tags.set_all(field, &text);
            }
        } else if subject == Subject::File && (is_chapter || is_users) {
            let body = reader.peek((size as usize).min(limits::TAG_BYTES))?;
            let body = unwrap_frame(body, version, frame_flags).unwrap_or_default();
            if is_chapter && chapters.len() < limits::CHAPTERS {
                chapters.extend(chapter(&body, version));
            } else if let Some(sheet) = text(&body).as_deref().and_then(cue_sheet) {
                tags.set(Field::CueSheet, sheet);
            }
        }
        reader.skip(size);
    }
    let mut tags = tags.decode();
    tags.fill_from(Tags::of_chapters(chapters));
    Ok(tags)
}

/// After its id and its span, a chapter has frames of its own.
fn chapter(body: &[u8], version: u8) -> Option<Chapter> {
    let after_id = body.splitn(2, |byte| *byte == 0).nth(1)?;
    let (span, frames) = after_id.split_at_checked(CHAPTER_SPAN_BYTES)?;
    let reader = &mut Reader::new(Input::from_bytes(frames.to_vec()));
    let Tags { title, artist, .. } =
        read_frames(reader, frames.len() as u64, version, 0, Subject::Chapter).ok()?;
    let start = Duration::from_millis(big_endian(&span[..4]));
    Some(Chapter { start, title, artist, ..Chapter::default() })
}

/// The value of a user's own frame, if its name is that of a cue sheet.
fn cue_sheet(text: &[u8]) -> Option<&[u8]> {
    let mut parts = text.splitn(2, |byte| *byte == 0);
    parts.next().and_then(Field::named).filter(|field| *field == Field::CueSheet)?;
    parts.next()
}

fn field(id: &[u8]) -> Option<Field> {
    match id {
        b"TIT2" | b"TT2" => Some(Field::Title),
        b"TPE1" | b"TP1" => Some(Field::Artist),
        b"TALB" | b"TAL" => Some(Field::Album),
        b"TPE2" | b"TP2" => Some(Field::AlbumArtist),
        _ => None,
    }
}

/// A frame's contents, unless they are compressed or encrypted.
fn unwrap_frame(body: &[u8], version: u8, flags: u8) -> Option<Vec<u8>> {
    let has = |flag: u8| flags & flag != 0;
    let (is_opaque, prefix_bytes, is_unsynchronised) = match version {
        2 => (false, 0, false),
        3 => (has(0xc0), usize::from(has(0x20)), false),
        _ => (has(0x0c), usize::from(has(0x40)) + 4 * usize::from(has(0x01)), has(0x02)),
    };
    let body = body.get(prefix_bytes..).filter(|_| !is_opaque)?;
    Some(if is_unsynchronised { resynchronise(body) } else { body.to_vec() })
}

fn text(contents: &[u8]) -> Option<Vec<u8>> {
    // A byte order mark overrules the encoding named here.
    Some(match contents.split_first()? {
        (1, text) => UTF_16LE.decode(text).0.as_bytes().to_vec(),
        (2, text) => UTF_16BE.decode(text).0.as_bytes().to_vec(),
        (_, text) => text.to_vec(),
    })
}

/// Drops the zero that was put after each 0xFF to keep old players from seeing a frame there.
fn resynchronise(bytes: &[u8]) -> Vec<u8> {
    let is_stuffing = |at: usize| at > 0 && bytes[at - 1..=at] == [0xff, 0];
    (0..bytes.len()).filter(|at| !is_stuffing(*at)).map(|at| bytes[at]).collect()
}

fn seven_bit_number(bytes: &[u8]) -> Option<u64> {
    bytes.is_ascii().then(|| bytes.iter().fold(0, |number, &byte| number << 7 | u64::from(byte)))
}
