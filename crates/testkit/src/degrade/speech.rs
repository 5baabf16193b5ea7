//! Synthetic speech: a buzzing source through moving formants, in syllables, words and phrases.
//!
//! It says nothing, but has what troubles a fingerprinter: strong gliding harmonics, and pauses.

use std::f64::consts::PI;

use rand::{Rng, RngExt};

use super::filter::Biquad;
use super::level;

/// The first three formants of eight vowels, in hertz, for a long vocal tract.
const VOWELS: [[f64; 3]; 8] = [
    [280.0, 2250.0, 2950.0],
    [400.0, 1950.0, 2550.0],
    [540.0, 1800.0, 2500.0],
    [680.0, 1650.0, 2400.0],
    [720.0, 1100.0, 2450.0],
    [560.0, 850.0, 2400.0],
    [320.0, 880.0, 2250.0],
    [500.0, 1400.0, 2450.0],
];
const FORMANT_BANDWIDTHS_HZ: [f64; 3] = [90.0, 120.0, 180.0];
/// The fourth and fifth formants hardly move, but without them a voice has nothing above 3 kHz.
const HIGH_FORMANTS_HZ: [f64; 2] = [3500.0, 4500.0];
const HIGH_FORMANT_Q: f64 = 12.0;
/// A broad lift, as (hertz, Q, gain), that brings the upper formants to the level of recorded speech.
const PRESENCE: (f64, f64, f64) = (3000.0, 2.0, 3.0);
/// How often pitch, loudness and formants move.
const CONTROL_HZ: u32 = 250;
const BABBLE_VOICES: usize = 6;

/// One speaker, who starts at once and pauses between phrases; at no particular level.
pub fn voice(length: usize, rate: u32, rng: &mut impl Rng) -> Vec<f32> {
    let mut speaker = Speaker::new(rate, rng);
    while speaker.said.len() < length {
        let syllables = rng.random_range(4..14);
        for syllable in 0..syllables {
            if rng.random_bool(0.4) {
                speaker.consonant(rng);
            }
            // Pitch falls over a phrase.
            speaker.vowel(1.12 - 0.25 * f64::from(syllable) / f64::from(syllables), rng);
            if rng.random_bool(0.25) {
                speaker.pause(rng.random_range(0.02..0.08));
            }
        }
        speaker.pause(rng.random_range(0.15..0.55));
    }
    speaker.said.truncate(length);
    speaker.said
}

/// Six equally loud speakers at once.
pub fn babble(length: usize, rate: u32, rng: &mut impl Rng) -> Vec<f32> {
    let mut crowd = vec![0.0; length];
    for _ in 0..BABBLE_VOICES {
        let head_start = rng.random_range(0..rate as usize);
        let speech = voice(head_start + length, rate, rng);
        let gain = level::rms(&speech).max(1e-9).recip() as f32;
        for (sum, sample) in crowd.iter_mut().zip(&speech[head_start..]) {
            *sum += gain * sample;
        }
    }
    crowd
}

struct Speaker {
    rate: u32,
    usual_pitch_hz: f64,
    /// Higher voices come with shorter vocal tracts, and so with higher formants.
    formant_scale: f64,
    pitch_hz: f64,
    formants_hz: [f64; 3],
    tract: [Biquad; 3],
    high_formants: [Biquad; 2],
    presence: Biquad,
    /// The place in the glottal cycle, from 0 to 1.
    phase: f64,
    said: Vec<f32>,
}

impl Speaker {
    fn new(rate: u32, rng: &mut impl Rng) -> Self {
        let pitch_hz = rng.random_range(95.0..235.0);
        let formant_scale = 0.88 + pitch_hz / 800.0;
        Self {
            rate,
            usual_pitch_hz: pitch_hz,
            formant_scale,
            pitch_hz,
            formants_hz: VOWELS[0],
            tract: VOWELS[0].map(|hz| Biquad::low_pass(hz, 1.0, rate)),
            high_formants: HIGH_FORMANTS_HZ
                .map(|hz| Biquad::low_pass(hz * formant_scale, HIGH_FORMANT_Q, rate)),
            presence: Biquad::peak(PRESENCE.0, PRESENCE.1, PRESENCE.2, rate),
            phase: 0.0,
            said: Vec::new(),
        }
    }

    fn vowel(&mut self, intonation: f64, rng: &mut impl Rng) {
        let formants_hz = VOWELS[rng.random_range(0..VOWELS.len())];
        let pitch_hz = self.usual_pitch_hz * intonation * rng.random_range(0.82..1.22);
        let stress = rng.random_range(0.4..1.0);
        let steps = (rng.random_range(0.09..0.26) * f64::from(CONTROL_HZ)) as usize;
        for step in 0..steps {
            self.pitch_hz += 0.04 * (pitch_hz - self.pitch_hz) + rng.random_range(-0.6..0.6);
            self.move_formants(formants_hz);
            let loudness = stress * (PI * (step as f64 + 0.5) / steps as f64).sin().sqrt();
            let phase_step = self.pitch_hz / f64::from(self.rate);
            for _ in 0..self.rate / CONTROL_HZ {
                let pulse = loudness * self.glottis(phase_step);
                let source = self.presence.step(pulse);
                let formants = self.tract.iter_mut().chain(&mut self.high_formants);
                self.said.push(formants.fold(source, |x, formant| formant.step(x)) as f32);
            }
        }
    }

    fn move_formants(&mut self, toward_hz: [f64; 3]) {
        for (index, hz) in self.formants_hz.iter_mut().enumerate() {
            *hz += 0.12 * (toward_hz[index] * self.formant_scale - *hz);
            let q = *hz / FORMANT_BANDWIDTHS_HZ[index];
            self.tract[index].retune(Biquad::low_pass(*hz, q, self.rate));
        }
    }

    /// A sawtooth, whose harmonics fall by 6 dB an octave as a voice's do at the lips. Its jump
    /// is rounded over two samples, to keep aliases from filling the gaps between them.
    #[inline]
    fn glottis(&mut self, phase_step: f64) -> f64 {
        self.phase += phase_step;
        if self.phase >= 1.0 {
            self.phase -= 1.0;
        }
        let after_jump = (1.0 - self.phase / phase_step).max(0.0);
        let before_jump = (1.0 - (1.0 - self.phase) / phase_step).max(0.0);
        2.0 * self.phase - 1.0 + after_jump * after_jump - before_jump * before_jump
    }

    fn consonant(&mut self, rng: &mut impl Rng) {
        let mut hiss = Biquad::high_pass(rng.random_range(1800.0..4500.0), 1.5, self.rate);
        let length = (rng.random_range(0.03..0.1) * f64::from(self.rate)) as usize;
        let loudness = rng.random_range(0.05..0.35);
        self.said.extend((0..length).map(|at| {
            let progress = at as f64 / length as f64;
            let envelope = 4.0 * progress * (1.0 - progress);
            (loudness * envelope * hiss.step(rng.random_range(-1.0..1.0))) as f32
        }));
    }

    fn pause(&mut self, seconds: f64) {
        self.said.resize(self.said.len() + (seconds * f64::from(self.rate)) as usize, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::super::meter::*;
    use super::*;

    /// The share of 50 ms frames that are 30 dB below the average level.
    fn share_of_pauses(speech: &[f32]) -> f64 {
        let quiet = level::rms(speech) * level::amplitude(-30.0);
        let frames = speech.chunks(SECOND / 20);
        frames.clone().filter(|frame| level::rms(frame) < quiet).count() as f64
            / frames.len() as f64
    }

    #[test]
    fn a_voice_pauses_and_a_crowd_does_not() {
        for seed in 0..4 {
            assert_near(share_of_pauses(&voice(20 * SECOND, RATE, &mut seeded(seed))), 0.15, 0.1);
        }
        assert_eq!(share_of_pauses(&babble(5 * SECOND, RATE, &mut seeded(0))), 0.0);
    }

    #[test]
    fn a_vowel_is_strongest_at_a_harmonic_of_its_pitch() {
        for seed in 0..8 {
            let rng = &mut seeded(seed);
            let mut speaker = Speaker::new(RATE, rng);
            speaker.vowel(1.0, rng);
            let end = &speaker.said[speaker.said.len() - SECOND / 20..];
            let padded = [end, &[0.0; SECOND]].concat();
            let harmonic = strongest_hz(&padded) / speaker.pitch_hz;
            assert_near(harmonic, harmonic.round().max(1.0), 0.2);
        }
    }

    #[test]
    fn babble_has_the_long_term_spectrum_of_speech() {
        let crowd = babble(10 * SECOND, RATE, &mut seeded(1));
        let vowels = band_db(&crowd, 100.0..1000.0);
        assert_near(vowels - band_db(&crowd, 1000.0..3000.0), 13.0, 3.0);
        assert_near(vowels - band_db(&crowd, 2000.0..3600.0), 20.0, 3.0);
        assert_near(vowels - band_db(&crowd, 4000.0..8000.0), 22.0, 10.0);
    }
}
