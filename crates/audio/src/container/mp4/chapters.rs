//! The two ways to give a movie chapters: QuickTime's track of titles, and Nero's list.

use std::io;
use std::iter::repeat_n;
use std::time::Duration;

use super::boxes::{Contents, Name};
use super::track::Track;
use crate::bytes::{Reader, big_endian};
use crate::chapters::Chapter;
use crate::limits;
use crate::tags::Tags;

const TEXT: &Name = b"text";
const NERO_TICK_NANOSECONDS: u64 = 100;

/// `origin` is where the file starts in the input. The track comes first, as the list ends at 255.
pub fn read(movie: Contents, reader: &Reader, origin: u64) -> io::Result<Tags> {
    let references = movie.all(b"trak").map(|track| track.at(&[b"tref", b"chap"]));
    let ids: Vec<u64> = references.flat_map(|ids| ids.0.chunks_exact(4).map(big_endian)).collect();
    let mut chapters = Vec::new();
    if let Some(track) = Track::all(movie, TEXT).find(|track| ids.contains(&track.id.into())) {
        let mut samples = reader.fork_at(origin);
        for (start, place) in starts(&track).zip(places(&track)).take(limits::CHAPTERS) {
            samples.seek(origin.saturating_add(place));
            let length = samples.take::<2>()?.map_or(0, u16::from_be_bytes);
            chapters.push(Chapter::titled(start, samples.peek(length.into())?));
        }
    }
    let mut tags = Tags::of_chapters(chapters);
    tags.fill_from(Tags::of_chapters(listed(movie.at(&[b"udta", b"chpl"]))));
    Ok(tags)
}

/// The rows of one of a track's tables.
fn rows<'a>(
    track: &Track<'a>,
    name: &'static Name,
    bytes: usize,
) -> std::slice::ChunksExact<'a, u8> {
    track.table(name).skip(8).0.chunks_exact(bytes)
}

/// When each sample is shown.
fn starts(track: &Track) -> impl Iterator<Item = Duration> {
    let (tick_seconds, edits) = (track.tick_seconds, track.edit_list());
    let run = |row: &[u8]| repeat_n(big_endian(&row[4..]), big_endian(&row[..4]) as usize);
    rows(track, b"stts", 8).flat_map(run).scan(0.0, move |stamp, ticks| {
        let start = edits.start_in_movie(*stamp);
        *stamp += ticks as f64 * tick_seconds;
        Duration::try_from_secs_f64(start).ok()
    })
}

/// Where each sample is in the file.
fn places(track: &Track) -> Vec<u64> {
    let (sizes, mut places) = (track.table(b"stsz"), Vec::new());
    let common_size = sizes.number(4, 4).filter(|size| *size > 0);
    let (mut runs, mut samples_a_chunk) = (rows(track, b"stsc", 12).peekable(), 0);
    let chunks = rows(track, b"stco", 4).chain(rows(track, b"co64", 8)).map(big_endian);
    for (number, mut place) in (1..).zip(chunks) {
        while let Some(run) = runs.next_if(|run| big_endian(&run[..4]) <= number) {
            samples_a_chunk = big_endian(&run[4..8]) as usize;
        }
        for _ in 0..samples_a_chunk.min(limits::CHAPTERS - places.len()) {
            let size = common_size.or(sizes.number(12 + 4 * places.len(), 4)).unwrap_or(0);
            places.push(place);
            place = place.saturating_add(size);
        }
    }
    places
}

fn listed(list: Contents) -> impl Iterator<Item = Chapter> {
    let mut rest = list.skip(if list.0.first() == Some(&0) { 5 } else { 9 }).0;
    std::iter::from_fn(move || {
        let ticks = big_endian(rest.split_off(..8)?);
        let length = usize::from(*rest.split_off_first()?);
        let start = Duration::from_nanos(ticks.saturating_mul(NERO_TICK_NANOSECONDS));
        Some(Chapter::titled(start, rest.split_off(..length)?))
    })
}
