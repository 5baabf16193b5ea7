//! Recorded noise and measured rooms, in place of simulated ones.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// A response is cut off after this many seconds.
const MOST_RESPONSE_SECONDS: usize = 3;

/// Some sounds, of which none is silent.
pub struct Sounds(Vec<Vec<f32>>);

impl Sounds {
    /// Returns `None` if all are silent.
    pub fn new(mut sounds: Vec<Vec<f32>>) -> Option<Self> {
        sounds.retain(|sound| sound.iter().any(|sample| *sample != 0.0));
        (!sounds.is_empty()).then_some(Self(sounds))
    }

    fn choose(&self, rng: &mut impl Rng) -> &[f32] {
        self.0.choose(rng).map_or(&[], Vec::as_slice)
    }

    /// `length` samples from anywhere in one of them, which starts again if it ends.
    pub fn cut(&self, length: usize, rng: &mut impl Rng) -> Vec<f32> {
        let sound = self.choose(rng);
        let (before, after) = sound.split_at(rng.random_range(0..sound.len()));
        after.iter().chain(before).cycle().take(length).copied().collect()
    }

    /// One of them as a room's impulse response, from its direct sound on.
    pub fn response(&self, rate: u32, rng: &mut impl Rng) -> &[f32] {
        let sound = self.choose(rng);
        let loudest = sound.iter().fold(0.0, |most, sample| sample.abs().max(most));
        let start = sound.iter().position(|sample| sample.abs() > loudest / 2.0).unwrap_or(0);
        &sound[start..sound.len().min(start + MOST_RESPONSE_SECONDS * rate as usize)]
    }
}

#[cfg(test)]
mod tests {
    use super::super::meter::seeded;
    use super::*;

    #[test]
    fn silence_is_no_sound_and_a_short_one_repeats() {
        assert!(Sounds::new(vec![vec![], vec![0.0; 9]]).is_none());
        let cut = Sounds::new(vec![vec![0.0], vec![1.0, 2.0]]).unwrap().cut(4, &mut seeded(1));
        assert_eq!((cut.iter().sum::<f32>(), cut[0]), (6.0, cut[2]));
    }

    #[test]
    fn a_response_starts_at_its_direct_sound() {
        let room = Sounds::new(vec![vec![0.0, 0.1, -0.8, 1.0, 0.2]]).unwrap();
        assert_eq!(room.response(8_000, &mut seeded(1)), [-0.8, 1.0, 0.2]);
    }
}
