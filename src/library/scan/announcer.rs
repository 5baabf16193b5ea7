//! Turns plays of files into events. Where a file has several songs, each song is a play of its own.

use std::collections::HashMap;

use super::play::{Play, ScanEvent};
use crate::library::identify::identification::rounded;

/// A play's edges are not exact, so less of a song than this, at either end, is no play of it.
const LEAST_SECONDS: f64 = 3.0;

/// The song of a file's play that is running.
#[derive(Clone, Copy)]
struct Current {
    number: u64,
    /// Before this time in the recording, all has been reported.
    since: f64,
}

/// Takes plays under the tracker's numbers, and gives them out under its own.
#[derive(Default)]
pub struct Announcer {
    pub events: Vec<ScanEvent>,
    plays: u64,
    running: HashMap<u64, Current>,
}

impl Announcer {
    pub fn start(&mut self, so_far: &Play) {
        self.open(so_far, f64::NEG_INFINITY);
        self.follow(so_far);
    }

    /// Ends the songs that a play has gone past, and starts the next.
    pub fn follow(&mut self, so_far: &Play) {
        while let Some(current) = self.running.get(&so_far.number).copied()
            && let Some(change) = next_change(so_far, current.since)
        {
            self.events.push(ScanEvent::Ended(part(so_far, current, change)));
            self.open(so_far, change);
        }
    }

    pub fn end(&mut self, whole: &Play) {
        self.follow(whole);
        if let Some(current) = self.running.remove(&whole.number) {
            self.events.push(ScanEvent::Ended(part(whole, current, whole.end)));
        }
    }

    fn open(&mut self, so_far: &Play, since: f64) {
        self.plays += 1;
        let current = Current { number: self.plays, since };
        self.running.insert(so_far.number, current);
        let end = next_change(so_far, since).unwrap_or(so_far.end);
        self.events.push(ScanEvent::Started(part(so_far, current, end)));
    }
}

/// The time in the recording at which the first song starts that is well after `since`, and within the play.
fn next_change(play: &Play, since: f64) -> Option<f64> {
    let pace = (play.end - play.start) / (play.track_end - play.track_start);
    let within = play.start.max(since) + LEAST_SECONDS..play.end - LEAST_SECONDS;
    let mut changes =
        play.found.track.songs.iter().map(|it| play.start + (it.start - play.track_start) * pace);
    changes.find(|time| within.contains(time))
}

/// The stretch of a play that lasts from the start of its current song until `end`.
fn part(play: &Play, Current { number, since }: Current, end: f64) -> Play {
    let in_track = |time: f64| {
        let share = (time - play.start) / (play.end - play.start).max(f64::EPSILON);
        rounded(play.track_start + share.min(1.0) * (play.track_end - play.track_start), 2)
    };
    let start = play.start.max(since);
    let (end, track_start, track_end) = (end.max(start), in_track(start), in_track(end.max(start)));
    let found = play.found.clone().of_song_at(&(track_start..track_end));
    let in_song = |time: f64| {
        found.song.as_ref().map(|song| rounded(time.min(song.end).max(song.start) - song.start, 2))
    };
    Play {
        number,
        start: rounded(start, 2),
        end: rounded(end, 2),
        track_start,
        track_end,
        song_start: in_song(track_start),
        song_end: in_song(track_end),
        found,
    }
}
