//! Drums, as a falling tone plus a burst of noise.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A hit ends when it has decayed by this many nepers (52 dB).
const AUDIBLE_NEPERS: f64 = 6.0;

#[derive(Clone, Copy)]
pub struct Drum {
    hz: f64,
    tone: f64,
    noise: f64,
    /// 0 leaves the noise white; 1 takes out its low end.
    brightness: f64,
    /// Nepers a second.
    decay: f64,
}

impl Drum {
    pub fn kick(hz: f64) -> Self {
        Self { hz, tone: 1.0, noise: 0.02, brightness: 0.0, decay: 20.0 }
    }

    pub fn snare(hz: f64) -> Self {
        Self { hz, tone: 0.4, noise: 0.6, brightness: 0.3, decay: 28.0 }
    }

    pub fn hi_hat(decay: f64) -> Self {
        Self { hz: 0.0, tone: 0.0, noise: 0.5, brightness: 1.0, decay }
    }

    /// Adds a hit to the start of `out`.
    pub fn play(&self, noise_seed: u64, level: f64, rate: f64, out: &mut [f32]) {
        let mut rng = ChaCha8Rng::seed_from_u64(noise_seed);
        let damping = (-self.decay / rate).exp();
        let (mut envelope, mut phase, mut previous) = (1.0, 0.0_f64, 0.0);
        for sample in out.iter_mut().take((AUDIBLE_NEPERS / self.decay * rate) as usize) {
            let white = rng.random_range(-1.0..1.0);
            let noise = white - self.brightness * previous;
            *sample += (level * envelope * (self.tone * phase.sin() + self.noise * noise)) as f32;
            // A struck skin is tighter, and so higher, while it is loud.
            phase += TAU * self.hz * (1.0 + envelope * envelope) / rate;
            envelope *= damping;
            previous = white;
        }
    }
}
