use super::*;
use crate::fingerprint::Extractor;
use crate::fingerprint::tests::{noise, tune};
use crate::sketch::cosine;

fn describe(samples: &[f32], chunk: usize) -> Descriptor {
    let mut extractor = Extractor::new();
    samples.chunks(chunk).for_each(|chunk| extractor.push(chunk));
    extractor.descriptor()
}

fn likeness(a: &[f32], b: &[f32]) -> f64 {
    let [a, b] = [a, b].map(|samples| describe(samples, 4_096).0.map(|x| f32::from(x as i8)));
    cosine(&a, &b)
}

/// If this fails, stored descriptors no longer compare: the change needs a new format version.
#[test]
fn descriptors_are_pinned_whatever_the_chunking() {
    let samples = tune(6, 20.0);
    for chunk in [1, 777, samples.len()] {
        assert_eq!(&blake3::hash(&describe(&samples, chunk).0).to_hex()[..16], "81dac5bbcc349153");
    }
}

#[test]
fn gain_and_added_silence_hardly_turn_a_descriptor() {
    let samples = tune(1, 20.0);
    let quiet: Vec<f32> = samples.iter().map(|sample| sample * 0.03).collect();
    let padded = [&[0.0; 80_000], &samples[..], &[0.0; 80_000]].concat();
    assert!(likeness(&samples, &quiet) > 0.999);
    assert!(likeness(&samples, &padded) > 0.97);
}

#[test]
fn tunes_of_one_kind_are_nearer_to_each_other_than_to_noise() {
    let samples = tune(1, 20.0);
    assert!(likeness(&samples, &tune(2, 20.0)) > 0.8);
    assert!(likeness(&samples, &noise(2, 160_000)) < 0.6);
}

#[test]
fn silence_dither_and_overflow_have_no_descriptor() {
    for gain in [0.0, 1.0 / 16_384.0, 1e30] {
        let samples: Vec<f32> = noise(1, 16_000).iter().map(|sample| sample * gain).collect();
        assert_eq!(describe(&samples, 4_096), Descriptor::BLANK, "gain {gain}");
    }
}
