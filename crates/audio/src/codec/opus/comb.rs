//! CELT's pitch post-filter, carried over from 48 kHz to a third of that.
//!
//! Its five taps then fall between samples, so each is spread over six by Lagrange interpolation,
//! which is good for the lower half of the band.

use super::rates::REDUCTION;

const TAPS: usize = 6;
/// The longest delay, in samples at the low rate.
pub const REACH: usize = 1024 / REDUCTION + TAPS;

/// For each shape, the weights at 0, 1 and 2 samples from the period.
const SHAPES: [[f32; 3]; 3] = [
    [0.306_640_63, 0.217_041_02, 0.129_638_67],
    [0.463_867_2, 0.268_066_4, 0.0],
    [0.799_804_7, 0.100_097_66, 0.0],
];

/// The default one does nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Comb {
    /// The delay of the first tap. Each further tap's is one less.
    delay: usize,
    taps: [f32; TAPS],
}

impl Comb {
    /// `period` is in samples at 48 kHz, from 15 to 1022.
    pub fn new(period: usize, gain: f32, shape: usize) -> Self {
        let delay = period / REDUCTION + TAPS / 2;
        let mut taps = [0.0; TAPS];
        for lag in period - 2..=period + 2 {
            let weight = gain * SHAPES[shape][lag.abs_diff(period)];
            let place = delay as f32 - lag as f32 / REDUCTION as f32;
            for (index, tap) in taps.iter_mut().enumerate() {
                let others = (0..TAPS).filter(|other| *other != index).map(|other| other as f32);
                *tap +=
                    weight * others.map(|at| (place - at) / (index as f32 - at)).product::<f32>();
            }
        }
        Self { delay, taps }
    }

    #[inline(always)]
    fn echo(&self, samples: &[f32], at: usize) -> f32 {
        let earlier = &samples[at - self.delay.max(TAPS - 1)..][..TAPS];
        earlier.iter().zip(self.taps).map(|(sample, tap)| sample * tap).sum()
    }

    /// Filters `samples[start..]` in place, fading over from `before` by the square of `window`.
    pub fn apply(&self, before: &Self, window: &[f32], samples: &mut [f32], start: usize) {
        let fading = if self == before { 0 } else { window.len() };
        for (at, height) in (start..samples.len()).zip(&window[..fading]) {
            let (old, new) = (before.echo(samples, at), self.echo(samples, at));
            samples[at] += old + height * height * (new - old);
        }
        if self.delay == 0 {
            return;
        }
        // A stretch that is shorter than the least delay does not feed back into itself.
        let stretch = self.delay + 1 - TAPS;
        for first in (start + fading..samples.len()).step_by(stretch) {
            let (past, rest) = samples.split_at_mut(first);
            let earlier = past[first - self.delay..].array_windows::<TAPS>();
            for (sample, earlier) in rest.iter_mut().zip(earlier) {
                *sample += (0..TAPS).map(|tap| earlier[tap] * self.taps[tap]).sum::<f32>();
            }
        }
    }
}
