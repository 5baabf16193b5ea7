//! Measures where single moments of B are in A, by their waveforms.

use earmark_core::follow::{Correlation, Correlator, Lag, Point, SECOND, TimeMap, resample};

use crate::error::Result;
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::library::follow::{Pair, Stretch};

/// The samples in a probe. A short one is less blurred by a drift that is still unknown, and a long
/// one hears through more noise.
const SHORT: usize = 1 << 14;
pub const LONG: usize = 1 << 15;
/// How far a map may be off, in samples: a quarter of a second.
const MARGIN: usize = 2_048;
/// A thousandth is the difference between the frame rates of film and of NTSC video.
const TRIED_DRIFTS: [f64; 5] = [0.0, 1e-3, -1e-3, 5e-4, -5e-4];
/// No other drift is tried once a probe is this coherent.
const AMPLE_COHERENCE: f32 = 0.75;
/// A peak within this many samples of where it is expected confirms a map...
const CONFIRMING_SAMPLES: usize = 16;
/// ...if it has this share of the highest peak, which may be an echo.
const CONFIRMING_SHARE: f32 = 0.7;
/// With less than this share of the usual coherence, it may be a false one.
const USUAL_SHARE: f32 = 0.5;

/// A moment that was found in both.
#[derive(Clone, Copy)]
pub struct Place {
    pub point: Point,
    pub coherence: f32,
    /// A lower peak that lies where it was expected shows that nothing broke there, and no more: an
    /// echoing room has such a peak nearly everywhere.
    pub is_highest: bool,
}

pub struct Prober<'a> {
    pair: Pair<'a>,
    /// What the fingerprints have found, which says where to look.
    stretches: &'a [Stretch],
    short: Correlator,
    long: Correlator,
}

impl<'a> Prober<'a> {
    pub fn new(pair: Pair<'a>, stretches: &'a [Stretch]) -> Self {
        let [short, long] = [SHORT, LONG].map(|it| Correlator::new(it, MARGIN, SAMPLE_RATE));
        Self { pair, stretches, short, long }
    }

    /// Where the fingerprints put a frame, and at what tempo around it.
    pub fn by_fingerprints(&self, frame: usize) -> Option<TimeMap> {
        let stretch = self.stretches.iter().find(|it| it.frames.contains(&frame))?;
        let at = |frame: usize| stretch.map_at(frame).anchored_at(frame as f64).anchor;
        let around = TimeMap::between(at(frame.saturating_sub(4 * SECOND)), at(frame + 4 * SECOND));
        Some(TimeMap::through(at(frame), around.tempo))
    }

    /// Looks near where the fingerprints put a frame, at tempos around the given one and at theirs.
    pub fn search(&self, frame: usize, tempo: f64) -> Result<Option<Place>> {
        let Some(guess) = self.by_fingerprints(frame) else { return Ok(None) };
        let mut best = None;
        for tempo in TRIED_DRIFTS.iter().map(|drift| tempo + drift).chain([guess.tempo]) {
            let map = TimeMap { tempo, ..guess };
            best = better(best, place(map, self.correlate(&self.short, map)?.peak()));
            if best.is_some_and(|it| it.coherence >= AMPLE_COHERENCE) {
                break;
            }
        }
        Ok(best)
    }

    /// Looks where `expected` puts a frame, and searches only if it may be elsewhere. `usual` is the
    /// coherence that most places have.
    pub fn check(&self, frame: usize, expected: TimeMap, usual: f32) -> Result<Option<Place>> {
        let map = expected.anchored_at(frame as f64);
        let correlation = self.correlate(&self.long, map)?;
        let mut best = place(map, correlation.peak());
        let near = place(map, correlation.peak_within(CONFIRMING_SAMPLES))
            .map(|it| Place { is_highest: best.is_some_and(|top| top.point == it.point), ..it });
        let unless_outdone_by = |best: Option<Place>| {
            let least = best.map_or(0.0, |it| CONFIRMING_SHARE * it.coherence);
            near.filter(|it| it.coherence >= least)
        };
        let is_disputed = self.by_fingerprints(frame).is_some_and(|it| !map.meets(it));
        let is_usual =
            unless_outdone_by(best).is_some_and(|it| it.coherence >= USUAL_SHARE * usual);
        if is_disputed || !is_usual {
            best = better(best, self.search(frame, map.tempo)?);
        }
        Ok(unless_outdone_by(best).or(best))
    }

    /// Around the map's anchor. B is taken at A's rate, or a drift would blur it.
    fn correlate(&self, correlator: &Correlator, map: TimeMap) -> Result<Correlation> {
        let (hop, length) = (HOP as f64, correlator.length() as i64);
        let first = (map.anchor.reference * hop) as i64 - length / 2;
        let reference = self.pair.a.samples(first..first + length)?;
        let [start, end] = [first, first + length].map(|it| hop * map.query_at(it as f64 / hop));
        let query = self.pair.b.samples(start.floor() as i64..end.ceil() as i64)?;
        let query = resample(&query, start - start.floor(), map.tempo.recip(), reference.len());
        Ok(correlator.correlate(&query, &reference))
    }
}

fn place(map: TimeMap, lag: Option<Lag>) -> Option<Place> {
    let Lag { samples, coherence } = lag?;
    Some(Place { point: map.later_by(samples / HOP as f64).anchor, coherence, is_highest: true })
}

fn better(first: Option<Place>, second: Option<Place>) -> Option<Place> {
    first.into_iter().chain(second).max_by(|a, b| a.coherence.total_cmp(&b.coherence))
}
