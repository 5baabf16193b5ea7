//! One alignment of one recording with the stream, followed from window to window.

use std::ops::Range;

use earmark_core::fingerprint::FRAMES_PER_SECOND;
use earmark_core::follow::TimeMap;

use super::boundary::{Prior, Profile};
use super::detection::Detection;
use super::history::{History, LEAST_WINDOW, SECOND, STEP, StreamFrame, StreamWindow, WINDOW};
use super::matches::Matches;
use super::music::is_music;
use super::play::Play;
use crate::error::Result;
use crate::library::catalog::track::Track;
use crate::library::identify::identification::{Match, rounded};
use crate::store::Reader;

/// A play that is not heard for longer than this is over.
const DROPOUT: StreamFrame = 12 * SECOND;
/// A predicted alignment is the only one tried, so it needs far less evidence than a search does.
const CONFIRMED: f64 = 0.995;
/// It takes more to carry a play over a gap of more than a second...
const BRIDGING: f64 = 0.999_95;
/// ...and more still to move the alignment.
const STEERING: f64 = 1.0 - 1e-6;
/// A play is faltering when its similarity falls below this share of its mean.
const STEADY_SHARE: f64 = 0.6;
/// A play of this share of a track is a play of all of it.
const WHOLE_SHARE: f64 = 0.9;
/// Two plays meet in a cut, and not a crossfade, if one is audible up to this near the other's edge.
const CUT_FRAMES: f64 = SECOND as f64 / 2.0;

/// Where a play is taken to start and to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edges {
    /// Where it most likely does, though that may be too faint to hear.
    Inferred,
    /// Where it is heard to, so that any gap ends it.
    Heard,
}

pub struct Hypothesis {
    /// From the first frame in which it was confirmed to the last.
    pub heard: Range<StreamFrame>,
    /// The best fit in the newest window, however poor.
    pub fit: Option<Detection>,
    pub matches: Matches,
    /// Where its play starts, in frames of the stream.
    pub start: f64,
    /// Before this frame, the same sound belongs to an earlier play.
    pub floor: StreamFrame,
    /// The most that a search of the whole library had.
    confidence: f64,
    track: Track,
    edges: Edges,
    profile: Profile,
    /// The earliest and the latest detection that were sure.
    first: Detection,
    last: Detection,
    /// Sums over the sure detections.
    detections: f64,
    jaccards: f64,
    pitches: f64,
}

impl Hypothesis {
    /// `detection` is in audio that the history still has.
    pub fn new(
        reader: &Reader,
        history: &History,
        newest: &StreamWindow,
        detection: Detection,
        track: Track,
        edges: Edges,
    ) -> Result<Self> {
        let mut profile = Profile::default();
        profile.add(newest, &detection.support(reader, newest, true)?);
        Ok(Self {
            heard: detection.heard(),
            matches: Matches::find(reader, history, &detection, history.peak_frames())?,
            start: detection.heard().start as f64,
            floor: 0,
            confidence: detection.finding.confidence,
            track,
            edges,
            profile,
            detections: 1.0,
            jaccards: detection.finding.overlap.exact_jaccard(),
            pitches: detection.map().pitch.into(),
            fit: Some(detection.clone()),
            first: detection.clone(),
            last: detection,
        })
    }

    pub fn latest(&self) -> &Detection {
        &self.last
    }

    /// The fit in the newest window, if it is good enough to say that the track is there.
    pub fn present(&self) -> Option<&Detection> {
        self.fit.as_ref().filter(|fit| fit.finding.confidence >= CONFIRMED)
    }

    /// Whether it is heard up to `now`, and about as clearly as before.
    pub fn is_steady(&self, now: StreamFrame) -> bool {
        self.present().is_some_and(|present| {
            present.heard().end + SECOND > now
                && present.finding.overlap.exact_jaccard() > STEADY_SHARE * self.mean_jaccard()
        })
    }

    fn mean_jaccard(&self) -> f64 {
        self.jaccards / self.detections
    }

    /// Whether it has been silent for too long, or its track has run out.
    pub fn is_over(&self, now: StreamFrame) -> bool {
        now > self.heard.end + DROPOUT
            || now as f64 > self.track_frames().end + (WINDOW + STEP) as f64
    }

    /// Weighs it in the newest window.
    pub fn weigh(&mut self, reader: &Reader, newest: &StreamWindow, max_warp: f64) -> Result<()> {
        self.fit = self.last.follow(reader, newest, max_warp)?;
        let is_faint = !self.is_steady(newest.frames().end);
        let steering = self.fit.as_ref().filter(|fit| fit.finding.confidence >= STEERING);
        let support = steering.unwrap_or(&self.last).support(reader, newest, is_faint)?;
        self.profile.add(newest, &support);
        Ok(())
    }

    /// The frames since it was last heard, up to where the newest window has it again.
    pub fn gap(&self, now: StreamFrame) -> Range<StreamFrame> {
        self.heard.end..self.present().map_or(now.saturating_sub(SECOND), |it| it.heard().start)
    }

    /// Accepts what it was weighed at, and matches the history's peaks from the frame `fresh` on.
    pub fn advance(
        &mut self,
        reader: &Reader,
        history: &History,
        fresh: StreamFrame,
    ) -> Result<()> {
        self.fit.clone().inspect(|fit| self.note(fit));
        self.profile.forget_before(history.audio_frames().start);
        let Range { start: oldest, end } = history.peak_frames();
        self.matches.keep(oldest..fresh);
        self.matches.extend(Matches::find(reader, history, &self.last, fresh..end)?);
        Ok(())
    }

    /// Takes in that a search of the whole library has found it too.
    pub fn confirm(&mut self, detection: &Detection) {
        self.confidence = self.confidence.max(detection.finding.confidence);
    }

    /// Learns from a detection at its alignment as much as the detection's confidence allows.
    fn note(&mut self, detection: &Detection) {
        let (heard, confidence) = (detection.heard(), detection.finding.confidence);
        let adjoins =
            heard.start <= self.heard.end + SECOND && self.heard.start <= heard.end + SECOND;
        if confidence >= if adjoins { CONFIRMED } else { BRIDGING } {
            self.heard = self.heard.start.min(heard.start)..self.heard.end.max(heard.end);
        }
        // A moment of sound, such as the click of a cut, fits a few frames off as well.
        if confidence >= STEERING && heard.end >= heard.start + LEAST_WINDOW {
            self.detections += 1.0;
            self.jaccards += detection.finding.overlap.exact_jaccard();
            self.pitches += f64::from(detection.map().pitch);
            if detection.middle() < self.first.middle() {
                self.first = detection.clone();
            } else if detection.middle() >= self.last.middle() {
                self.last = detection.clone();
            }
        }
    }

    /// Takes over a play that started too long ago to trace.
    pub fn inherit_start(&mut self, start: f64) {
        self.start = start.max(self.track_frames().start);
    }

    /// Follows it back through the audio before it was noticed, as far as `floor`, to find its start.
    pub fn trace_back(
        &mut self,
        reader: &Reader,
        history: &History,
        floor: StreamFrame,
        max_warp: f64,
    ) -> Result<()> {
        self.floor = floor;
        let mut end = (self.profile.first_frame() + STEP).min(history.audio_frames().end);
        while end > history.audio_frames().start.max(floor) + LEAST_WINDOW
            && end + DROPOUT > self.heard.start + WINDOW
            && end as f64 > self.track_frames().start
        {
            let earlier = history.window(end.saturating_sub(WINDOW).max(floor)..end);
            self.first.follow(reader, &earlier, max_warp)?.inspect(|fit| self.note(fit));
            let support = self.first.support(reader, &earlier, true)?;
            self.profile.add(&earlier, &support);
            end = end.saturating_sub(STEP);
        }
        let (inside, limit) = (self.inside_start(), self.track_frames().start.max(0.0));
        let start = match self.edges {
            Edges::Inferred => edge(history, |prior| self.profile.start(inside, limit, prior)),
            Edges::Heard => self.profile.first_heard(inside).max(limit),
        };
        self.start = start.max(floor as f64);
        Ok(())
    }

    /// A frame near its start in which it is surely heard.
    fn inside_start(&self) -> StreamFrame {
        self.first.middle().min(self.heard.start + DROPOUT)
    }

    /// Takes in where another play ends. Music in the same key can pass for a faint fade-in, but there
    /// is none after a cut. A track that starts from its top may have a faint opening even so.
    pub fn follow_play_ending_at(&mut self, end: f64) {
        let heard = self.profile.first_heard(self.inside_start());
        if (end - heard).abs() <= CUT_FRAMES && self.start > self.track_frames().start {
            self.start = self.start.max(end.min(heard));
        }
    }

    /// Where its play ends, in frames of the stream: at `latest` if not before.
    pub fn end(&self, history: &History, latest: StreamFrame) -> f64 {
        let inside = self.inside_end();
        let stream_end = if history.is_complete { history.received() as f64 } else { f64::MAX };
        let limit = self.track_frames().end.min(stream_end);
        let end = match self.edges {
            Edges::Inferred => edge(history, |prior| self.profile.end(inside, limit, prior)),
            Edges::Heard => self.profile.last_heard(inside).min(limit),
        };
        end.min(latest as f64)
    }

    /// A frame near its end in which it is surely heard.
    fn inside_end(&self) -> StreamFrame {
        self.last.middle().max(self.heard.end.saturating_sub(DROPOUT))
    }

    /// Its `end`, given where another play starts. This mirrors [`Self::follow_play_ending_at`].
    pub fn end_before_play_at(&self, end: f64, start: f64) -> f64 {
        let heard = self.profile.last_heard(self.inside_end());
        let is_cut = (start - heard).abs() <= CUT_FRAMES && end < self.track_frames().end;
        if is_cut { end.min(start.max(heard)) } else { end }
    }

    /// The first gap in its play after which it has surely been heard again.
    pub fn first_hole(&self) -> Option<Range<StreamFrame>> {
        let hole = self.profile.first_hole(self.start as StreamFrame..self.heard.end)?;
        (hole.end <= self.last.middle()).then_some(hole)
    }

    pub fn strength(&self, frames: Range<StreamFrame>) -> f64 {
        self.profile.strength(frames)
    }

    /// Where its whole track would lie in the stream.
    pub fn track_frames(&self) -> Range<f64> {
        let end = self.track.duration * FRAMES_PER_SECOND;
        self.map_near(&self.first).query_at(0.0)..self.map_near(&self.last).query_at(end)
    }

    /// Whether `frames` of the stream hold about all of its track.
    pub fn is_whole_in(&self, frames: &Range<StreamFrame>) -> bool {
        let Range { start, end } = self.track_frames();
        end.min(frames.end as f64) - start.max(frames.start as f64) >= WHOLE_SHARE * (end - start)
    }

    /// From the stream to the track, through a detection, and at the play's mean tempo and pitch.
    fn map_near(&self, detection: &Detection) -> TimeMap {
        let (last, pitch) = (self.last.map(), (self.pitches / self.detections) as f32);
        let mean = TimeMap { anchor: self.first.map().anchor, pitch, ..last }.averaged_until(last);
        let track_start = detection.finding.recording.start.0 as f64;
        TimeMap { anchor: detection.map().anchor, ..mean }.later_by(-track_start)
    }

    /// Describes it as a play that lasts until the frame `end`.
    pub fn to_play(&self, number: u64, end: f64) -> Play {
        let ([first, last], end) =
            ([&self.first, &self.last].map(|it| self.map_near(it)), end.max(self.start));
        let in_track = |map: TimeMap, frame| {
            (map.reference_at(frame) / FRAMES_PER_SECOND).clamp(0.0, self.track.duration)
        };
        Play {
            number,
            start: rounded(self.start / FRAMES_PER_SECOND, 2),
            end: rounded(end / FRAMES_PER_SECOND, 2),
            track_start: rounded(in_track(first, self.start), 2),
            track_end: rounded(in_track(last, end), 2),
            song_start: None,
            song_end: None,
            found: Match {
                track: self.track.clone(),
                offset: rounded(first.reference_at(0.0) / FRAMES_PER_SECOND, 3),
                offsets: Vec::new(),
                jaccard: rounded(self.mean_jaccard(), 4),
                confidence: self.confidence,
                tempo: rounded(first.tempo, 4),
                pitch: rounded(first.pitch.into(), 4),
                song: None,
                song_offset: None,
            },
        }
    }
}

/// Openings and endings are often too faint to hear, so a boundary is drawn toward the track's own,
/// unless other music is heard on the way there.
fn edge(history: &History, estimate: impl Fn(Prior) -> f64) -> f64 {
    let [heard, drawn] = [Prior::Weak, Prior::Strong].map(estimate);
    let gained = heard.min(drawn) as StreamFrame..heard.max(drawn) as StreamFrame;
    let is_free = gained.end <= gained.start + DROPOUT && !is_music(history, gained);
    if is_free { drawn } else { heard }
}
