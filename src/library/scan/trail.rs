//! What is known of one play while it is being followed.

use std::ops::Range;

use super::Play;
use super::tape::{Stretch, Tape, Tick};
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::library::identify::rounded;
use crate::library::{Match, Track};
use crate::search::{self, Alignment, Finding, Warp};
use crate::store::{FileRow, Reader};

/// A predicted alignment is the only one tried, so it needs far less evidence than a search does.
const CONFIRMED: f64 = 0.995;
/// It takes more to carry a play over a gap of more than a second...
const BRIDGING: f64 = 0.999_95;
const GAP: Tick = 32;
/// ...and only this score to believe that it began with its track, if that is up to 12 s earlier.
const LIKELY_SCORE: f32 = 2.5;
const INTRO: Range<Tick> = 32..384;
/// Only a sighting this sure may move the alignment.
const STEERING: f64 = 1.0 - 1e-6;
/// A play that is first heard this few seconds into its track began with the track, whose opening
/// is often too faint to hear. The same goes for its end.
const FAINT_SECONDS: f64 = 2.5;
/// Over this many frames, two alignments give the tempo better than one window does.
const BASELINE: f64 = 128.0;
/// A play is faltering when its similarity falls below this share of its mean.
const STEADY_SHARE: f64 = 0.6;
/// Ratios nearer than this cannot be told apart.
const SAME_RATIO: f64 = 0.0015;

/// A finding, placed in the stream.
#[derive(Clone)]
pub struct Sighting {
    pub at: Tick,
    pub finding: Finding,
    file: FileRow,
}

impl Sighting {
    /// Returns `None` for a recording that no file holds.
    pub fn new(reader: &Reader, at: Tick, finding: Finding) -> Result<Option<Self>> {
        let file = reader.files_playing(finding.recording.start)?.into_iter().next();
        Ok(file.map(|file| Self { at, finding, file }))
    }

    /// The alignment that a window at `start` would have, if the track played on.
    fn predict(&self, start: Tick, warp: Warp) -> Alignment {
        let (middle, origin) = self.anchor();
        Alignment { origin: origin + (start as f64 - middle) * f64::from(warp.tempo), warp }
    }

    /// The middle of what was heard, in the stream and on the timeline. A wrong tempo moves it least.
    fn anchor(&self) -> (f64, f64) {
        let middle = (self.finding.heard.start + self.finding.heard.end) as f64 / 2.0;
        (self.at as f64 + middle, self.finding.alignment.on_timeline(middle))
    }

    pub fn heard(&self) -> Range<Tick> {
        self.at + self.finding.heard.start as Tick..self.at + self.finding.heard.end as Tick
    }

    fn file(&self) -> &FileRow {
        &self.file
    }

    /// The time in the track at a frame of the stream, in seconds.
    fn track_time(&self, tick: Tick, warp: Warp) -> f64 {
        (self.predict(tick, warp).origin - self.file().recording.start.0 as f64) / FRAMES_PER_SECOND
    }

    pub fn is_of_same_recording(&self, other: &Self) -> bool {
        self.file().recording.start == other.file().recording.start
    }
}

pub struct Trail {
    pub span: Range<Tick>,
    /// In the newest window, if it was heard there.
    pub present: Option<Sighting>,
    /// The earliest and the latest sighting that were sure.
    first: Sighting,
    last: Sighting,
    confidence: f64,
    /// Sums over the sure sightings.
    sightings: f64,
    jaccards: f64,
    pitches: f64,
}

impl Trail {
    pub fn new(sighting: Sighting) -> Self {
        let Finding { confidence, overlap, alignment, .. } = &sighting.finding;
        Self {
            span: sighting.heard(),
            confidence: *confidence,
            sightings: 1.0,
            jaccards: overlap.exact_jaccard(),
            pitches: alignment.warp.pitch.into(),
            present: Some(sighting.clone()),
            first: sighting.clone(),
            last: sighting,
        }
    }

    /// Whether it is heard up to `now`, and about as clearly as before.
    pub fn is_steady(&self, now: Tick) -> bool {
        self.present.as_ref().is_some_and(|present| {
            present.heard().end + GAP > now
                && present.finding.overlap.exact_jaccard() > STEADY_SHARE * self.mean_jaccard()
        })
    }

    fn mean_jaccard(&self) -> f64 {
        self.jaccards / self.sightings
    }

    pub fn latest(&self) -> &Sighting {
        &self.last
    }

    /// Whether the track is heard in `stretch`, where it should be by now, or should have been then.
    pub fn look(
        &self,
        reader: &Reader,
        stretch: &Stretch,
        max_warp: f64,
    ) -> Result<Option<Sighting>> {
        let nearest = if stretch.start < self.first.at { &self.first } else { &self.last };
        let predicted = nearest.predict(stretch.start, nearest.finding.alignment.warp);
        let found = search::follow(reader, &stretch.window, predicted, max_warp)?;
        let confirmed = found.filter(|found| {
            found.confidence >= CONFIRMED && found.recording == nearest.finding.recording
        });
        Ok(confirmed.map(|finding| Sighting {
            at: stretch.start,
            finding,
            file: nearest.file.clone(),
        }))
    }

    pub fn extend(&mut self, sighting: &Sighting) {
        let Finding { confidence, overlap, alignment, .. } = &sighting.finding;
        let heard = sighting.heard();
        let adjoins = heard.start <= self.span.end + GAP && self.span.start <= heard.end + GAP;
        if adjoins || *confidence >= BRIDGING {
            self.span = self.span.start.min(heard.start)..self.span.end.max(heard.end);
        }
        if *confidence >= STEERING {
            self.sightings += 1.0;
            self.jaccards += overlap.exact_jaccard();
            self.pitches += f64::from(alignment.warp.pitch);
            *if sighting.at < self.first.at { &mut self.first } else { &mut self.last } =
                sighting.clone();
        }
    }

    /// Weighs all of the track before the play as one, since an intro is often faint and talked over.
    pub fn look_for_intro(&mut self, reader: &Reader, tape: &Tape) -> Result<()> {
        let warp = self.warp();
        let seconds = self.first.track_time(self.span.start, warp) / f64::from(warp.tempo);
        let length = (seconds * FRAMES_PER_SECOND) as Tick;
        if INTRO.contains(&length) && self.span.start >= tape.start() + length {
            let Stretch { start, window } = tape.before(self.span.start, length);
            let found = search::follow(reader, &window, self.first.predict(start, warp), 0.0)?;
            if found.is_some_and(|found| found.score >= LIKELY_SCORE) {
                self.span.start = start;
            }
        }
        Ok(())
    }

    /// Notes how sure a search of the whole library was of this play.
    pub fn vouch(&mut self, confidence: f64) {
        self.confidence = self.confidence.max(confidence);
    }

    /// Whether its track, at this alignment, had begun by `tick`.
    pub fn could_start_at(&self, tick: Tick) -> bool {
        self.first.track_time(tick, self.warp()) > -FAINT_SECONDS
    }

    /// Whether its track, at this alignment, is over by `tick`.
    pub fn has_run_out(&self, tick: Tick) -> bool {
        self.last.track_time(tick, self.warp()) > self.last.file().recording.info.seconds
    }

    fn warp(&self) -> Warp {
        let ((then, from), (now, to)) = (self.first.anchor(), self.last.anchor());
        let tempo = match now - then {
            frames @ BASELINE.. => (to - from) / frames,
            _ => self.last.finding.alignment.warp.tempo.into(),
        };
        let snap = |ratio: f64, to: f64| if (ratio - to).abs() < SAME_RATIO { to } else { ratio };
        let tempo = snap(tempo, 1.0);
        let pitch = snap(snap(self.pitches / self.sightings, tempo), 1.0);
        Warp { tempo: tempo as f32, pitch: pitch as f32 }
    }

    /// Describes it, in a stream that has reached `now`.
    pub fn to_play(&self, number: u64, now: Tick) -> Play {
        let (warp, track) = (self.warp(), Track::of(self.last.file()));
        let (tempo, seconds) = (f64::from(warp.tempo), |tick| tick as f64 / FRAMES_PER_SECOND);
        let (start, end) = (seconds(self.span.start), seconds(self.span.end));
        let track_start = self.first.track_time(self.span.start, warp);
        let track_end = self.last.track_time(self.span.end, warp);
        let unheard = |left: f64| if left < FAINT_SECONDS { left / tempo } else { 0.0 };
        let lead = unheard(track_start).min(start);
        let tail = unheard(track.duration - track_end).min(seconds(now) - end);
        Play {
            number,
            start: rounded(start - lead, 2),
            end: rounded((end + tail).max(start - lead), 2),
            track_start: rounded(track_start - lead * tempo, 2),
            track_end: rounded(track_end + tail * tempo, 2),
            found: Match {
                track,
                offset: rounded(track_start - start * tempo, 3),
                jaccard: rounded(self.mean_jaccard(), 4),
                confidence: self.confidence,
                tempo: rounded(tempo, 4),
                pitch: rounded(warp.pitch.into(), 4),
            },
        }
    }
}
