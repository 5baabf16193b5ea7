//! Chooses the places at which two recordings are compared, and sorts them into straight runs.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use earmark_core::follow::{Point, SECOND, TimeMap, fit_line, split_into_lines};

use super::probe::{LONG, Place, Prober};
use super::timing::{MILLISECOND, Measurement};
use crate::error::Result;
use crate::fingerprint::settings::HOP;
use crate::interrupt::Interrupt;
use crate::library::follow::Stretch;

/// There is about a probe a second, up to those of each pass. Shared audio gets at least this many.
const LEAST_PROBES: usize = 5;
const ROUGH_PROBES: usize = 48;
const FINE_PROBES: usize = 96;
/// A break near an end leaves few places beyond it, so these seconds from each end are probed too.
const SECONDS_FROM_END: [usize; 6] = [1, 2, 3, 6, 12, 24];
/// The gap at a break is halved this many times at most, which makes a second of an hour.
const MOST_HALVINGS: usize = 12;
/// The waveforms agree if this many places, and this share of the probes, are on straight runs.
const LEAST_AGREEING: usize = 3;
const LEAST_AGREEING_SHARE: f64 = 0.125;
/// A place is on a run within this much, in each kind of measurement.
const FINGERPRINT_REACH: f64 = 48.0 * MILLISECOND;
const ROUGH_REACH: f64 = MILLISECOND;
const FINE_REACH: f64 = 0.5 * MILLISECOND;
/// How far fingerprints, and waveforms, are off at best. Errors of the former last many seconds.
const FINGERPRINT_ERROR: f64 = 100.0 * MILLISECOND;
const WAVEFORM_ERROR: f64 = 0.01 * MILLISECOND;
/// Where few places agree, echoes pull those that do by up to this much.
const ECHO_ERROR: f64 = MILLISECOND;
/// One map fits the waveforms if it misses them by no more than this. It is 70 cm of air.
const WAVEFORM_TOLERANCE: f64 = 2.0 * MILLISECOND;
/// Places that lie on no run are no accident if two in a row are this coherent...
const SURE_COHERENCE: f32 = 0.3;
/// ...or if they are each this near to the last, for so long that this many should have agreed.
const NEAR_STRAY: f64 = 25.0 * MILLISECOND;
const MISSED_AGREEMENTS: f64 = 10.0;

/// Film at 23.976 or 24 frames a second is played at 25 for PAL television, and the reverse.
const USUAL_TEMPOS: [f64; 5] = [1.0, 25.025 / 24.0, 24.0 / 25.025, 25.0 / 24.0, 24.0 / 25.0];
/// The fingerprints give a tempo to about this.
const TEMPO_ERROR: f64 = 3e-3;

/// The nearest of the usual tempos, if the fingerprints cannot tell it from `tempo`.
pub fn nominal_tempo(tempo: f64) -> f64 {
    let miss = |usual: &f64| (usual - tempo).abs();
    let nearest = USUAL_TEMPOS.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b)));
    nearest.filter(|it| miss(it) <= TEMPO_ERROR).unwrap_or(tempo)
}

/// Frames of B, in order.
pub struct Frames {
    /// Those in which the fingerprints have found A. There is one at least.
    pub shared: Vec<usize>,
    /// The others in which both have sound.
    pub unshared: Vec<usize>,
}

/// By the fingerprints alone, in some `frames` of the stretches.
pub fn by_fingerprints(prober: &Prober, frames: &[usize]) -> Measurement {
    let probed = spread(frames, LEAST_PROBES..=FINE_PROBES).into_iter();
    let maps: Vec<TimeMap> = probed.filter_map(|frame| prober.by_fingerprints(frame)).collect();
    let nominal = nominal_tempo(median(maps.iter().map(|map| map.tempo)).unwrap_or(1.0));
    let points: Vec<Point> = maps.iter().map(|map| map.anchor).collect();
    let runs = split_into_lines(&points, FINGERPRINT_REACH, nominal);
    let (error, tolerance) = (FINGERPRINT_ERROR, FINGERPRINT_ERROR);
    Measurement { runs, strays: Vec::new(), nominal, error, tolerance }
}

/// By the waveforms, if they agree, and with the share of all the frames in which they do.
pub fn by_waveforms(
    prober: &Prober,
    stretches: &[Stretch],
    frames: &Frames,
    guess: &Measurement,
    interrupt: &Interrupt,
) -> Result<Option<(Measurement, f64)>> {
    let (mut rough, nominal) = (Vec::new(), guess.nominal);
    for frame in spread(&frames.shared, LEAST_PROBES..=ROUGH_PROBES) {
        rough.extend(prober.search(frame, nominal)?);
    }
    let usual = median(rough.iter().map(|it| it.coherence.into())).unwrap_or(0.0) as f32;
    let rough: Vec<Point> = rough.iter().map(|it| it.point).collect();
    let run = split_into_lines(&rough, ROUGH_REACH, nominal).into_iter().max_by_key(Vec::len);
    let run = run.filter(|run| run.len() >= LEAST_AGREEING);
    let expected = run.map_or(guess.longest_line(), |it| fit_line(&it, WAVEFORM_ERROR, nominal));

    let even = [
        spread(&frames.shared, LEAST_PROBES..=FINE_PROBES),
        spread(&frames.unshared, 0..=ROUGH_PROBES),
    ];
    let mut places = Places { by_frame: BTreeMap::new(), nominal };
    let mut wanted = [even.concat(), near_ends(stretches)].concat();
    for _ in 0..=MOST_HALVINGS {
        for frame in wanted {
            interrupt.check()?;
            places.by_frame.insert(frame, prober.check(frame, expected, usual)?);
        }
        wanted = places.frames_at_breaks();
        if wanted.is_empty() {
            break;
        }
    }

    let mut runs = places.runs();
    let strays = places.strays(&runs);
    runs.iter_mut().for_each(|run| run.retain(|it| places.is_highest(it)));
    runs.retain(|run| run.len() > 1);
    let agreeing = runs.concat();
    let [in_shared, in_unshared] = even.each_ref().map(|probed| {
        let agrees = |frame: &&usize| agreeing.iter().any(|it| it.query == **frame as f64);
        probed.iter().filter(agrees).count() as f64 / probed.len().max(1) as f64
    });
    let [shared, unshared] = [&frames.shared, &frames.unshared].map(|it| it.len() as f64);
    let cover = (in_shared * shared + in_unshared * unshared) / (shared + unshared);
    let share = in_shared.max(cover);
    if runs.iter().all(|run| run.len() < LEAST_AGREEING) || share < LEAST_AGREEING_SHARE {
        return Ok(None);
    }
    // Places that were chosen for agreeing understate the scatter, and so do probes that overlap.
    let overlaps = (even[0].len() * LONG) as f64 / (shared * HOP as f64);
    let error = (WAVEFORM_ERROR + (1.0 - share) * ECHO_ERROR) * overlaps.max(1.0).sqrt();
    Ok(Some((Measurement { runs, strays, nominal, error, tolerance: WAVEFORM_TOLERANCE }, cover)))
}

/// What each probe has found.
struct Places {
    by_frame: BTreeMap<usize, Option<Place>>,
    nominal: f64,
}

impl Places {
    fn runs(&self) -> Vec<Vec<Point>> {
        let points: Vec<Point> = self.by_frame.values().flatten().map(|it| it.point).collect();
        split_into_lines(&points, FINE_REACH, self.nominal)
    }

    /// The frames that would tell more exactly where one run ends and the next starts.
    fn frames_at_breaks(&self) -> Vec<usize> {
        let mut frames = Vec::new();
        for [before, after] in self.runs().array_windows() {
            let [last, first] = [before[before.len() - 1], after[0]].map(|it| it.query as usize);
            let probed: Vec<usize> = self.by_frame.range(last..=first).map(|it| *it.0).collect();
            let outer = probed.array_windows().filter(|[a, b]| *a == last || *b == first);
            frames.extend(outer.filter(|[a, b]| b - a > SECOND).map(|[a, b]| a.midpoint(*b)));
        }
        frames
    }

    fn is_highest(&self, point: &Point) -> bool {
        self.by_frame[&(point.query as usize)].is_some_and(|it| it.is_highest)
    }

    /// The places that lie on no run, and yet are neither echoes nor chance.
    fn strays(&self, runs: &[Vec<Point>]) -> Vec<Point> {
        let agreeing = runs.concat();
        let found: Vec<Place> = self.by_frame.values().flatten().copied().collect();
        // How often a place that agrees is followed by another.
        let pairs = found
            .array_windows()
            .filter(|it: &&[Place; 2]| it.iter().all(|it| agreeing.contains(&it.point)));
        let share = pairs.count() as f64 / agreeing.len().max(1) as f64;
        let is_near = |a: &Place, b: &Place| {
            TimeMap::through(a.point, self.nominal).lag_of(b.point).abs() <= NEAR_STRAY
        };
        let is_sure = |place: &Place| place.coherence >= SURE_COHERENCE;
        let mut strays = Vec::new();
        for row in found.split(|it| agreeing.contains(&it.point)) {
            let sure = row.split(|it| !is_sure(it)).filter(|it| it.len() > 1);
            let lasting =
                row.chunk_by(is_near).filter(|it| it.len() as f64 * share >= MISSED_AGREEMENTS);
            strays.extend(sure.chain(lasting).flatten().map(|it| it.point));
        }
        strays.sort_by(|a, b| a.query.total_cmp(&b.query));
        strays.dedup();
        strays
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// Some of `frames`, evenly spaced.
fn spread(frames: &[usize], counts: RangeInclusive<usize>) -> Vec<usize> {
    let count = (frames.len() / SECOND).clamp(*counts.start(), *counts.end()).min(frames.len());
    (0..count).map(|n| frames[(2 * n + 1) * frames.len() / (2 * count)]).collect()
}

/// Near the first and the last end of the stretches, and within those that even probes may miss.
fn near_ends(stretches: &[Stretch]) -> Vec<usize> {
    let ends = stretches.iter().flat_map(|it| [it.frames.start, it.frames.end]);
    let (start, end) = (ends.clone().min().unwrap_or(0), ends.max().unwrap_or(0));
    if end - start <= FINE_PROBES * SECOND {
        return Vec::new();
    }
    let outer = SECONDS_FROM_END.iter().flat_map(|it| [start + it * SECOND, end - it * SECOND]);
    let short = stretches
        .iter()
        .filter(|it| it.frames.len() * FINE_PROBES < LEAST_AGREEING * (end - start));
    let inner = short.take(FINE_PROBES).flat_map(|it| {
        (1..=LEAST_AGREEING).map(|n| it.frames.start + n * it.frames.len() / (LEAST_AGREEING + 1))
    });
    outer.chain(inner).collect()
}
