//! Measures recognition on anyone's music: seeded clips with known answers, and their scores.
//!
//! Like the rest of the command, this uses only the library's public API.

pub mod airplay;
pub mod broadcast;
pub mod clips;
pub mod conditions;
pub mod music;
pub mod recordings;
pub mod saved;
pub mod score;
mod text;
mod truth_file;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// The rate of all audio made here: twice the library's, so that a peer may use a wider band.
pub const RATE: u32 = 16_000;

fn samples_in(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

fn seconds_of(samples: usize) -> f64 {
    samples as f64 / f64::from(RATE)
}

/// Separate random numbers for each purpose, so that no result depends on the order of the work.
fn random(seed: u64, purpose: &str) -> ChaCha8Rng {
    ChaCha8Rng::from_seed(blake3::hash(format!("{seed} {purpose}").as_bytes()).into())
}
