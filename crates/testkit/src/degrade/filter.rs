//! Second-order filters, and the bands of loudspeakers, microphones and telephones.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The Q of the two sections of a fourth-order Butterworth filter.
const FOURTH_ORDER_Q: [f64; 2] = [0.541_196_1, 1.306_563];

/// One second-order section, made by the bilinear transform.
#[derive(Clone, Copy)]
pub struct Biquad {
    feedforward: [f64; 3],
    feedback: [f64; 2],
    state: [f64; 2],
}

impl Biquad {
    pub fn low_pass(hz: f64, q: f64, rate: u32) -> Self {
        Self::from_analog([0.0, 0.0, 1.0], hz, q, rate)
    }

    pub fn high_pass(hz: f64, q: f64, rate: u32) -> Self {
        Self::from_analog([1.0, 0.0, 0.0], hz, q, rate)
    }

    /// Multiplies the amplitude at `hz` by `gain`, and leaves distant frequencies alone.
    pub fn peak(hz: f64, q: f64, gain: f64, rate: u32) -> Self {
        Self::from_analog([1.0, gain / q, 1.0], hz, q, rate)
    }

    /// The filter (a s² + b s + c) / (s² + s / q + 1), with s = i at `hz`.
    fn from_analog([a, b, c]: [f64; 3], hz: f64, q: f64, rate: u32) -> Self {
        let k = (TAU / 2.0 * (hz / f64::from(rate)).min(0.49)).tan();
        let digital = |a: f64, b: f64, c: f64| {
            [a + b * k + c * k * k, 2.0 * (c * k * k - a), a - b * k + c * k * k]
        };
        let [scale, first, second] = digital(1.0, 1.0 / q, 1.0);
        Self {
            feedforward: digital(a, b, c).map(|x| x / scale),
            feedback: [first / scale, second / scale],
            state: [0.0; 2],
        }
    }

    /// Takes another filter's response without a click.
    pub fn retune(&mut self, to: Self) {
        *self = Self { state: self.state, ..to };
    }

    #[inline]
    pub fn step(&mut self, x: f64) -> f64 {
        let y = self.feedforward[0] * x + self.state[0];
        self.state = [
            self.feedforward[1] * x - self.feedback[0] * y + self.state[1],
            self.feedforward[2] * x - self.feedback[1] * y,
        ];
        y
    }
}

/// Runs samples through each section in turn.
pub fn cascade(samples: &[f32], sections: impl IntoIterator<Item = Biquad>) -> Vec<f32> {
    let mut sections: Vec<_> = sections.into_iter().collect();
    let filter = |&x| sections.iter_mut().fold(f64::from(x), |x, section| section.step(x)) as f32;
    samples.iter().map(filter).collect()
}

/// A band whose edges fall by 12 dB an octave.
pub fn gentle_band(low_hz: f64, high_hz: f64, rate: u32) -> [Biquad; 2] {
    [Biquad::high_pass(low_hz, FRAC_1_SQRT_2, rate), Biquad::low_pass(high_hz, FRAC_1_SQRT_2, rate)]
}

/// A band whose edges fall by 24 dB an octave.
pub fn steep_band(low_hz: f64, high_hz: f64, rate: u32) -> impl Iterator<Item = Biquad> {
    FOURTH_ORDER_Q
        .into_iter()
        .flat_map(move |q| [Biquad::high_pass(low_hz, q, rate), Biquad::low_pass(high_hz, q, rate)])
}

/// A telephone line: 300 to 3400 Hz, then 8-bit µ-law.
pub fn telephone(samples: &[f32], rate: u32) -> Vec<f32> {
    const MU: f32 = 255.0;
    const STEPS: f32 = 127.0;
    let compand = |x: f32| {
        let code = ((MU * x.abs()).ln_1p() / MU.ln_1p() * STEPS).round();
        ((code / STEPS * MU.ln_1p()).exp_m1() / MU).copysign(x)
    };
    let band = cascade(samples, steep_band(300.0, 3400.0, rate));
    super::level::normalize(&band).into_iter().map(compand).collect()
}

#[cfg(test)]
mod tests {
    use super::super::level::rms;
    use super::super::meter::*;
    use super::*;

    fn gain_db(hz: f64, sections: impl IntoIterator<Item = Biquad>) -> f64 {
        let input = tone(hz, SECOND);
        decibels(rms(&cascade(&input, sections)[SECOND / 2..]) / rms(&input))
    }

    #[test]
    fn bands_follow_butterworths_formula() {
        for (hz, gentle_db, steep_db) in
            [(100.0, -12.3, -24.1), (200.0, -3.0, -3.0), (1000.0, 0.0, 0.0), (4000.0, -3.0, -3.0)]
        {
            assert_near(gain_db(hz, gentle_band(200.0, 4000.0, RATE)), gentle_db, 0.1);
            assert_near(gain_db(hz, steep_band(200.0, 4000.0, RATE)), steep_db, 0.1);
        }
    }

    #[test]
    fn a_peak_lifts_its_own_frequency_only() {
        let peak = [Biquad::peak(1000.0, 2.0, 2.0, RATE)];
        assert_near(gain_db(1000.0, peak), 6.02, 0.05);
        assert_near(gain_db(100.0, peak), 0.0, 0.05);
    }

    #[test]
    fn a_telephone_drops_the_bass_and_adds_the_noise_of_eight_bits() {
        let both = super::super::level::mix(&tone(1003.0, SECOND), &tone(75.0, SECOND), 0.0);
        let heard = telephone(&both, RATE);
        let steady = &heard[SECOND / 2..];
        assert!(band_db(steady, 900.0..1100.0) - band_db(steady, 0.0..150.0) > 38.0);

        let heard = telephone(&tone(1002.0, SECOND), RATE);
        let steady = &heard[SECOND / 2..];
        assert_near(band_db(steady, 990.0..1010.0) - band_db(steady, 1010.0..8e3), 38.0, 3.0);
    }
}
