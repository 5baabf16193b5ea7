//! What symphonia leaves unread in an MP4 file: where its edit list starts, and where it ends.

use std::io;
use std::ops::Range;

use crate::bytes::{Reader, big_endian};

/// The most that is taken to be missing from the end of a file.
const MAX_MISSING_BYTES: u64 = 1 << 40;

/// A box's name, and where it says that its contents are.
type Child = ([u8; 4], Range<u64>);

/// Consumes the header of the box at the reader, within a parent that stops at `end`.
fn next_box(reader: &mut Reader, end: u64) -> io::Result<Option<Child>> {
    let start = reader.position();
    let header = if start + 8 <= end { reader.take::<8>()? } else { None };
    let Some([size @ .., a, b, c, d]) = header else { return Ok(None) };
    let size = match big_endian(&size) {
        0 => end - start,
        1 => reader.take::<8>()?.map_or(0, u64::from_be_bytes),
        size => size,
    };
    let contents = reader.position()..start.saturating_add(size);
    Ok((contents.start <= contents.end.min(end)).then_some(([a, b, c, d], contents)))
}

/// The contents of the first box called `name` in `parent`.
fn find(reader: &mut Reader, parent: Range<u64>, name: &[u8]) -> io::Result<Option<Range<u64>>> {
    reader.seek(parent.start);
    while let Some((found, contents)) = next_box(reader, parent.end)? {
        let contents = contents.start..contents.end.min(parent.end);
        if found == name {
            return Ok(Some(contents));
        }
        reader.seek(contents.end);
    }
    Ok(None)
}

/// The first bytes of the box at the end of `path`, or none if it is missing.
fn head_of<'a>(
    reader: &'a mut Reader,
    mut parent: Range<u64>,
    path: &[&[u8]],
) -> io::Result<&'a [u8]> {
    for name in path {
        let Some(contents) = find(reader, parent, name)? else { return Ok(&[]) };
        parent = contents;
    }
    reader.peek((parent.end - parent.start).min(256) as usize)
}

/// Where the file in `span` ends: at the end of that, or where a second one was joined to it.
/// If its audio is cut off, this is where that would have ended, or symphonia would skip it all.
pub fn end(reader: &mut Reader, span: Range<u64>) -> io::Result<u64> {
    let mut position = span.start;
    reader.seek(position);
    while let Some((name, contents)) = next_box(reader, span.end)? {
        if &name == b"ftyp" && position > span.start {
            return Ok(position);
        }
        if &name == b"mdat" && contents.end > span.end {
            return Ok(contents.end.min(span.end + MAX_MISSING_BYTES));
        }
        position = contents.end.min(span.end);
        reader.seek(position);
    }
    Ok(span.end)
}

/// The time, in the track's own units, at which its edit list starts playing it. What comes
/// before is the encoder's delay, or was trimmed away.
pub fn edit_start(reader: &mut Reader, file: Range<u64>, track_id: u32) -> io::Result<Option<u64>> {
    let Some(mut movie) = find(reader, file, b"moov")? else { return Ok(None) };
    while let Some(track) = find(reader, movie.clone(), b"trak")? {
        movie.start = track.end;
        let header = head_of(reader, track.clone(), &[b"tkhd"])?;
        let id_at = 4 + 2 * time_bytes(header);
        if header.get(id_at..id_at + 4).map(big_endian) != Some(track_id.into()) {
            continue;
        }
        let list = head_of(reader, track, &[b"edts", b"elst"])?;
        let width = time_bytes(list);
        let edits = list.get(8..).unwrap_or_default().chunks_exact(2 * width + 4);
        // A negative time marks a pause before the track.
        let mut times = edits.map(|edit| &edit[width..2 * width]).filter(|time| time[0] < 0x80);
        return Ok(times.next().map(big_endian));
    }
    Ok(None)
}

fn time_bytes(contents: &[u8]) -> usize {
    if contents.first() == Some(&1) { 8 } else { 4 }
}
