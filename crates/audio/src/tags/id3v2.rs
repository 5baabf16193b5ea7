//! ID3v2.2 to 2.4. Decoding reads only text and chapters, so cover art costs no memory. The bytes of
//! "Latin-1" frames are kept as they are, since they are often in some other code page.

use std::io;
use std::time::Duration;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::fields::{Field, RawTags, Tags};
use super::inventory::Inventory;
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

/// A frame's header. Its body is read only if it is wanted.
struct Frame {
    id: Vec<u8>,
    size: usize,
    version: u8,
    flags: u8,
}

impl Frame {
    /// Up to `most` bytes of the contents, unless they are compressed or encrypted.
    fn contents(&self, reader: &mut Reader, most: usize) -> io::Result<Option<Vec<u8>>> {
        Ok(unwrap_frame(reader.peek(self.size.min(most))?, self.version, self.flags))
    }
}

/// Is given each frame, with the reader at its body.
type Visitor<'a> = &'a mut dyn FnMut(&Frame, &mut Reader) -> io::Result<()>;

/// Consumes the tag at the reader, if there is one.
pub fn read(reader: &mut Reader) -> io::Result<Option<Tags>> {
    let mut found = Found::default();
    let is_tag = visit_tag(reader, &mut |frame, reader| found.take(frame, reader, Subject::File))?;
    Ok(is_tag.then(|| found.into_tags()))
}

/// Consumes the tag at the reader and lists every frame of it. Returns whether there was a tag.
pub fn list(reader: &mut Reader, found: &mut Inventory) -> io::Result<bool> {
    found.is_incomplete |= length(reader.peek(HEADER_BYTES)?) > Some(limits::TAG_BYTES as u64);
    visit_tag(reader, &mut |frame, reader| {
        match frame.contents(reader, limits::TAG_BYTES)? {
            Some(contents) => list_frame(&frame.id, &contents, found)
                .unwrap_or_else(|| found.add_data(&frame.id, &contents)),
            None => found.is_incomplete = true,
        }
        Ok(())
    })
}

/// Returns `None` for a frame that is neither text nor a picture.
fn list_frame(id: &[u8], contents: &[u8], found: &mut Inventory) -> Option<()> {
    let (&encoding, body) = contents.split_first()?;
    let is_nul = |byte: &u8| *byte == 0;
    match id {
        b"APIC" | b"PIC" => {
            let format_bytes = if id == b"PIC" { 3 } else { body.iter().position(is_nul)? + 1 };
            let described = body.get(format_bytes + 1..)?;
            let width = if matches!(encoding, 1 | 2) { 2 } else { 1 };
            let units = described.chunks_exact(width).position(|unit| unit.iter().all(is_nul))?;
            found.add_picture(&described[(units + 1) * width..]);
        }
        b"TXXX" | b"TXX" | b"COMM" | b"COM" | b"USLT" | b"ULT" => {
            let language_bytes = if id[0] == b'T' { 0 } else { 3 };
            let text = text(&[&[encoding], body.get(language_bytes..)?].concat())?;
            let (name, value) = text.split_at(text.iter().position(is_nul)?);
            found.add_text(if name.is_empty() { id } else { name }, value);
        }
        [b'T', ..] => found.add_text(id, &text(contents)?),
        _ => return None,
    }
    Some(())
}

fn visit_tag(reader: &mut Reader, visit: Visitor) -> io::Result<bool> {
    let header = reader.peek(HEADER_BYTES)?;
    let Some(length) = length(header) else { return Ok(false) };
    let (version, flags) = (header[3], header[5]);
    let end = reader.position() + length;
    reader.skip(HEADER_BYTES as u64);
    if flags & UNSYNCHRONISED != 0 && version < 4 {
        let size = (length as usize - HEADER_BYTES).min(limits::TAG_BYTES);
        let body = Input::from_bytes(resynchronise(reader.peek(size)?));
        visit_frames(&mut Reader::new(body), size as u64, version, flags, visit)?;
    } else {
        visit_frames(reader, end, version, flags, visit)?;
    }
    reader.seek(end);
    Ok(true)
}

fn visit_frames(
    reader: &mut Reader,
    end: u64,
    version: u8,
    flags: u8,
    visit: Visitor,
) -> io::Result<()> {
    // Some writers of version 4 use the plain sizes of version 3.
    let size_of = |bytes: &[u8]| {
        seven_bit_number(bytes).filter(|_| version == 4).unwrap_or_else(|| big_endian(bytes))
    };
    if flags & EXTENDED_HEADER != 0 {
        let size = size_of(reader.peek(4)?);
        reader.skip((size + if version == 3 { 4 } else { 0 }).min(end - reader.position()));
    }
    let (id_bytes, header_bytes) = if version == 2 { (3, 6) } else { (4, 10) };
    while let Some(room) = end.checked_sub(reader.position() + header_bytes as u64) {
        let header = reader.peek(header_bytes)?;
        if header.len() < header_bytes || header[0] == 0 {
            break;
        }
        let size = size_of(&header[id_bytes..2 * id_bytes]).min(room);
        let (id, flags) = (header[..id_bytes].to_vec(), header[header_bytes - 1]);
        reader.skip(header_bytes as u64);
        visit(&Frame { id, size: size as usize, version, flags }, reader)?;
        reader.skip(size);
    }
    Ok(())
}

/// What is kept of a run of frames.
#[derive(Default)]
struct Found {
    tags: RawTags,
    chapters: Vec<Chapter>,
}

impl Found {
    fn take(&mut self, frame: &Frame, reader: &mut Reader, subject: Subject) -> io::Result<()> {
        let (is_chapter, is_users) = (frame.id == b"CHAP", frame.id.starts_with(b"TXX"));
        if let Some(field) = field(&frame.id) {
            let contents = frame.contents(reader, 8 * limits::TAG_CHARS)?;
            if let Some(text) = contents.as_deref().and_then(text) {
                self.tags.set_all(field, &text);
            }
        } else if subject == Subject::File && (is_chapter || is_users) {
            let body = frame.contents(reader, limits::TAG_BYTES)?.unwrap_or_default();
            if is_chapter && self.chapters.len() < limits::CHAPTERS {
                self.chapters.extend(chapter(&body, frame.version));
            } else if let Some(sheet) = text(&body).as_deref().and_then(cue_sheet) {
                self.tags.set(Field::CueSheet, sheet);
            }
        }
        Ok(())
    }

    fn into_tags(self) -> Tags {
        let mut tags = self.tags.decode();
        tags.fill_from(Tags::of_chapters(self.chapters));
        tags
    }
}

/// After its id and its span, a chapter has frames of its own.
fn chapter(body: &[u8], version: u8) -> Option<Chapter> {
    let after_id = body.splitn(2, |byte| *byte == 0).nth(1)?;
    let (span, frames) = after_id.split_at_checked(CHAPTER_SPAN_BYTES)?;
    let reader = &mut Reader::new(Input::from_bytes(frames.to_vec()));
    let mut found = Found::default();
    let visit: Visitor = &mut |frame, reader| found.take(frame, reader, Subject::Chapter);
    visit_frames(reader, frames.len() as u64, version, 0, visit).ok()?;
    let Tags { title, artist, .. } = found.into_tags();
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
