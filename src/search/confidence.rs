//! From evidence to the chance that unknown music would have shown as much.

use super::Criteria;

pub struct Odds {
    places: f64,
    max_warp: f32,
}

impl Odds {
    pub fn new(live_frames: u64, _window_frames: usize, criteria: Criteria) -> Self {
        Self {
            places: live_frames.max(1) as f64 * criteria.windows as f64,
            max_warp: criteria.max_warp as f32,
        }
    }

    pub fn max_warp(&self) -> f32 {
        self.max_warp
    }

    /// Minus the logarithm of the expected number of chance alignments with this much evidence.
    pub fn surprise(&self, evidence: f32) -> f64 {
        3.6 * f64::from(evidence) - self.places.max(1e5).ln()
    }
}

pub fn from_surprise(surprise: f64) -> f64 {
    (-(-surprise).exp()).exp()
}
