//! Boxes: each has a size, a name and contents, which may be more boxes.

use std::io;
use std::ops::Range;

use crate::bytes::{Reader, big_endian};
use crate::error::{AudioError, Result};

/// The largest box that is read into memory. The tables of a day of video take less.
const MAX_LOADED_BYTES: u64 = 256 << 20;
/// The most that is taken to be missing from the end of a file.
const MAX_MISSING_BYTES: u64 = 1 << 40;
const MAX_HEADER_BYTES: usize = 16;

pub type Name = [u8; 4];

/// The name of the box that `bytes` start with, and where its contents claim to be. It has at
/// least its header within `room` bytes.
fn parse_header(bytes: &[u8], room: u64) -> Option<(Name, Range<u64>)> {
    let [size @ .., a, b, c, d] = bytes.first_chunk::<8>()?;
    let contents = match big_endian(size) {
        0 => 8..room,
        1 => 16..big_endian(bytes.get(8..16)?),
        size => 8..size,
    };
    (contents.start <= contents.end.min(room)).then_some(([*a, *b, *c, *d], contents))
}

/// Consumes a box of the file, and tells where in the input its contents claim to be.
pub fn next_box(reader: &mut Reader, end: u64) -> io::Result<Option<(Name, Range<u64>)>> {
    let start = reader.position();
    let header = parse_header(reader.peek(MAX_HEADER_BYTES)?, end.saturating_sub(start));
    Ok(header.map(|(name, contents)| {
        reader.skip(contents.end);
        (name, start + contents.start..reader.position())
    }))
}

/// Where the file in `span` ends: at the end of that, or where a second one was joined to it.
/// If its audio is cut off, this is where that would have ended, or symphonia would skip it all.
pub fn file_end(reader: &mut Reader, span: &Range<u64>) -> io::Result<u64> {
    let mut position = span.start;
    reader.seek(position);
    while let Some((name, contents)) = next_box(reader, span.end)? {
        if &name == b"ftyp" && position > span.start {
            return Ok(position);
        }
        if &name == b"mdat" && contents.end > span.end {
            return Ok(contents.end.min(span.end + MAX_MISSING_BYTES));
        }
        position = contents.end;
    }
    Ok(span.end)
}

/// Consumes the file's boxes up to the next one called `name`, and gives its contents.
pub fn load_next(reader: &mut Reader, end: u64, name: &Name) -> Result<Option<Vec<u8>>> {
    while let Some((found, contents)) = next_box(reader, end)? {
        if &found == name {
            let size = contents.end.min(end) - contents.start;
            if size > MAX_LOADED_BYTES {
                return Err(AudioError::unsupported("MP4 with such large tables"));
            }
            return Ok(Some(reader.fork_at(contents.start).peek(size as usize)?.to_vec()));
        }
    }
    Ok(None)
}

/// A box's contents. Those of a missing box are empty.
#[derive(Clone, Copy, Default)]
pub struct Contents<'a>(pub &'a [u8]);

impl<'a> Contents<'a> {
    /// The boxes inside, as far as they are intact.
    pub fn children(mut self) -> impl Iterator<Item = (Name, Self)> {
        std::iter::from_fn(move || {
            let room = self.0.len() as u64;
            let (name, contents) = parse_header(self.0, room)?;
            let whole = self.0.split_off(..contents.end.min(room) as usize)?;
            Some((name, Self(&whole[contents.start as usize..])))
        })
    }

    pub fn all(self, name: &'static Name) -> impl Iterator<Item = Self> {
        self.children().filter(move |(found, _)| found == name).map(|(_, child)| child)
    }

    /// The first box at the end of `path`.
    pub fn at(self, path: &[&'static Name]) -> Self {
        path.iter().fold(self, |parent, name| parent.all(name).next().unwrap_or_default())
    }

    pub fn skip(self, bytes: usize) -> Self {
        Self(self.0.get(bytes..).unwrap_or_default())
    }

    pub fn number(self, offset: usize, bytes: usize) -> Option<u64> {
        self.0.get(offset..offset + bytes).map(big_endian)
    }

    pub fn has_flag(self, flag: u64) -> bool {
        self.number(1, 3).is_some_and(|flags| flags & flag != 0)
    }

    /// How wide the times are, in a box that starts with a version.
    pub fn time_bytes(self) -> usize {
        if self.0.first() == Some(&1) { 8 } else { 4 }
    }

    /// The number after a header's two dates: a track's id, or the ticks in a second.
    pub fn number_after_dates(self) -> Option<u32> {
        self.number(4 + 2 * self.time_bytes(), 4).map(|number| number as u32)
    }
}
