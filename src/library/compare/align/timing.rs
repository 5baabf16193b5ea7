//! One offset and drift for a whole recording, and where the measured places break away from it.

use earmark_core::follow::{Point, SECOND, TimeMap, fit_line};

use crate::fingerprint::FRAMES_PER_SECOND;

/// In frames.
pub const MILLISECOND: f64 = FRAMES_PER_SECOND / 1e3;
/// Two lines that cross within this many frames of the gap between them are a bend, and not a jump.
const BEND_REACH: f64 = 2.0 * SECOND as f64;

/// Measured places, sorted into straight runs. All are in frames.
pub struct Measurement {
    /// One at least, in order.
    pub runs: Vec<Vec<Point>>,
    /// Places that are on no run, and yet were measured beyond doubt.
    pub strays: Vec<Point>,
    /// The tempo that is assumed unless the places prove another.
    pub nominal: f64,
    /// The least that a place is off by, as a standard deviation.
    pub error: f64,
    /// One map fits if it misses no place by more than this.
    pub tolerance: f64,
}

pub struct Timing {
    pub map: TimeMap,
    /// The most frames by which it misses a place.
    pub error: f64,
    /// In order. There are none if the map fits.
    pub breaks: Vec<Break>,
}

pub struct Break {
    pub frame: f64,
    /// By how many frames the place in A jumps ahead.
    pub jump: f64,
    /// From there on.
    pub tempo: f64,
}

impl Measurement {
    /// The run that spans the most time.
    pub fn longest_run(&self) -> &[Point] {
        self.runs.iter().max_by(|a, b| span(a).total_cmp(&span(b))).map_or(&[], Vec::as_slice)
    }

    pub fn longest_line(&self) -> TimeMap {
        fit_line(self.longest_run(), self.error, self.nominal)
    }

    pub fn timing(&self) -> Timing {
        let mut places = [self.runs.concat(), self.strays.clone()].concat();
        places.sort_by(|a, b| a.query.total_cmp(&b.query));
        let error =
            |map: TimeMap| places.iter().map(|it| map.lag_of(*it).abs()).fold(0.0, f64::max);
        let overall = fit_line(&places, self.error, self.nominal);
        if error(overall) <= self.tolerance {
            return Timing { map: overall, error: error(overall), breaks: Vec::new() };
        }
        let longest = self.longest_line();
        let pairs = self.runs.array_windows();
        let mut breaks: Vec<Break> =
            pairs.filter_map(|[a, b]| self.break_between(a, b, longest.tempo)).collect();
        // A line through both sides of a jump would be right for neither.
        let map = if breaks.iter().any(|it| it.jump != 0.0) { longest } else { overall };
        if breaks.is_empty() {
            breaks.extend(furthest_from(map, &places));
        }
        Timing { map, error: error(map), breaks }
    }

    /// Returns `None` if the two runs are on one line after all.
    fn break_between(&self, before: &[Point], after: &[Point], tempo: f64) -> Option<Break> {
        let [old, new] = [before, after].map(|run| fit_line(run, self.error, tempo));
        let apart = |frame: f64| new.reference_at(frame) - old.reference_at(frame);
        let gap = before.last()?.query..after.first()?.query;
        let middle = gap.start.midpoint(gap.end);
        let crossing = middle - apart(middle) / (new.tempo - old.tempo);
        let is_bend = (gap.start - BEND_REACH..gap.end + BEND_REACH).contains(&crossing);
        if is_bend || apart(middle).abs() <= self.tolerance {
            let parting = (new.tempo - old.tempo).abs() * span(before).max(span(after));
            let frame = if is_bend { crossing.clamp(gap.start, gap.end) } else { middle };
            return (parting > self.tolerance).then_some(Break {
                frame,
                jump: 0.0,
                tempo: new.tempo,
            });
        }
        // What was inserted takes up part of the gap, and the break is at its start.
        let frame = gap.start.max(middle + apart(middle).min(0.0) / 2.0);
        Some(Break { frame, jump: apart(middle), tempo: new.tempo })
    }
}

/// Stands for the breaks of a speed that wanders, as a tape's does.
fn furthest_from(map: TimeMap, places: &[Point]) -> Option<Break> {
    let (last, earlier) = places.split_last()?;
    let worst =
        earlier.iter().max_by(|a, b| map.lag_of(**a).abs().total_cmp(&map.lag_of(**b).abs()))?;
    Some(Break { frame: worst.query, jump: 0.0, tempo: TimeMap::between(*worst, *last).tempo })
}

fn span(run: &[Point]) -> f64 {
    run.first().zip(run.last()).map_or(0.0, |(first, last)| last.query - first.query)
}
