//! Whether two recordings are of one event, and if so, where one lies in the time of the other.

use std::cmp::Reverse;
use std::ops::Range;

use earmark_core::follow::{SECOND, TimeMap};

use super::measure::{self, Frames, nominal_tempo};
use super::probe::Prober;
use super::timing::{MILLISECOND, Timing};
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::interrupt::Interrupt;
use crate::library::follow::{Pair, Stretch, unmarked};

/// Stretches are on one clock if their offsets are this near, beyond what a drift explains.
const SAME_OFFSET: f64 = 200.0 * MILLISECOND;
/// No working clock is further off than this.
const MOST_DRIFT: f64 = 2e-3;
/// A stretch on another clock shows a break from this length on.
const LEAST_PIECE: usize = 2 * SECOND;
/// Recordings of one event agree in this share of their overlap, where a repeated chorus does not...
const LEAST_COVER: f64 = 0.5;
/// ...or else for this long on one clock, as when one of them was in a pocket for a while.
const AMPLE_SECONDS: f64 = 60.0;
/// No other link could be much better than one with this cover and this length.
const SURE: (f64, f64) = (0.8, 15.0);

/// B's place in A.
pub struct Link {
    pub timing: Timing,
    /// Whether the waveforms gave it, and not only the fingerprints.
    by_waveforms: bool,
    /// The share of their overlap in which they agree, and for how long they do.
    cover: f64,
    seconds: f64,
}

impl Link {
    /// `shared` are all the stretches that the two share, in order of start.
    pub fn find(pair: Pair, shared: &[Stretch], interrupt: &Interrupt) -> Result<Option<Self>> {
        let Some(mut stretches) = on_best_clock(shared) else { return Ok(None) };
        let main = frames_of(pair, &stretches);
        if main.is_empty() {
            return Ok(None);
        }
        let map = measure::by_fingerprints(&Prober::new(pair, &stretches), &main).longest_line();
        let overlap = sounding_overlap(pair, map);
        add_pieces_past_breaks(pair, &mut stretches, shared, &overlap);

        let shared = frames_of(pair, &stretches);
        let unshared = overlap.into_iter().filter(|it| shared.binary_search(it).is_err()).collect();
        let (frames, prober) = (Frames { shared, unshared }, Prober::new(pair, &stretches));
        let guess = measure::by_fingerprints(&prober, &frames.shared);
        let measured = measure::by_waveforms(&prober, &stretches, &frames, &guess, interrupt)?;
        let by_waveforms = measured.is_some();
        let (measurement, waveform_cover) = measured.unwrap_or((guess, 0.0));

        let all = (frames.shared.len() + frames.unshared.len()) as f64;
        let cover = waveform_cover.max(frames.shared.len() as f64 / all);
        let seconds = cover * all / FRAMES_PER_SECOND;
        let unbroken =
            measurement.longest_run().len() as f64 / measurement.runs.concat().len() as f64;
        let holds = cover >= LEAST_COVER || (by_waveforms && unbroken * seconds >= AMPLE_SECONDS);
        Ok(holds.then(|| Self { timing: measurement.timing(), by_waveforms, cover, seconds }))
    }

    /// Whether one offset and drift fit the waveforms everywhere.
    pub fn is_refined(&self) -> bool {
        self.by_waveforms && self.timing.breaks.is_empty()
    }

    pub fn is_sure(&self) -> bool {
        self.is_refined() && self.cover >= SURE.0 && self.seconds >= SURE.1
    }

    /// Higher is better.
    pub fn merit(&self) -> (bool, bool, f64) {
        (self.is_refined(), self.by_waveforms, self.cover * self.cover * self.seconds)
    }
}

/// The stretches on one clock that share the most peaks.
fn on_best_clock(stretches: &[Stretch]) -> Option<Vec<Stretch>> {
    let follows = |earlier: &Stretch, later: &Stretch| {
        let (start, end) = (later.frames.start, later.frames.start.min(earlier.frames.end));
        let at = |it: &Stretch, frame: usize| it.map_at(frame).anchored_at(frame as f64).anchor;
        let map = TimeMap::through(at(earlier, end), nominal_tempo(earlier.mean_map().tempo));
        map.lag_of(at(later, start)).abs() <= SAME_OFFSET + MOST_DRIFT * (start - end) as f64
    };
    let mut groups: Vec<Vec<&Stretch>> = Vec::new();
    for stretch in stretches {
        match groups.iter_mut().find(|group| group.last().is_some_and(|it| follows(it, stretch))) {
            Some(group) => group.push(stretch),
            None => groups.push(vec![stretch]),
        }
    }
    let peaks = |group: &Vec<&Stretch>| group.iter().map(|it| it.count().shared).sum::<u32>();
    Some(groups.into_iter().max_by_key(peaks)?.into_iter().cloned().collect())
}

/// Adds the parts of B that play A on another clock, as they do past a dropout or an insert.
///
/// Music that repeats gives such parts too. So one counts only if it plays more of A, and either
/// keeps A's order or stands in the `overlap`, where the first clock would have something else.
fn add_pieces_past_breaks(
    pair: Pair,
    pieces: &mut Vec<Stretch>,
    all: &[Stretch],
    overlap: &[usize],
) {
    let middles = |it: &Stretch| {
        let Range { start, end } = it.a_frames();
        (it.frames.start.midpoint(it.frames.end), start.midpoint(end))
    };
    let first_clock = pieces[0].a_frames().start..pieces[pieces.len() - 1].a_frames().end;
    let mut is_taken = vec![false; pair.b.frames()];
    pieces.iter().for_each(|it| is_taken[it.frames.clone()].fill(true));
    let mut others: Vec<&Stretch> = all.iter().collect();
    others.sort_by_cached_key(|it| Reverse(it.count().shared));
    for other in others {
        let free = unmarked(&is_taken, other.frames.clone()).into_iter().max_by_key(Range::len);
        let Some(frames) = free.filter(|it| it.len() >= LEAST_PIECE) else { continue };
        let piece = other.part(frames.clone());
        let (in_b, in_a) = middles(&piece);
        let is_new = pieces.iter().all(|it| !it.a_frames().contains(&in_a));
        let keeps_order = pieces.iter().map(middles).all(|it| (it.0 < in_b) == (it.1 < in_a));
        let contradicts = overlap.binary_search(&in_b).is_ok() && !first_clock.contains(&in_a);
        if is_new && (keeps_order || contradicts) {
            is_taken[frames].fill(true);
            pieces.push(piece);
        }
    }
}

/// The frames of B that are in some stretch, and in which both have sound.
fn frames_of(pair: Pair, stretches: &[Stretch]) -> Vec<usize> {
    let mut frames = Vec::new();
    for stretch in stretches {
        frames
            .extend(stretch.frames.clone().filter(|it| both_sound(pair, stretch.map_at(*it), *it)));
    }
    frames.sort_unstable();
    frames.dedup();
    frames
}

/// The frames of B in which both have sound.
fn sounding_overlap(pair: Pair, map: TimeMap) -> Vec<usize> {
    let frames = map.within(pair.a.frames(), &(0..pair.b.frames()));
    frames.filter(|frame| both_sound(pair, map, *frame)).collect()
}

fn both_sound(Pair { a, b }: Pair, map: TimeMap, frame: usize) -> bool {
    !a.is_pause(map.reference_at(frame as f64)) && !b.is_pause(frame as f64)
}
