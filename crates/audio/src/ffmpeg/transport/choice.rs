//! Chooses a programme and its audio track from the start of a transport stream.

use std::num::NonZeroUsize;

use super::packet::Packets;
use super::tables::{DISC_AUDIO, Programme, Tables};
use crate::audio_track;
use crate::bytes::Reader;
use crate::error::Result;

/// How far the tables are looked for.
const SEARCH_BYTES: u64 = 8 << 20;
/// A recording of one programme may still list others. Their maps are not waited for once the
/// known ones have come this often.
const MAP_REPEATS: usize = 3;

pub struct Choice {
    pub programme: Programme,
    /// The place of the track among the programme's, if a certain one was asked for.
    pub track: Option<usize>,
    /// Of all programmes.
    pub audio_tracks: usize,
}

/// Gives `None` for a stream that is better left to ffmpeg as a whole: one with no tables, or with
/// no sound that they name, or from a disc.
pub fn choose(reader: &mut Reader, wanted: Option<NonZeroUsize>) -> Result<Option<Choice>> {
    let (mut packets, mut tables) = (Packets::default(), Tables::default());
    let (mut programmes, mut maps) = (Vec::<Programme>::new(), 0);
    while let Some(packet) = packets.next(reader, SEARCH_BYTES)? {
        let Some(programme) = tables.push(&packet) else { continue };
        maps += 1;
        if programmes.iter().all(|known| known.number != programme.number) {
            programmes.push(programme);
        }
        if programmes.len() >= tables.programmes.len() || maps >= MAP_REPEATS * programmes.len() {
            break;
        }
    }
    let all =
        || programmes.iter().flat_map(|it| (0..).zip(&it.audio).map(move |track| (it, track)));
    if all().next().is_none() || all().any(|(_, (_, audio))| audio.codec == DISC_AUDIO) {
        return Ok(None);
    }
    let tracks = all().map(|(programme, (place, audio))| ((programme, place), audio.disposition));
    let (programme, place) = audio_track::choose(tracks, wanted)?;
    let (programme, track) = (programme.clone(), wanted.map(|_| place));
    Ok(Some(Choice { programme, track, audio_tracks: all().count() }))
}
