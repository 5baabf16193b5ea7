//! Pitched instruments, as sums of decaying partials.

use std::f64::consts::TAU;

use rand::{Rng, RngExt};

const PARTIALS: usize = 12;
const RELEASE_SECONDS: f64 = 0.08;
const VIBRATO_HZ: f64 = 5.5;
/// Samples between two updates of the vibrato.
const BLOCK: usize = 128;

pub struct Note {
    pub hz: f64,
    pub seconds: f64,
}

#[derive(Clone, Copy)]
pub enum Family {
    Piano,
    Guitar,
    Bell,
    Reed,
    Strings,
    Organ,
}

#[derive(Clone, Copy)]
pub struct Instrument {
    /// Each partial's frequency, as a multiple of the note's.
    ratios: [f64; PARTIALS],
    amplitudes: [f64; PARTIALS],
    attack_seconds: f64,
    /// The fundamental's decay, in nepers a second. Higher partials fade sooner.
    decay: f64,
    /// The vibrato's depth, as a fraction of the frequency.
    vibrato: f64,
}

impl Instrument {
    /// One member of a family; no two have the same balance of partials.
    pub fn new(family: Family, rng: &mut impl Rng) -> Self {
        let (rolloff, even_partials, stiffness, attack_seconds, decay, vibrato) = match family {
            Family::Piano => (1.1, 1.0, 4e-4, 0.004, 1.8, 0.0),
            Family::Guitar => (0.9, 0.8, 1e-4, 0.002, 3.0, 0.0),
            Family::Bell => (1.3, 0.6, 2e-2, 0.002, 2.4, 0.0),
            Family::Reed => (0.9, 0.25, 0.0, 0.025, 0.5, 0.003),
            Family::Strings => (1.1, 1.0, 0.0, 0.06, 0.4, 0.004),
            Family::Organ => (1.3, 1.4, 0.0, 0.012, 0.3, 0.0),
        };
        let harmonics: [f64; PARTIALS] = std::array::from_fn(|index| index as f64 + 1.0);
        let amplitudes = harmonics.map(|k| {
            let parity = if k % 2.0 == 0.0 { even_partials } else { 1.0 };
            parity * k.powf(-rolloff) * rng.random_range(0.6..1.3)
        });
        let ratios = harmonics.map(|k| k * (1.0 + stiffness * (k * k - 1.0)).sqrt());
        Self { ratios, amplitudes, attack_seconds, decay, vibrato }
    }

    /// Adds a note to the start of `out`.
    pub fn play(&self, note: &Note, level: f64, rate: f64, out: &mut [f32]) {
        let length = ((note.seconds + RELEASE_SECONDS) * rate) as usize;
        let audible = self.ratios.iter().take_while(|&&r| r * note.hz < 0.45 * rate).count();
        let mut partials: Vec<_> = self.amplitudes[..audible]
            .iter()
            .map(|amplitude| Phasor { value: (amplitude * level, 0.0), step: (1.0, 0.0) })
            .collect();
        let (attack_step, release_step) =
            (1.0 / (self.attack_seconds * rate), 1.0 / (RELEASE_SECONDS * rate));

        let end = length.min(out.len());
        for (block, samples) in out[..end].chunks_mut(BLOCK).enumerate() {
            if block == 0 || self.vibrato > 0.0 {
                let wobble = (TAU * VIBRATO_HZ * (block * BLOCK) as f64 / rate).sin();
                self.tune(&mut partials, note.hz * (1.0 + self.vibrato * wobble), rate);
            }
            for (at, sample) in (block * BLOCK..).zip(samples) {
                let envelope = (at as f64 * attack_step).min((length - at) as f64 * release_step);
                let mut sum = 0.0;
                for partial in &mut partials {
                    sum += partial.advance();
                }
                *sample += (sum * envelope.min(1.0)) as f32;
            }
        }
    }

    fn tune(&self, partials: &mut [Phasor], hz: f64, rate: f64) {
        for (partial, ratio) in partials.iter_mut().zip(self.ratios) {
            let damping = (-self.decay * ratio.sqrt() / rate).exp();
            let (sin, cos) = (TAU * hz * ratio / rate).sin_cos();
            partial.step = (damping * cos, damping * sin);
        }
    }
}

/// A damped sinusoid that costs one complex product a sample.
struct Phasor {
    value: (f64, f64),
    step: (f64, f64),
}

impl Phasor {
    #[inline(always)]
    fn advance(&mut self) -> f64 {
        let ((re, im), (cos, sin)) = (self.value, self.step);
        self.value = (re * cos - im * sin, re * sin + im * cos);
        im
    }
}
