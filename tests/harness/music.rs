//! Any amount of distinct music, and ways to damage it.

use earmark::{Fingerprint, Library, NewTrack};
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

/// A library of these tracks, each titled by its index.
pub fn numbered_library<'a>(tracks: impl IntoIterator<Item = &'a Vec<f32>>) -> Library {
    let library = Library::in_memory().unwrap();
    for (number, samples) in tracks.into_iter().enumerate() {
        let fingerprint = Fingerprint::from_samples(samples, RATE).unwrap();
        library.add(NewTrack::new(number.to_string(), fingerprint)).unwrap();
    }
    library
}
