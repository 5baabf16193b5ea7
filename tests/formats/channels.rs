//! Channels that cancel or are silent, and extreme levels.

use super::pcm::wav_of;
use super::sound::*;

#[test]
fn no_layout_of_channels_loses_the_music() {
    let layouts: [&[f32]; 6] = [
        &[1.0, -1.0],
        &[1.0, -0.9],
        &[0.0, 1.0],
        &[1.0, 1.0, -1.0, -1.0],
        &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, -1.0],
    ];
    for gains in layouts {
        for sound in both_ways(&format!("{gains:?}"), &wav_of(&EXCERPT, RATE, gains)) {
            sound.expect_excerpt().expect_no_warning();
            assert!(
                sound.samples[index(1.0)..].iter().any(|sample| sample.abs() > 0.05),
                "{gains:?}"
            );
        }
    }
}

#[test]
fn the_answer_is_the_same_at_any_level() {
    let at_level = |gain: f32| (format!("{gain}.wav"), wav_of(&EXCERPT, RATE, &[gain]));
    let files = [1e-6, 1e-3, 1.0, 32_768.0].map(at_level);
    expect_answers(&with_clips(&files).run(["match", "clips", "--json"]).expect_code(0).json(), 4);
}

#[test]
fn samples_that_are_no_numbers_become_silence() {
    let mut samples = EXCERPT.clone();
    samples[9000..9003].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MAX]);
    decode(&wav_of(&samples, RATE, &[1.0, 1.0]))
        .unwrap()
        .expect_excerpt()
        .expect_warning("undefined");
}
