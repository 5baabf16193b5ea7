//! Whether two recordings are of one event, and if so, the clock of one in the time of the other.

use std::ops::Range;

use super::clock::{Clock, MOST_DRIFT, Place, consensus};
use super::waveform::Correlator;
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::fingerprint::settings::HOP;
use crate::library::compare::search::shared_stretches;
use crate::library::follow::{Pair, Stretch};
use crate::library::identify::options::MatchOptions;

/// Stretches are on one clock if their offsets are this near, beyond what a drift explains.
const SAME_OFFSET_SECONDS: f64 = 0.2;
/// How far fingerprints, and waveforms, are off at best. Errors of the former last many seconds.
const FINGERPRINT_ERROR: f64 = 0.1;
const WAVEFORM_ERROR: f64 = 1e-5;
/// Where few places agree, echoes pull those that do by up to this much.
const ECHO_ERROR: f64 = 1e-3;
/// The waveforms are compared at about a place a second, within these bounds.
const PROBES: (usize, usize) = (5, 48);
/// They agree if this many of those places, and this share, are within the tolerance of one clock.
const LEAST_AGREEING: usize = 3;
const LEAST_AGREEING_SHARE: f64 = 0.125;
/// The samples in a transform and the tolerance in seconds. A short probe is less blurred by the drift
/// that is still unknown, and a long one hears through more noise.
const ROUGH: (usize, f64) = (1 << 14, 1e-3);
const FINE: (usize, f64) = (1 << 15, 5e-4);
/// A place that is further off than this is that of an echo, and says nothing of the scatter.
const SCATTER_SECONDS: f64 = 2.5e-3;
/// A thousandth is the difference between the frame rates of film and of NTSC video.
const TRIED_DRIFTS: [f64; 5] = [0.0, 1e-3, -1e-3, 5e-4, -5e-4];
/// Recordings of one event agree in this share of their overlap, where a repeated chorus does not...
const LEAST_COVER: f64 = 0.5;
/// ...or else for this long, as when one of them was in a pocket for a while.
const AMPLE_SECONDS: f64 = 60.0;
/// No other link could be much better than one with this cover and this length.
const SURE: (f64, f64) = (0.8, 15.0);

/// B's place in A.
pub struct Link {
    /// Between the times of their files.
    pub clock: Clock,
    /// Whether the waveforms gave it, and not only the fingerprints.
    pub is_refined: bool,
    /// The share of their overlap in which they agree, and for how long they do.
    cover: f64,
    seconds: f64,
}

impl Link {
    pub fn find(
        pair: Pair,
        options: &MatchOptions,
        progress: &dyn Fn(f64),
    ) -> Result<Option<Self>> {
        let candidates = shared_stretches(pair, options, progress)?;
        let Some(stretches) = best_group(&candidates) else { return Ok(None) };
        let places: Vec<Place> = stretches.iter().flat_map(|it| places_of(it)).collect();
        let (mut clock, mut is_refined) = (Clock::fit(&places, FINGERPRINT_ERROR), false);

        let mut is_shared = vec![false; pair.b.frames()];
        stretches.iter().for_each(|it| is_shared[it.frames.clone()].fill(true));
        let overlap = sounding_overlap(pair, clock);
        let shared: Vec<usize> =
            overlap.iter().copied().filter(|frame| is_shared[*frame]).collect();
        let mut cover = shared.len() as f64 / overlap.len().max(1) as f64;
        if let Some(rough) = refine_roughly(pair, clock, &shared)? {
            (clock, is_refined) = (rough, true);
        }
        for frames in [&shared, &overlap] {
            options.interrupt.check()?;
            if let Some((better, share)) = refine(pair, clock, frames, FINE)? {
                (clock, is_refined) = (better, true);
                cover = cover.max(share * frames.len() as f64 / overlap.len() as f64);
            }
        }
        let seconds = cover * overlap.len() as f64 / FRAMES_PER_SECOND;
        let holds = cover >= LEAST_COVER || (is_refined && seconds >= AMPLE_SECONDS);
        let from_b = Clock { offset: -pair.b.span().start, ..Clock::SAME };
        let clock = from_b.then(clock).then(Clock { offset: pair.a.span().start, ..Clock::SAME });
        Ok(holds.then_some(Self { clock, is_refined, cover, seconds }))
    }

    pub fn is_sure(&self) -> bool {
        self.is_refined && self.cover >= SURE.0 && self.seconds >= SURE.1
    }

    /// Higher is better.
    pub fn merit(&self) -> (bool, f64) {
        (self.is_refined, self.cover * self.cover * self.seconds)
    }
}

/// In seconds from the start of each recording.
fn places_of(stretch: &Stretch) -> impl Iterator<Item = Place> {
    let lines = stretch.maps().iter().map(|map| map.anchor);
    lines.map(|line| Place {
        own: line.query / FRAMES_PER_SECOND,
        other: line.reference / FRAMES_PER_SECOND,
    })
}

/// The stretches on one clock that share the most peaks. They come in order of start.
fn best_group(stretches: &[Stretch]) -> Option<Vec<&Stretch>> {
    let follows = |earlier: &Stretch, later: &Stretch| {
        let (Range { end, .. }, start) = (&earlier.frames, later.frames.start);
        let offset = |it: &Stretch, b: usize| it.map_at(b).reference_at(b as f64) - b as f64;
        let drifted = MOST_DRIFT * start.saturating_sub(*end) as f64;
        let apart = (offset(earlier, start.min(*end)) - offset(later, start)).abs();
        apart <= SAME_OFFSET_SECONDS * FRAMES_PER_SECOND + drifted
    };
    let mut groups: Vec<Vec<&Stretch>> = Vec::new();
    for stretch in stretches {
        match groups.iter_mut().find(|group| group.last().is_some_and(|it| follows(it, stretch))) {
            Some(group) => group.push(stretch),
            None => groups.push(vec![stretch]),
        }
    }
    groups.into_iter().max_by_key(|group| group.iter().map(|it| it.count().shared).sum::<u32>())
}

/// The frames of B in which both have sound.
fn sounding_overlap(Pair { a, b }: Pair, clock: Clock) -> Vec<usize> {
    let has_sound = |frame: &usize| {
        let in_a = clock.other_at(*frame as f64 / FRAMES_PER_SECOND) * FRAMES_PER_SECOND;
        (0.0..a.frames() as f64).contains(&in_a) && !a.is_pause(in_a) && !b.is_pause(*frame as f64)
    };
    (0..b.frames()).filter(has_sound).collect()
}

/// The fingerprints of a few minutes do not show a drift, though it may be enough to hide the waveforms.
fn refine_roughly(pair: Pair, clock: Clock, frames: &[usize]) -> Result<Option<Clock>> {
    let Some(middle) = frames.get(frames.len() / 2) else { return Ok(None) };
    let own = *middle as f64 / FRAMES_PER_SECOND;
    let mut best: Option<(Clock, f64)> = None;
    for drift in TRIED_DRIFTS {
        let guess = Clock::through(Place { own, other: clock.other_at(own) }, clock.tempo + drift);
        let found = refine(pair, guess, frames, ROUGH)?;
        best = found.filter(|it| best.is_none_or(|best| it.1 > best.1)).or(best);
        if best.is_some_and(|(_, share)| share >= LEAST_COVER) {
            break;
        }
    }
    Ok(best.map(|(clock, _)| clock))
}

/// The clock that the waveforms give in some frames of B, and the share of those that agree on it.
fn refine(
    pair: Pair,
    clock: Clock,
    frames: &[usize],
    (points, tolerance): (usize, f64),
) -> Result<Option<(Clock, f64)>> {
    let count = (frames.len() / FRAMES_PER_SECOND as usize).clamp(PROBES.0, PROBES.1);
    let (correlator, mut places) = (Correlator::new(points), Vec::new());
    for frame in (0..count).filter_map(|n| frames.get((2 * n + 1) * frames.len() / (2 * count))) {
        places.extend(correlator.locate(pair, clock, *frame as f64 / FRAMES_PER_SECOND)?);
    }
    let agreeing = consensus(&places, tolerance);
    let share = agreeing.len() as f64 / count as f64;
    let holds = agreeing.len() >= LEAST_AGREEING && share >= LEAST_AGREEING_SHARE;
    if !holds {
        return Ok(None);
    }
    // Places that were chosen for agreeing understate the scatter, and so do probes that overlap.
    let scatter = Clock::fit(&agreeing, WAVEFORM_ERROR).scatter(&places, SCATTER_SECONDS);
    let overlaps = (count * points) as f64 / (frames.len() * HOP) as f64;
    let least = WAVEFORM_ERROR + (1.0 - share) * ECHO_ERROR;
    let error = scatter.max(least) * overlaps.max(1.0).sqrt();
    Ok(Some((Clock::fit(&agreeing, error), share)))
}
