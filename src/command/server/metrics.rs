//! Counts of what the server has done.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The upper bounds of the histogram's buckets, in seconds.
pub const BUCKETS: [f64; 12] =
    [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0];

#[derive(Default)]
pub struct Metrics(Mutex<Counts>);

/// Routes are named by their patterns, so no client can make these maps grow.
#[derive(Default)]
pub struct Counts {
    /// By route and status.
    pub requests: BTreeMap<(&'static str, u16), u64>,
    pub durations: BTreeMap<&'static str, Histogram>,
    pub matched: u64,
    pub unmatched: u64,
    pub added: u64,
    pub replaced: u64,
    pub deleted: u64,
    pub scanned_seconds: f64,
}

#[derive(Default)]
pub struct Histogram {
    /// How many took no longer than each of [`BUCKETS`].
    pub within: [u64; BUCKETS.len()],
    pub count: u64,
    pub seconds: f64,
}

impl Metrics {
    pub fn count_request(&self, route: &'static str, status: u16, seconds: f64) {
        let mut counts = self.counts();
        *counts.requests.entry((route, status)).or_default() += 1;
        let histogram = counts.durations.entry(route).or_default();
        histogram.count += 1;
        histogram.seconds += seconds;
        for (within, bound) in histogram.within.iter_mut().zip(BUCKETS) {
            *within += u64::from(seconds <= bound);
        }
    }

    pub fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
