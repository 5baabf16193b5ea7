//! Any amount of distinct music, and ways to damage it.

use earmark_testkit::{synth, wav};

pub const RATE: u32 = 8_000;

/// The same for the same seed. Seeds 1 to 5 are those of samples/.
pub fn piece(seed: u64, seconds: f64) -> Vec<f32> {
    synth::compose(seed, seconds, RATE)
}

pub fn cut(samples: &[f32], start: f64, seconds: f64) -> &[f32] {
    let index = |seconds: f64| (seconds * f64::from(RATE)).round() as usize;
    &samples[index(start)..index(start + seconds)]
}

/// The bytes of a WAV file.
pub fn wav(samples: &[f32]) -> Vec<u8> {
    tagged_wav(samples, &[])
}

/// Tags are RIFF INFO pairs, such as `("INAM", title)`.
pub fn tagged_wav(samples: &[f32], tags: &[(&str, &str)]) -> Vec<u8> {
    wav::encode(samples, RATE, tags).unwrap()
}
