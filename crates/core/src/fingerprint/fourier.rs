//! Chooses rustfft's best transform for this processor.

use std::sync::Arc;

use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection, FftPlannerAvx, FftPlannerNeon};

/// For a length that is a power of two. The general planner would compile the
/// algorithms for all other lengths too.
pub fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f32>> {
    let avx = FftPlannerAvx::new().map(|mut planner| planner.plan_fft(length, direction));
    avx.or_else(|()| FftPlannerNeon::new().map(|mut planner| planner.plan_fft(length, direction)))
        .unwrap_or_else(|()| Arc::new(Radix4::new(length, direction)))
}
