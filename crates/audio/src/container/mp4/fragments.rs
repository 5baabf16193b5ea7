//! Fragments, in which live recorders and streaming write their tables a few seconds at a time.

use std::collections::VecDeque;
use std::ops::Range;

use super::boxes::{self, Contents};
use super::track::Track;
use crate::bytes::Reader;
use crate::error::{AudioError, Result};

const HAS_BASE_OFFSET: u64 = 1;
const BASE_IS_FRAGMENT: u64 = 0x02_0000;

/// The times that the fragments state. Symphonia only adds up the packets' lengths, and so would
/// miss a late start or a gap.
#[derive(Default)]
pub struct Fragments {
    /// For each fragment of the audio, the number and the time stamp of its first packet.
    pub audio_starts: VecDeque<(u64, f64)>,
    /// When the first picture is shown, of a video that is all in fragments.
    pub video_start: Option<f64>,
}

impl Fragments {
    pub fn read(
        reader: &mut Reader,
        file: &Range<u64>,
        audio: &Track,
        video: Option<&Track>,
    ) -> Result<Self> {
        let (mut fragments, mut packets) = (Self::default(), audio.packets());
        let video = video.filter(|video| video.packets() == 0);
        reader.seek(file.start);
        while let Some(fragment) = boxes::load_next(reader, file.end, b"moof")? {
            let fragment = Contents(&fragment);
            for (nth, (place, part)) in parts_of(fragment, audio).enumerate() {
                // Symphonia reads one part for a track, and only from a base that is stated.
                let states_base = part.at(&[b"tfhd"]).has_flag(HAS_BASE_OFFSET | BASE_IS_FRAGMENT);
                if nth > 0 || (place > 0 && !states_base) {
                    return Err(AudioError::unsupported("this layout of MP4 fragments"));
                }
                fragments.audio_starts.extend(stamp(part, audio).map(|stamp| (packets, stamp)));
                packets += part.all(b"trun").filter_map(|run| run.number(4, 4)).sum::<u64>();
            }
            if let (None, Some(video)) = (fragments.video_start, video) {
                let first = parts_of(fragment, video).next();
                fragments.video_start = first.and_then(|(_, part)| first_picture(part, video));
            }
        }
        Ok(fragments)
    }
}

/// A track's parts of a fragment, with their places among those of all tracks.
fn parts_of<'a>(
    fragment: Contents<'a>,
    track: &Track,
) -> impl Iterator<Item = (usize, Contents<'a>)> {
    let id = Some(u64::from(track.id));
    fragment
        .all(b"traf")
        .enumerate()
        .filter(move |(_, part)| part.at(&[b"tfhd"]).number(4, 4) == id)
}

fn first_picture(part: Contents, video: &Track) -> Option<f64> {
    const HAS_COMPOSITION_OFFSET: u64 = 0x800;
    /// The flags of the fields that may come before that.
    const EARLIER_FIELDS: [u64; 5] = [0x1, 0x4, 0x100, 0x200, 0x400];
    let run = part.at(&[b"trun"]);
    let at = 8 + 4 * EARLIER_FIELDS.into_iter().filter(|flag| run.has_flag(*flag)).count();
    let offset = run.number(at, 4).filter(|_| run.has_flag(HAS_COMPOSITION_OFFSET));
    Some(stamp(part, video)? + video.composition_offset(offset))
}

fn stamp(part: Contents, track: &Track) -> Option<f64> {
    let time = part.at(&[b"tfdt"]);
    Some(time.number(4, time.time_bytes())?.cast_signed() as f64 * track.tick_seconds)
}
