//! Sound files of every container, codec, rate and depth.

use earmark::audio::{AudioError, Resampler};

use super::ffmpeg::Folder;
use super::pcm::{self, FLOAT, INTEGER, chunk, format_chunk, riff};
use super::sound::*;
use crate::harness::Run;

fn resample(samples: &[f32], from_hz: u32, to_hz: u32) -> Vec<f32> {
    let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz).unwrap(), Vec::new());
    resampler.push(samples, &mut output);
    resampler.finish(&mut output);
    output
}

#[test]
fn every_built_in_format_is_right_to_the_millisecond() {
    for (name, bytes) in fixtures("built-in") {
        let [file, piped] = both_ways(&name, &bytes);
        file.expect_excerpt().expect_no_warning();
        assert!(piped.expect_no_warning().samples == file.samples, "a pipe changes {name}");
    }
}

#[test]
fn the_answer_goes_by_content_and_not_by_name() {
    let misnamed = |(name, bytes)| (format!("{name}.MP3"), bytes);
    let files: Vec<_> = fixtures("built-in").into_iter().map(misnamed).collect();
    expect_answers(
        &with_clips(&files).run(["match", "clips", "--json"]).expect_code(0).json(),
        files.len(),
    );
}

#[test]
fn a_format_that_needs_seeking_can_come_from_standard_input() {
    let scratch = with_clips(&[]);
    let mut command = scratch.command(["match", "-", "--json"]);
    let (reader, mut writer) = std::io::pipe().unwrap();
    std::thread::spawn(move || std::io::Write::write_all(&mut writer, &fixture("aac.m4a")));
    expect_answers(&Run::of(command.stdin(reader)).expect_code(0).json(), 1);
}

#[test]
fn every_depth_of_pcm_is_read() {
    let unsigned = pcm::integers(1).iter().map(|byte| byte ^ 0x80).collect();
    let doubles = EXCERPT.iter().flat_map(|sample| f64::from(*sample).to_le_bytes()).collect();
    let others = [16, 24, 32].map(|bits| (INTEGER, bits, pcm::integers(usize::from(bits) / 8)));
    for (tag, bits, data) in
        [(INTEGER, 8, unsigned), (FLOAT, 64, doubles)].into_iter().chain(others)
    {
        let bytes = riff(&[format_chunk(tag, 1, RATE, bits), chunk(b"data", &data)]);
        for sound in both_ways(&format!("{bits} bits"), &bytes) {
            sound.expect_excerpt().expect_no_warning();
        }
    }
    decode(&pcm::aiff()).unwrap().expect_excerpt().expect_no_warning();
}

#[test]
fn every_rate_is_read() {
    for rate in [7350, 11_025, 16_000, 22_254, 37_800, 44_100, 48_000, 96_000, 352_800] {
        let bytes = pcm::wav_of(&resample(&EXCERPT, RATE, rate), rate, &[1.0]);
        let sound = Sound { name: format!("{rate} Hz"), ..decode(&bytes).unwrap() };
        assert_eq!(sound.expect_excerpt().info.sample_rate, rate);
    }
}

#[test]
fn a_file_that_declares_he_aac_gives_its_core() {
    let mut bytes = fixture("aac.m4a");
    let config = find(&bytes, b"\x13\x88\x56\xe5\x00");
    bytes[config..][..5].copy_from_slice(b"\x2b\x8a\x08\x00\x00");
    decode(&bytes).unwrap().expect_excerpt();
}

#[test]
fn a_video_without_sound_is_refused() {
    for (name, bytes) in fixtures("mute") {
        let refusal = decode(&bytes).err();
        assert!(matches!(refusal, Some(AudioError::NoAudioTrack)), "{name}: {refusal:?}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn vorbis_agrees_with_an_independent_decoder_in_any_layout() {
    let folder = Folder::new();
    for channels in [1, 2, 4, 6, 10] {
        folder.write("a.wav", &folder.unlike_channels(channels));
        folder.run("-i a.wav -q:a 5 a.ogg");
        folder.run("-c:a libvorbis -i a.ogg -c:a pcm_f32le a.wav");
        let [actual, expected] =
            ["a.ogg", "a.wav"].map(|name| decode(&folder.read(name)).unwrap().samples);
        let error = actual.iter().zip(&expected).map(|(a, b)| (a - b).abs());
        let error = error.take(index(0.9)).fold(0.0, f32::max);
        assert_eq!(actual.len(), index(1.0), "{channels} channels");
        assert!(error < 1e-4, "{channels} channels are off by {error}");
    }
}

#[test]
fn lossless_audio_is_told_from_lossy() {
    for (name, bytes) in fixtures("built-in") {
        let is_lossless = name.contains("flac") || name.contains("alac");
        assert_eq!(decode(&bytes).unwrap().info.is_lossless, is_lossless, "{name}");
    }
    assert!(decode(&pcm::wav()).unwrap().info.is_lossless);
}

#[test]
fn the_bit_rate_is_that_of_the_audio_alone() {
    let padded = pcm::wav_with(&chunk(b"junk", &[0; 100_000]), &[]);
    for (bytes, expected) in [(padded, 128e3), (fixture("stereo.mp3"), 32e3)] {
        let bit_rate = decode(&bytes).unwrap().info.bit_rate.unwrap();
        assert!((bit_rate / expected - 1.0).abs() < 0.001, "{bit_rate}");
    }
}
