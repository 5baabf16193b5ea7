//! How a query's time and frequency map to those of a reference.

use std::ops::Range;

use crate::search::{Alignment, Finding, Warp};

/// Two maps are the same where they are within this many frames, and this ratio of pitch.
const SAME_FRAMES: f64 = 6.0;
const SAME_PITCH: f32 = 0.01;
/// Over this many frames, two anchors give the tempo better than one window does.
const BASELINE: f64 = 256.0;
/// Two anchors may be off by this many frames together, and one window's ratios by this much.
const ANCHOR_ERROR: f64 = 3.0;
const RATIO_ERROR: f64 = 0.002;

/// One moment, in the frames of both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub query: f64,
    pub reference: f64,
}

/// A straight line from the query's time to the reference's. Unlike the search's [`Alignment`], which
/// is for one window, it stays exact to a sample over a day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeMap {
    /// Where it was measured. A change of tempo leaves this point in place.
    pub anchor: Point,
    /// The query's tempo and pitch, as ratios to the reference's.
    pub tempo: f64,
    pub pitch: f32,
}

impl TimeMap {
    /// The query's first frame is the reference's frame `offset`, and both play at one speed.
    pub const fn shift(offset: f64) -> Self {
        Self::through(Point { query: 0.0, reference: offset }, 1.0)
    }

    pub const fn through(anchor: Point, tempo: f64) -> Self {
        Self { anchor, tempo, pitch: 1.0 }
    }

    /// Through two points.
    pub fn between(first: Point, last: Point) -> Self {
        Self::through(first, (last.reference - first.reference) / (last.query - first.query))
    }

    /// What the search found in the query's window at frame `start`. The reference is the timeline.
    /// The anchor is the middle of what was heard, which a wrong tempo moves least.
    pub fn of(finding: &Finding, start: f64) -> Self {
        let middle = finding.heard.start.midpoint(finding.heard.end) as f64;
        let reference = finding.alignment.on_timeline(middle);
        let Warp { tempo, pitch } = finding.alignment.warp;
        Self { anchor: Point { query: start + middle, reference }, tempo: tempo.into(), pitch }
    }

    /// The search's form of it, for the query's window at frame `start`.
    pub fn alignment(self, start: f64) -> Alignment {
        Alignment { origin: self.reference_at(start), warp: self.warp() }
    }

    pub fn warp(self) -> Warp {
        Warp { tempo: self.tempo as f32, pitch: self.pitch }
    }

    pub fn reference_at(self, query: f64) -> f64 {
        self.anchor.reference + (query - self.anchor.query) * self.tempo
    }

    pub fn query_at(self, reference: f64) -> f64 {
        self.anchor.query + (reference - self.anchor.reference) / self.tempo
    }

    /// How much later in the reference a point is than this map expects.
    pub fn lag_of(self, point: Point) -> f64 {
        point.reference - self.reference_at(point.query)
    }

    /// The same line, with its anchor at another frame of the query.
    pub fn anchored_at(self, query: f64) -> Self {
        Self { anchor: Point { query, reference: self.reference_at(query) }, ..self }
    }

    /// The same, but `frames` later in the reference.
    pub fn later_by(mut self, frames: f64) -> Self {
        self.anchor.reference += frames;
        self
    }

    /// With the query and the reference in each other's place.
    pub fn inverse(self) -> Self {
        let anchor = Point { query: self.anchor.reference, reference: self.anchor.query };
        Self { anchor, tempo: self.tempo.recip(), pitch: self.pitch.recip() }
    }

    /// To a third recording's time, which `next` gives from the reference's.
    pub fn then(self, next: Self) -> Self {
        let anchor = Point { reference: next.reference_at(self.anchor.reference), ..self.anchor };
        Self { anchor, tempo: self.tempo * next.tempo, pitch: self.pitch * next.pitch }
    }

    /// Those of the query's `frames` that fall within a reference of this length.
    pub fn within(self, reference_frames: usize, frames: &Range<usize>) -> Range<usize> {
        let [start, end] =
            [0, reference_frames].map(|it| self.query_at(it as f64).round() as usize);
        start.clamp(frames.start, frames.end)..end.clamp(frames.start, frames.end)
    }

    /// Whether the two say the same at the anchor of `other`.
    pub fn meets(self, other: Self) -> bool {
        self.lag_of(other.anchor).abs() <= SAME_FRAMES
            && (self.pitch - other.pitch).abs() <= SAME_PITCH
    }

    /// With the mean tempo from here to a `later` map. Ratios that cannot be told from 1, or from
    /// each other, are made equal.
    pub fn averaged_until(self, later: Self) -> Self {
        let (tempo, error) = match later.anchor.query - self.anchor.query {
            frames @ BASELINE.. => {
                (Self::between(self.anchor, later.anchor).tempo, ANCHOR_ERROR / frames)
            }
            _ => (self.tempo, RATIO_ERROR),
        };
        let pitch = f64::from(self.pitch);
        let is_near = |a: f64, b: f64| (a - b).abs() < RATIO_ERROR;
        // A changed pitch shows that a slight change of tempo is real.
        let error = if is_near(pitch, 1.0) { error } else { error.min(RATIO_ERROR) };
        let tempo = if (tempo - 1.0).abs() < error { 1.0 } else { tempo };
        let pitch = [1.0, tempo].into_iter().find(|it| is_near(pitch, *it)).unwrap_or(pitch);
        Self { tempo, pitch: pitch as f32, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAST: TimeMap = TimeMap::through(Point { query: 100.0, reference: 40.0 }, 1.25);

    #[test]
    fn maps_chain_and_invert() {
        assert_eq!([FAST.reference_at(108.0), FAST.query_at(50.0)], [50.0, 108.0]);
        assert_eq!(FAST.then(TimeMap::shift(7.0)).reference_at(108.0), 57.0);
        assert_eq!(FAST.then(FAST.inverse()).reference_at(3.0), 3.0);
        assert_eq!(FAST.within(90, &(0..1_000)), 68..140);
    }

    #[test]
    fn a_tempo_within_the_error_of_its_anchors_is_none() {
        let mean = |lag: f64, pitch: f32| {
            let first = TimeMap { pitch, ..TimeMap::shift(0.0) };
            first.averaged_until(first.anchored_at(1_000.0).later_by(lag)).warp()
        };
        assert_eq!(mean(2.0, 1.001), Warp::NONE);
        assert_eq!(mean(50.0, 1.0), Warp { tempo: 1.05, pitch: 1.0 });
        assert_eq!(mean(50.0, 1.051), Warp::of_speed(1.05));
    }
}
