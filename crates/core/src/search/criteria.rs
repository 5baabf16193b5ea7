//! What a search tries, and what it accepts.

use super::confidence::Chances;
use super::exhaustive::Plan;
use super::level::{Budget, Level};
use super::warp::WarpRange;
use super::window::Window;

#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub min_confidence: f64,
    /// See [`WarpRange::up_to`].
    pub max_warp: f64,
    pub budget: Budget,
    /// How many searches share the one chance of a false alarm that `min_confidence` allows.
    pub searches: usize,
}

impl Criteria {
    pub(super) fn range(self) -> WarpRange {
        WarpRange::up_to(self.max_warp)
    }

    pub(super) fn plan(self, level: Level, window: &Window, live_frames: u64) -> Plan {
        Plan::new(level, window.frames(), self.range(), self.budget, live_frames)
    }

    /// A match pays for every level that may be tried, since an unknown clip would go through them all.
    pub(super) fn chances(self, window: &Window, live_frames: u64) -> Chances {
        let sweeps = |level| !self.plan(level, window, live_frames).sweeps.is_empty();
        let are_exhaustive = [Level::Exhaustive, Level::ExhaustiveSpeeds].map(sweeps);
        Chances::of_search(live_frames, self.range(), are_exhaustive, self.searches)
    }
}
