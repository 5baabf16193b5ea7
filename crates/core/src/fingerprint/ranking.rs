//! Local maxima -> peaks: each is ranked among its neighbours in time, and the strongest are kept.

use multiversion::multiversion;

use super::maxima::Maxima;
use super::ring::Ring;
use super::settings::{PeakSettings, RANKING_FRAMES};
use super::units::{Bin, FRAMES_PER_SECOND, Frame, Peak, Rank};

/// Old maxima are dropped this many at a time, to keep the moving of the rest rare.
const DROP_AT: usize = 4_096;

pub struct Ranking {
    per_second: u8,
    /// For each frame, the numbers of its maxima, counted from the start of the stream.
    spans: Ring<std::ops::Range<usize>>,
    dropped: usize,
    bins: Vec<Bin>,
    saliences: Vec<f32>,
}

impl Ranking {
    pub fn new(settings: PeakSettings) -> Self {
        Self {
            per_second: settings.per_second,
            spans: Ring::new(2 * RANKING_FRAMES + 1, 0..0),
            dropped: 0,
            bins: Vec::new(),
            saliences: Vec::new(),
        }
    }

    pub fn push(&mut self, maxima: &Maxima, emit: impl FnMut(Peak)) {
        let start = self.dropped + self.bins.len();
        *self.spans.advance() = start..start + maxima.bins.len();
        self.bins.extend_from_slice(&maxima.bins);
        self.saliences.extend_from_slice(&maxima.saliences);
        if let Some(frame) = self.spans.ready(RANKING_FRAMES) {
            self.rank(frame, emit);
        }
    }

    pub fn finish(mut self, mut emit: impl FnMut(Peak)) {
        for frame in self.spans.waiting(RANKING_FRAMES) {
            self.rank(frame, &mut emit);
        }
    }

    fn rank(&mut self, frame: usize, mut emit: impl FnMut(Peak)) {
        let frames = self.spans.around(frame, RANKING_FRAMES);
        let stale = self.spans[frames.start].start - self.dropped;
        let rivals = &self.saliences[stale..];
        let seconds = frames.len() as f64 / FRAMES_PER_SECOND;
        for at in self.spans[frame].clone().map(|number| number - self.dropped) {
            let rank = f64::from(count_above(rivals, self.saliences[at])) / seconds;
            if rank < f64::from(self.per_second) {
                emit(Peak {
                    frame: Frame(frame as u32),
                    bin: self.bins[at],
                    rank: Rank(rank as u8),
                });
            }
        }
        if stale >= DROP_AT {
            self.bins.drain(..stale);
            self.saliences.drain(..stale);
            self.dropped += stale;
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn count_above(values: &[f32], threshold: f32) -> u32 {
    values.iter().map(|value| u32::from(*value > threshold)).sum()
}
