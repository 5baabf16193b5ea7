//! What a search does in a library of a given size. Nothing else in the search depends on that size.

use super::confidence::Chances;
use super::levels::Level;
use crate::fingerprint::settings::{ANCHORS_PER_SECOND, ASTERISM_BINS, ASTERISM_FRAMES};
use crate::fingerprint::{BINS, FRAMES_PER_SECOND};
use crate::search::index::{Index, Result};
use crate::search::propose::probes::Probes;
use crate::search::propose::sweep::Sweep;
use crate::search::propose::votes::Crowding;
use crate::search::settings::plan::*;
use crate::search::settings::probes::WARPED_PAIRS;
use crate::search::settings::warp::TEMPO_STEP;
use crate::search::warp::{WarpFamily, WarpRange};
use crate::search::window::Window;

const PREFIXES: usize = BINS * (2 * ASTERISM_BINS as usize + 1) * ASTERISM_FRAMES as usize;

/// What a search tries, and what it accepts.
#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub min_confidence: f64,
    /// See [`WarpRange::up_to`].
    pub max_warp: f64,
    pub budget: Budget,
    /// How many searches share the one chance of a false alarm that `min_confidence` allows.
    pub searches: usize,
}

/// How much work a search may do. It never depends on the time taken, so neither does the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Only the levels that read buckets.
    Buckets,
    /// Also the exhaustive levels, as far as the library is small enough for each.
    Bounded,
    Unbounded,
}

#[derive(Clone, Copy)]
pub struct LibrarySize {
    frames: u64,
    /// The postings that a prefix would have if they were spread evenly.
    load: f32,
}

impl LibrarySize {
    pub fn of(index: &dyn Index) -> Result<Self> {
        Ok(Self::new(index.live_frames()?, index.bucketing()?.bands))
    }

    fn new(frames: u64, bands: u8) -> Self {
        let anchors = frames as f64 * f64::from(ANCHORS_PER_SECOND) / FRAMES_PER_SECOND;
        Self { frames, load: (anchors * f64::from(bands) / PREFIXES as f64) as f32 }
    }

    pub fn crowding(self) -> Crowding {
        Crowding { even_load: self.load, limit_factor: (self.load / LARGE_LOAD).max(1.0) }
    }
}

/// The search of one window in one library.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub window: &'a Window,
    pub criteria: Criteria,
    pub size: LibrarySize,
}

impl<'a> Plan<'a> {
    pub fn new(index: &dyn Index, window: &'a Window, criteria: Criteria) -> Result<Self> {
        Ok(Self { window, criteria, size: LibrarySize::of(index)? })
    }

    pub fn range(self) -> WarpRange {
        WarpRange::up_to(self.criteria.max_warp)
    }

    /// The fuller the prefixes, the fewer are looked in, unless the work is unbounded.
    fn limiting_load(self) -> f32 {
        if self.criteria.budget == Budget::Unbounded { 0.0 } else { self.size.load }
    }

    /// Plain changes of speed or of pitch, and any tempo at a whole number of semitones.
    pub fn likely_warps(self) -> Probes {
        let load = self.limiting_load();
        let share = (1.0 + load / HALF_PAIRS_LOAD).sqrt().recip();
        let pairs = |family: &WarpFamily| match family.pitch {
            pitch if WarpRange::NEAR.contains(pitch) => (share * WARPED_PAIRS as f32) as usize,
            _ if load > RARE_WARPS_LOAD && family.tempos() == [1.0; 2] => 0,
            _ => FAR_WARPED_PAIRS,
        };
        Probes::warped(self.window, self.range().likely_families(), self.tempo_step(), pairs)
    }

    /// Any tempo at any pitch.
    pub fn any_warp(self) -> Probes {
        let families = self.range().all_families();
        let prefixes_a_pair = families.len() as f32 * ASTERISM_FRAMES as f32 / 2.0;
        let affordable = ANY_WARP_POSTINGS / (prefixes_a_pair * self.limiting_load());
        let pairs = Some(ANY_WARP_PAIRS.min(affordable as usize)).filter(|it| *it >= LEAST_PAIRS);
        Probes::warped(self.window, families, self.tempo_step(), |_| pairs.unwrap_or(0))
    }

    fn tempo_step(self) -> f32 {
        let coarse = (COARSE_TEMPO_FRAMES / self.window.frames() as f32).min(MOST_TEMPO_STEP);
        if self.limiting_load() > COARSE_TEMPOS_LOAD { coarse } else { TEMPO_STEP }
    }

    /// How many of the alignments with the most votes are scored after a round.
    pub fn candidates(self, level: Level, round: usize) -> usize {
        let growth =
            (self.size.frames as f64 / SMALL_LIBRARY_FRAMES).cbrt().clamp(1.0, MOST_GROWTH);
        match level {
            Level::WholeKeys => KEY_CANDIDATES,
            _ if level.is_warped() => (growth * WARPED_CANDIDATES[round]) as usize,
            _ => (growth * PREFIX_CANDIDATES[round]) as usize,
        }
    }

    /// The sweeps of an exhaustive level that the budget allows, and whether those are all of them.
    pub fn sweeps(self, level: Level) -> (Vec<Sweep>, bool) {
        let mut sweeps =
            if level.is_warped() { Sweep::of_speeds(self.range()) } else { Sweep::unwarped() };
        let is_allowed = |count: &usize| match self.criteria.budget {
            Budget::Buckets => false,
            Budget::Bounded => {
                let a_frame = Sweep::additions_a_frame(&sweeps[..*count], self.window.frames());
                a_frame * self.size.frames as f64 <= MOST_ADDITIONS
            }
            Budget::Unbounded => true,
        };
        let allowed = (1..=sweeps.len()).take_while(is_allowed).count();
        let are_all = sweeps.split_off(allowed).is_empty();
        (sweeps, are_all)
    }

    /// A match pays for every level that may be tried, since an unknown clip would go through them all.
    pub fn chances(self) -> Chances {
        let are_exhaustive = [Level::Exhaustive, Level::ExhaustiveSpeeds]
            .map(|level| !self.sweeps(level).0.is_empty());
        Chances::of_search(self.size.frames, self.range(), are_exhaustive, self.criteria.searches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::tests::tune;

    const HOUR: u64 = 112_500;

    fn plan(window: &Window, budget: Budget, hours: u64) -> Plan<'_> {
        let criteria = Criteria { min_confidence: 0.9, max_warp: 0.55, budget, searches: 1 };
        Plan { window, criteria, size: LibrarySize::new(hours * HOUR, 2) }
    }

    #[test]
    fn the_even_load_counts_each_anchor_once_for_each_band() {
        let postings = |bands| LibrarySize::new(375, bands).load * PREFIXES as f32;
        assert_eq!([2, 6].map(postings).map(f32::round), [2.0, 6.0].map(|it| it * 12.0 * 20.0));
    }

    #[test]
    fn the_budget_decides_how_large_a_library_is_swept() {
        let window = Window::new(&tune(1, 5.0));
        let sweeps = |level, budget| {
            [5, 60, 5_000].map(|hours| plan(&window, budget, hours).sweeps(level).0.len())
        };
        assert_eq!(sweeps(Level::Exhaustive, Budget::Buckets), [0, 0, 0]);
        assert_eq!(sweeps(Level::Exhaustive, Budget::Bounded), [2, 2, 0]);
        assert_eq!(sweeps(Level::ExhaustiveSpeeds, Budget::Bounded), [2, 0, 0]);
        assert_eq!(sweeps(Level::ExhaustiveSpeeds, Budget::Unbounded), [2, 2, 2]);
    }

    #[test]
    fn a_fuller_library_gets_fewer_probes_and_tempos_unless_the_work_is_unbounded() {
        let window = Window::new(&tune(1, 3.0));
        let ranges = |budget, hours| -> usize {
            let probes = plan(&window, budget, hours).any_warp();
            probes.by_round().iter().map(|round| round.ranges.len()).sum()
        };
        let all = ranges(Budget::Bounded, 1);
        assert_eq!([ranges(Budget::Bounded, 100), ranges(Budget::Unbounded, 6_000)], [all; 2]);
        assert!((1..all / 4).contains(&ranges(Budget::Bounded, 1_000)));
        assert_eq!(ranges(Budget::Bounded, 6_000), 0);
        let steps = [1, 200].map(|hours| plan(&window, Budget::Bounded, hours).tempo_step());
        assert_eq!(steps, [TEMPO_STEP, MOST_TEMPO_STEP]);
    }
}
