//! Tells formats by their first bytes.

use std::io;

use super::mpeg_frame;
use crate::bytes::{Reader, has_at};
use crate::tags::{id3v2, trailing};

/// Enough to tell any format.
pub const HEAD_BYTES: usize = 1024;
/// Enough for [`starts_link`].
pub const MAGIC_BYTES: usize = 32;
pub const TRANSPORT_STREAM: &str = "MPEG-TS";
pub const UNKNOWN_DATA: &str = "data of no known kind";

#[derive(Clone, Copy)]
pub enum Kind {
    Wav,
    Aiff,
    Flac,
    /// FLAC that has lost its start.
    FlacFrames,
    /// MPEG audio or ADTS.
    Mpeg,
    Ogg,
    Matroska,
    Mp4,
    Caf,
    /// Media that only ffmpeg reads.
    Foreign(&'static str),
}

const FOREIGN: [(usize, &[u8], &str); 24] = [
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "WMA"),
    (0, b"#!AMR", "AMR"),
    (0, b"\x0b\x77", "AC-3"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (0, b"DTSHDHDR", "DTS"),
    (4, b"\xf8\x72\x6f", "TrueHD"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio"),
    (0, b"MPCK", "Musepack"),
    (0, b"MP+", "Musepack"),
    (0, b"TTA1", "TTA"),
    (0, b"tBaK", "TAK"),
    (0, b"ajkg", "Shorten"),
    (0, b"DSD ", "DSD"),
    (0, b"FRM8", "DSD"),
    (0, b".snd", "Sun AU"),
    (0, b"riff\x2e\x91\xcf\x11", "Wave64"),
    (0, b"Creative Voice", "VOC"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xfd", "RealAudio"),
    (0, b"ea3\x03", "ATRAC"),
    (0, b"FLV\x01", "Flash video"),
    (0, b"\0\0\x01\xba", "MPEG video"),
    (8, b"AVI LIST", "AVI"),
];

const OTHER: [(usize, &[u8], &str); 12] = [
    (0, b"\xff\xd8\xff", "a picture"),
    (0, b"\x89PNG", "a picture"),
    (0, b"GIF8", "a picture"),
    (8, b"WEBP", "a picture"),
    (0, b"%PDF", "a PDF document"),
    (0, b"PK\x03\x04", "an archive"),
    (0, b"Rar!", "an archive"),
    (0, b"\x1f\x8b\x08", "an archive"),
    (257, b"ustar", "an archive"),
    (0, b"MThd", "a MIDI score"),
    (0, b"SQLite format", "a database"),
    (0, b"\0\x05\x16\x07", "a macOS resource file"),
];

fn look_up(table: &[(usize, &[u8], &'static str)], head: &[u8]) -> Option<&'static str> {
    table.iter().find(|(offset, magic, _)| has_at(head, *offset, magic)).map(|entry| entry.2)
}

/// The containers whose magic is too long to turn up by chance amid other data.
fn by_long_magic(head: &[u8]) -> Option<Kind> {
    let has = |offset, magic: &[u8]| has_at(head, offset, magic);
    Some(match head.first_chunk()? {
        b"RIFF" | b"RIFX" | b"RF64" | b"BW64" if has(8, b"WAVE") => Kind::Wav,
        b"FORM" if has(8, b"AIFF") || has(8, b"AIFC") => Kind::Aiff,
        b"fLaC" if has(5, b"\0\0\x22") => Kind::Flac,
        b"OggS" if has(4, b"\0\x02") => Kind::Ogg,
        b"caff" if has(4, b"\0\x01\0\0") => Kind::Caf,
        b"\x1a\x45\xdf\xa3" if head.windows(2).any(|id| id == b"\x42\x86" || id == b"\x42\x82") => {
            Kind::Matroska
        }
        [0, 0, 0, _] if has(4, b"ftyp") => Kind::Mp4,
        _ => return None,
    })
}

/// Whether another file, or its tag, starts here.
pub fn starts_link(head: &[u8]) -> bool {
    let head = &head[..head.len().min(MAGIC_BYTES)];
    let is_tag = || id3v2::length(head).is_some() && head[4] == 0 && head[5] & 0x0f == 0;
    by_long_magic(head).is_some() || is_tag()
}

/// Whether these could be the first bytes after the end of some audio: a tag, or another file.
pub fn may_follow_audio(head: &[u8]) -> bool {
    starts_link(head)
        || trailing::length(head).is_some()
        || mpeg_frame::Header::parse(head).is_some()
}

/// The format that starts exactly at the reader.
pub fn identify(reader: &mut Reader) -> io::Result<Option<Kind>> {
    if let Some(kind) = by_long_magic(reader.peek(MAGIC_BYTES)?) {
        return Ok(Some(kind));
    }
    if mpeg_frame::starts_run(reader)? {
        return Ok(Some(Kind::Mpeg));
    }
    let head = reader.peek(HEAD_BYTES)?;
    let is_quicktime = [b"moov", b"mdat", b"wide"].iter().any(|name| has_at(head, 4, *name));
    if is_quicktime && head[0] < b' ' {
        return Ok(Some(Kind::Mp4));
    }
    let foreign =
        if is_transport_stream(head) { Some(TRANSPORT_STREAM) } else { look_up(&FOREIGN, head) };
    Ok(foreign.map(Kind::Foreign))
}

fn is_transport_stream(head: &[u8]) -> bool {
    let has_packets = |start: usize, size: usize, count: usize| {
        (0..count).all(|packet| head.get(start + packet * size) == Some(&0x47))
    };
    // A tuner's stream may be entered in the middle of a packet.
    let is_entered = || other_data(head).is_none() && (1..188).any(|at| has_packets(at, 188, 5));
    !is_text(head)
        && (has_packets(0, 188, 4)
            || has_packets(4, 192, 4)
            || has_packets(0, 204, 4)
            || is_entered())
}

/// What the bytes are, if they are surely not media.
pub fn other_data(head: &[u8]) -> Option<&'static str> {
    look_up(&OTHER, head).or_else(|| {
        let is_markup = head.trim_ascii_start().starts_with(b"<");
        is_text(head).then_some(if is_markup { "a web page or XML" } else { "text" })
    })
}

fn is_text(head: &[u8]) -> bool {
    let is_mostly_ascii = 2 * head.iter().filter(|byte| byte.is_ascii()).count() > head.len();
    is_mostly_ascii && head.iter().all(|byte| *byte >= b' ' || byte.is_ascii_whitespace())
}

/// Whether a file or a run of MPEG frames starts at the reader.
pub fn starts_audio(reader: &mut Reader) -> io::Result<bool> {
    let head = reader.peek(MAGIC_BYTES)?;
    Ok(starts_link(head) || (head.first() == Some(&0xff) && mpeg_frame::starts_run(reader)?))
}

/// Skips to where [`starts_audio`] holds. Returns whether there is such a place.
pub fn seek_audio(reader: &mut Reader) -> io::Result<bool> {
    while !reader.peek(1)?.is_empty() {
        if starts_audio(reader)? {
            return Ok(true);
        }
        reader.skip(1);
    }
    Ok(false)
}

/// Whether the bytes start as audio or video does. Bytes that cannot be read do not.
pub fn starts_like_media(reader: &mut Reader) -> bool {
    const PICTURE_BRANDS: [&[u8]; 5] = [b"heic", b"heix", b"mif1", b"avif", b"crx "];
    let Ok(head) = reader.peek(HEAD_BYTES) else { return false };
    if is_text(head) || PICTURE_BRANDS.iter().any(|brand| has_at(head, 8, brand)) {
        return false;
    }
    starts_link(head) || matches!(identify(reader), Ok(Some(_)))
}
