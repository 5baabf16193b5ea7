//! Changes the sample rate: cheap halvings first, then one sharp filter at the low rate.

use super::halfband::Halfband;
use super::polyphase::{Polyphase, greatest_common_divisor};
use crate::error::Result;
use crate::limits;

/// The filter's transition, as a share of the lower rate. It is centred on half of that rate:
/// at 8000 Hz all up to 3750 Hz is kept, and nothing folds down below 3750 Hz.
const TRANSITION: f64 = 1.0 / 16.0;
/// Input is worked through in pieces that stay in the fastest cache.
const PIECE: usize = 2048;

/// A streaming, anti-aliasing resampler for one channel.
///
/// It adds no delay: output sample 0 is at the time of input sample 0. The output is the same for
/// any chunking and on any processor. It is flat up to 15/32 of the lower rate, and keeps aliases
/// out of that band by 60 dB or more.
#[derive(Clone, Debug)]
pub struct Resampler {
    from_hz: u32,
    to_hz: u32,
    halvings: Vec<Halfband>,
    last: Option<Polyphase>,
    scratch: [Vec<f32>; 2],
    consumed: u64,
    produced: u64,
}

impl Resampler {
    /// Fails if either rate is outside 1 kHz to 3,072 kHz.
    pub fn new(from_hz: u32, to_hz: u32) -> Result<Self> {
        limits::check_rate(from_hz)?;
        limits::check_rate(to_hz)?;
        // Doubling `to` in place of halving `from` keeps the ratio whole.
        let (from, mut to) = (u64::from(from_hz), u64::from(to_hz));
        let mut halvings = Vec::new();
        while from == 2 * to || 2 * from >= 5 * to {
            let kept_band = (0.5 - TRANSITION / 2.0) * to as f64 / from as f64;
            let guarded_band = (0.5 + TRANSITION / 2.0) * to as f64 / from as f64;
            let band = if from == 2 * to { kept_band } else { guarded_band };
            halvings.push(Halfband::new(0.5 - 2.0 * band));
            to *= 2;
        }
        let last = (from != to).then(|| Polyphase::new(from, to, TRANSITION));
        let scratch = Default::default();
        Ok(Self { from_hz, to_hz, halvings, last, scratch, consumed: 0, produced: 0 })
    }

    /// Appends to `out` all the samples that `input` completes.
    pub fn push(&mut self, input: &[f32], out: &mut Vec<f32>) {
        let start = out.len();
        for piece in input.chunks(PIECE) {
            let [current, next] = &mut self.scratch;
            let mut samples = piece;
            for halving in &mut self.halvings {
                next.clear();
                halving.push(samples, next);
                std::mem::swap(current, next);
                samples = current;
            }
            match &mut self.last {
                Some(polyphase) => polyphase.push(samples, out),
                None => out.extend_from_slice(samples),
            }
        }
        self.consumed += input.len() as u64;
        self.produced += (out.len() - start) as u64;
    }

    /// After how many samples of input and of output all its stages are in step again.
    pub(crate) fn period(&self) -> (u64, u64) {
        let (from, to) = (u64::from(self.from_hz), u64::from(self.to_hz));
        let (common, halvings) = (greatest_common_divisor(from, to), self.halvings.len());
        ((from / common) << halvings, (to / common) << halvings)
    }

    /// Appends the rest, which makes the output as long in time as the input, rounded up to a
    /// whole sample. The resampler is then as new.
    pub fn finish(&mut self, out: &mut Vec<f32>) {
        let scaled = u128::from(self.consumed) * u128::from(self.to_hz);
        let missing = scaled.div_ceil(self.from_hz.into()) as u64 - self.produced;
        let end = out.len() + missing as usize;
        while out.len() < end {
            self.push(&[0.0; 64], out);
        }
        out.truncate(end);
        self.halvings.iter_mut().for_each(Halfband::reset);
        self.last.iter_mut().for_each(Polyphase::reset);
        (self.consumed, self.produced) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const RATES: [u32; 12] = [
        4000, 8000, 11_025, 12_000, 16_000, 20_000, 22_050, 32_000, 44_100, 44_101, 48_000, 192_000,
    ];

    fn tone(hz: f64, rate: u32) -> Vec<f32> {
        (0..rate / 4).map(|n| (TAU * hz * f64::from(n) / f64::from(rate)).sin() as f32).collect()
    }

    fn resample(input: &[f32], from_hz: u32, chunk: usize) -> Vec<f32> {
        let (mut resampler, mut out) = (Resampler::new(from_hz, 8000).unwrap(), Vec::new());
        input.chunks(chunk).for_each(|chunk| resampler.push(chunk, &mut out));
        resampler.finish(&mut out);
        out
    }

    /// The largest difference, away from the ends.
    fn error(actual: &[f32], expected: &[f32]) -> f32 {
        (200..1800).map(|n| (actual[n] - expected[n]).abs()).fold(0.0, f32::max)
    }

    #[test]
    fn tones_in_the_band_keep_their_level_and_phase() {
        for rate in RATES {
            for share in [0.015, 0.2, 0.468] {
                let hz = share * f64::from(rate.min(8000));
                let error = error(&resample(&tone(hz, rate), rate, 999), &tone(hz, 8000));
                assert!(error < 2.5e-3, "{hz} Hz at {rate} Hz is off by {error}");
            }
        }
    }

    #[test]
    fn tones_that_would_fold_into_the_band_lose_60_db() {
        for rate in RATES {
            for hz in (4250..rate / 2).step_by(rate as usize / 120) {
                let left = error(&resample(&tone(hz.into(), rate), rate, 999), &[0.0; 2000]);
                assert!(left < 1e-3, "{left} is left of {hz} Hz at {rate} Hz");
            }
        }
    }

    #[test]
    fn any_chunking_gives_the_same_samples_and_the_exact_length() {
        for rate in RATES {
            let input = &tone(440.0, rate)[..997];
            let whole = resample(input, rate, input.len());
            assert_eq!(whole.len(), (997 * 8000_usize).div_ceil(rate as usize));
            for chunk in [1, 2, 33, 500] {
                assert_eq!(resample(input, rate, chunk), whole, "{rate} Hz in chunks of {chunk}");
            }
        }
    }

    #[test]
    fn absurd_rates_are_refused() {
        assert!(Resampler::new(0, 8000).is_err());
        assert!(Resampler::new(8000, u32::MAX).is_err());
    }
}
