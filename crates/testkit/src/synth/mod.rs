//! A seeded synthesiser of short pieces for melody, chords, bass and drums.

mod drums;
mod instrument;
mod score;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use score::{Composer, Sound};

/// Mono samples within ±1. Each seed has its own key, tempo and instruments, no bar repeats
/// exactly, and a shorter piece is the beginning of a longer one with the same seed.
pub fn compose(seed: u64, seconds: f64, rate: u32) -> Vec<f32> {
    let rate = f64::from(rate);
    let mut mix = vec![0.0; (seconds * rate).round() as usize];
    let mut composer = Composer::new(ChaCha8Rng::seed_from_u64(seed));
    while composer.seconds_written() < seconds {
        for event in composer.next_bar() {
            let Some(out) = mix.get_mut((event.start * rate) as usize..) else { continue };
            match event.sound {
                Sound::Note(instrument, note) => instrument.play(&note, event.level, rate, out),
                Sound::Hit(drum, noise_seed) => drum.play(noise_seed, event.level, rate, out),
            }
        }
    }
    // A soft limiter, unlike scaling to the peak, does not depend on the piece's length.
    mix.iter().map(|x| x / (1.0 + x * x).sqrt()).collect()
}
