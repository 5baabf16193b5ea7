//! Channels that cancel or are silent, channels kept apart, and extreme levels.

use std::num::NonZeroUsize;

use earmark::audio::{DecodeOptions, Decoder};

use super::ffmpeg::{Folder, VIDEO};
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

/// Each channel at the file's own rate, and the decoder after its end.
fn apart(bytes: &[u8]) -> (Vec<Vec<f32>>, Decoder) {
    let options = DecodeOptions::at_own_rate().channels_apart();
    let (mut decoder, mut all) = (Decoder::from_bytes(bytes.to_vec(), &options).unwrap(), vec![]);
    while let Some(channels) = decoder.next_channels().unwrap() {
        all.resize(channels.len(), Vec::new());
        all.iter_mut().zip(channels).for_each(|(all, more)| all.extend_from_slice(more));
    }
    (all, decoder)
}

#[test]
fn channels_that_are_kept_apart_have_every_sample_of_the_file() {
    let gains = [1.0, -1.0, 0.5];
    let (channels, decoder) = apart(&wav_of(&EXCERPT, 44_100, &gains));
    let scaled = |gain: f32| EXCERPT.iter().map(|sample| gain * sample).collect::<Vec<_>>();
    assert!(channels == gains.map(scaled));
    assert_eq!((decoder.rate(), decoder.info().bit_depth), (44_100, Some(32)));
}

#[test]
fn a_change_of_format_that_costs_a_channel_or_a_band_is_warned_of() {
    let joined = [wav_of(&EXCERPT, RATE, &[1.0; 2]), wav_of(&EXCERPT, 2 * RATE, &[1.0])].concat();
    assert_eq!(
        apart(&joined).1.warnings(),
        ["the number of channels changes at 0:03", "the sample rate changes at 0:03"]
    );
    let right = DecodeOptions::new(RATE).channel(NonZeroUsize::new(2).unwrap());
    let mut decoder = Decoder::from_bytes(joined, &right).unwrap();
    assert!(decoder.read_to_end().unwrap() == [&EXCERPT[..], &vec![0.0; index(1.5)]].concat());
    assert_eq!(decoder.warnings(), ["channel 2 stops at 0:03"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_codec_numbers_its_channels_alike_and_tells_its_depth() {
    let folder = Folder::new();
    folder.write("six.wav", &folder.unlike_channels(6));
    folder.run("-i six.wav -ar 48000 -c:a pcm_f32le in.wav");
    let (original, _) = apart(&folder.read("in.wav"));
    for (name, options, bits) in [
        ("a.flac", "-sample_fmt s16", Some(16)),
        ("a.m4a", "-c:a alac", Some(24)),
        ("a.mka", "-c:a pcm_s24le", Some(24)),
        ("a.wv", "-sample_fmt s16p", Some(16)),
        ("a.ogg", "-q:a 5", None),
        ("a.opus", "-b:a 500k", None),
        ("a.ac3", "", None),
    ] {
        folder.run(&format!("-i in.wav {options} {name}"));
        let (channels, decoder) = apart(&folder.read(name));
        assert_eq!((channels.len(), decoder.info().bit_depth), (6, bits), "{name}");
        // The fourth is the bass, of which lossy codecs keep little.
        for channel in [0, 1, 2, 4, 5] {
            let wanted = &original[channel][9_000..30_000];
            let fit = best_correlation(&channels[channel], wanted, 9_000..=9_256);
            assert!(fit > 0.95, "channel {channel} of {name} correlates by {fit:.2}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_tells_of_its_video_and_its_other_audio_tracks() {
    let folder = Folder::new();
    for name in ["a.mkv", "a.mp4", "a.ogv", "a.ts"] {
        for (maps, expected) in [("-map 1", (1, false)), ("-map 0 -map 1 -map 1", (2, true))] {
            folder.run(&format!("{VIDEO} -i music.wav {maps} -t 0.5 {name}"));
            let info = folder.decode(name).info;
            assert_eq!((info.audio_tracks, info.has_video), expected, "{name}");
        }
    }
}
