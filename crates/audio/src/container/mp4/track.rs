//! What a track's header says, and symphonia does not pass on.

use super::boxes::{Contents, Name};
use crate::audio_track::Disposition;
use crate::error::{AudioError, Result};

pub const AUDIO: &Name = b"soun";
pub const VIDEO: &Name = b"vide";
const IS_ENABLED: u64 = 1;
/// An edit's speed, in fixed point.
const NORMAL_SPEED: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Track<'a> {
    pub id: u32,
    pub tick_seconds: f64,
    movie_tick_seconds: f64,
    contents: Contents<'a>,
}

/// Which part of a track is played, and when. All are in seconds.
#[derive(Clone, Copy, Default)]
pub struct EditList {
    /// How long the movie runs before the track starts.
    pub pause: f64,
    /// The first time stamp that is played. What comes before is the encoder's delay, or was
    /// trimmed away.
    pub start: Option<f64>,
    pub length: Option<f64>,
    /// Whether more follows, or the speed changes.
    pub is_complex: bool,
}

impl EditList {
    /// The time in the movie at which a track starts whose first time stamp is `stamp`.
    pub fn start_in_movie(&self, stamp: f64) -> f64 {
        self.pause + (stamp - self.start.unwrap_or(0.0)).max(0.0)
    }
}

impl<'a> Track<'a> {
    /// The movie's tracks of one kind.
    pub fn all(movie: Contents<'a>, kind: &'static Name) -> impl Iterator<Item = Self> {
        let tick_seconds =
            |header: Contents| 1.0 / f64::from(header.number_after_dates().unwrap_or(1).max(1));
        let movie_tick_seconds = tick_seconds(movie.at(&[b"mvhd"]));
        let is_of_kind =
            |track: &Contents| track.at(&[b"mdia", b"hdlr"]).skip(8).0.starts_with(kind);
        movie.all(b"trak").filter(is_of_kind).map(move |contents| Self {
            id: contents.at(&[b"tkhd"]).number_after_dates().unwrap_or(0),
            tick_seconds: tick_seconds(contents.at(&[b"mdia", b"mdhd"])),
            movie_tick_seconds,
            contents,
        })
    }

    pub fn disposition(&self) -> Disposition {
        let is_default = self.contents.at(&[b"tkhd"]).has_flag(IS_ENABLED);
        Disposition { is_default, ..Disposition::default() }
    }

    pub fn table(&self, name: &'static Name) -> Contents<'a> {
        self.contents.at(&[b"mdia", b"minf", b"stbl", name])
    }

    /// The name and contents of the box that describes the codec.
    pub fn sample_entry(&self) -> (Name, Contents<'a>) {
        self.table(b"stsd").skip(8).children().next().unwrap_or_default()
    }

    /// How many packets come before any fragment.
    pub fn packets(&self) -> u64 {
        self.table(b"stsz").number(8, 4).unwrap_or(0)
    }

    /// The time at which the first of those is shown. Pictures are shown later than decoded.
    pub fn first_stamp(&self) -> f64 {
        self.composition_offset(self.table(b"ctts").number(12, 4))
    }

    pub fn composition_offset(&self, field: Option<u64>) -> f64 {
        f64::from(field.unwrap_or(0) as i32) * self.tick_seconds
    }

    /// Symphonia takes the wrong bytes for a chunk that lies before the one that it follows.
    pub fn check_chunk_order(&self) -> Result<()> {
        let is_rising = |name, bytes| self.table(name).skip(8).0.chunks_exact(bytes).is_sorted();
        match is_rising(b"stco", 4) && is_rising(b"co64", 8) {
            true => Ok(()),
            false => Err(AudioError::unsupported("MP4 whose audio is stored out of order")),
        }
    }

    pub fn edit_list(&self) -> EditList {
        let table = self.contents.at(&[b"edts", b"elst"]);
        let (width, count) = (table.time_bytes(), table.number(4, 4).unwrap_or(0) as usize);
        let mut list = EditList::default();
        for edit in table.skip(8).0.chunks_exact(2 * width + 4).take(count).map(Contents) {
            let [ticks, start] = [0, width].map(|at| edit.number(at, width).unwrap_or(0) as f64);
            let length = ticks * self.movie_tick_seconds;
            // A negative start marks a pause.
            match (edit.0[width] >= 0x80, list.start) {
                (true, None) => list.pause += length,
                (true, Some(_)) => {}
                (false, None) => {
                    list.start = Some(start * self.tick_seconds);
                    list.length = Some(length).filter(|length| *length > 0.0);
                    let speed = edit.number(2 * width, 4);
                    // Some writers leave the speed at 0.
                    list.is_complex = !matches!(speed, Some(NORMAL_SPEED | 0));
                }
                (false, Some(_)) => list.is_complex = true,
            }
        }
        list
    }
}
