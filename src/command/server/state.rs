//! What all requests share.

use std::io;
use std::sync::Arc;

use super::metrics::Metrics;
use super::settings::Settings;
use super::workers::{Threads, Workers};

/// Look-ups have threads of their own, so that a page or a health check never waits behind matches.
const LOOKUP_THREADS: usize = 2;
const LOOKUP_QUEUE: usize = 256;
/// Writes take turns, so none can undo another's check, and they leave the other cores to searches.
const WRITER_THREADS: usize = 1;

pub type Shared = axum::extract::State<Arc<Server>>;

pub struct Server {
    pub settings: Settings,
    pub matchers: Workers,
    pub scanners: Workers,
    pub writers: Workers,
    pub lookups: Workers,
    pub metrics: Metrics,
}

impl Server {
    pub fn new(settings: Settings, threads: &Threads) -> io::Result<Self> {
        let Settings { queue, timeout, recording_timeout, .. } = settings;
        let cores = settings.threads.get();
        Ok(Self {
            matchers: threads.spawn_pool(cores, queue, timeout)?,
            scanners: threads.spawn_pool(cores.div_ceil(2), queue, recording_timeout)?,
            writers: threads.spawn_pool(WRITER_THREADS, queue, recording_timeout)?,
            lookups: threads.spawn_pool(LOOKUP_THREADS, LOOKUP_QUEUE, timeout)?,
            metrics: Metrics::default(),
            settings,
        })
    }
}
