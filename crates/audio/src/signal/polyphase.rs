//! Changes the rate by any ratio, with one filter for each fraction of a sample.

use multiversion::multiversion;

use super::lowpass;

const LANES: usize = 8;
/// A ratio that needs more filters uses the nearest earlier one. The error is below -64 dB.
const MAX_PHASES: u64 = 1024;

/// A time in input samples: `whole + fraction / denominator`. Exact, so it never drifts.
#[derive(Clone, Copy, Debug, Default)]
struct Time {
    whole: usize,
    fraction: u64,
}

#[derive(Clone, Debug)]
pub struct Polyphase {
    /// The filters, each `length` taps, one after the other.
    table: Vec<f32>,
    length: usize,
    denominator: u64,
    step: Time,
    /// Where the next output's filter starts in `history`.
    next: Time,
    history: Vec<f32>,
}

impl Polyphase {
    /// Makes `outputs` samples of every `inputs`. `width` is the filter's transition, as a share
    /// of the lower of the two rates.
    pub fn new(inputs: u64, outputs: u64, width: f64) -> Self {
        let divisor = greatest_common_divisor(inputs, outputs);
        let (inputs, denominator) = (inputs / divisor, outputs / divisor);
        let lower_rate = (denominator as f64 / inputs as f64).min(1.0);
        let length = lowpass::length_for(width * lower_rate).next_multiple_of(LANES);
        let phases = denominator.min(MAX_PHASES) as usize;
        let (radius, cutoff) = ((length / 2) as f32, lower_rate as f32 / 2.0);
        let mut table = vec![0.0; phases * length];
        for (phase, taps) in table.chunks_exact_mut(length).enumerate() {
            let first_time = 1.0 - radius - phase as f32 / phases as f32;
            lowpass::design(taps, first_time, 1.0, radius, cutoff, 1.0);
        }
        let step = Time { whole: (inputs / denominator) as usize, fraction: inputs % denominator };
        let (next, history) = Default::default();
        let mut polyphase = Self { table, length, denominator, step, next, history };
        polyphase.reset();
        polyphase
    }

    pub fn reset(&mut self) {
        self.next = Time::default();
        self.history.clear();
        self.history.resize(self.length / 2 - 1, 0.0);
    }

    pub fn push(&mut self, input: &[f32], output: &mut Vec<f32>) {
        self.history.extend_from_slice(input);
        self.next = filter(self, output);
        self.history.drain(..std::mem::take(&mut self.next.whole));
    }
}

/// Makes every output whose samples are all there, and returns the time of the one after.
#[multiversion(targets("x86_64+avx2"))]
fn filter(state: &Polyphase, output: &mut Vec<f32>) -> Time {
    let Polyphase { length, denominator, step, mut next, .. } = *state;
    while let Some(samples) = state.history.get(next.whole..next.whole + length) {
        let phase = match denominator {
            ..=MAX_PHASES => next.fraction,
            _ => next.fraction * MAX_PHASES / denominator,
        };
        output.push(dot(samples, &state.table[phase as usize * length..][..length]));
        let carry = next.fraction + step.fraction >= denominator;
        next.whole += step.whole + usize::from(carry);
        next.fraction = next.fraction + step.fraction - u64::from(carry) * denominator;
    }
    next
}

#[inline(always)]
fn dot(samples: &[f32], taps: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (samples, taps) in samples.as_chunks::<LANES>().0.iter().zip(taps.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += samples[lane] * taps[lane];
        }
    }
    sums.iter().sum()
}

pub fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
