//! The latest half minute of a stream.

use crate::fingerprint::settings::HOP;
use crate::search::Window;

/// A frame of the stream, or a number of them.
pub type Tick = u64;

/// How far back the start of a play can be traced once it is noticed: 33 s.
const KEPT: Tick = 1_024;

#[derive(Default)]
pub struct Tape {
    start: Tick,
    samples: Vec<f32>,
}

/// A window, and where in the stream it starts.
pub struct Stretch {
    pub start: Tick,
    pub window: Window,
}

impl Tape {
    pub fn push(&mut self, samples: &[f32]) {
        self.samples.extend_from_slice(samples);
    }

    pub fn start(&self) -> Tick {
        self.start
    }

    /// The end of the last whole frame.
    pub fn end(&self) -> Tick {
        self.start + (self.samples.len() / HOP) as Tick
    }

    /// Drops what is too long before `now` to be wanted again.
    pub fn wind_to(&mut self, now: Tick) {
        let stale = now.saturating_sub(KEPT).saturating_sub(self.start);
        self.samples.drain(..stale as usize * HOP);
        self.start += stale;
    }

    /// The `length` frames before `end`, or as many of them as are on the tape.
    pub fn before(&self, end: Tick, length: Tick) -> Stretch {
        let start = end.saturating_sub(length).max(self.start);
        let sample = |tick: Tick| (tick.max(start) - self.start) as usize * HOP;
        Stretch { start, window: Window::new(&self.samples[sample(start)..sample(end)]) }
    }
}
