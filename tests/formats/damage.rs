//! Holes, missing ends and missing starts: the rest is kept, at its own time, with a warning.

use earmark::audio::AudioError;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::pcm::file;
use super::sound::*;

#[test]
fn audio_after_a_hole_keeps_its_time() {
    let names = [
        "stereo.mp3",
        "variable.mp3",
        "bare.mp3",
        "layer2.mp2",
        "adts.aac",
        "mono.flac",
        "flac.oga",
        "stereo.ogg",
        "music.opus",
        "live.webm",
        "vorbis.mka",
        "video.mkv",
        "aac.m4a",
    ];
    for name in names {
        for is_noise in [false, true] {
            let mut bytes = fixture(name);
            let start = bytes.len() * 3 / 5;
            let hole = &mut bytes[start..][..512];
            if is_noise {
                ChaCha8Rng::seed_from_u64(1).fill_bytes(hole)
            } else {
                hole.fill(0)
            }
            // Frames of varying size, with no count or stamps, can only be estimated.
            for (sound, is_piped) in both_ways(name, &bytes).iter().zip([false, true]) {
                let slack = if name == "adts.aac" || (is_piped && name == "variable.mp3") {
                    0.1
                } else {
                    0.003
                };
                sound.expect_warning("damaged").expect_part(0.1..0.4, -0.001..0.001);
                sound.expect_part(2.7..2.95, -slack..slack);
            }
        }
    }
}

#[test]
fn bytes_that_are_gone_are_made_up_for_where_there_are_time_stamps() {
    for name in ["mono.flac", "flac.oga", "stereo.ogg", "music.opus", "live.webm", "vorbis.mka"] {
        let mut bytes = fixture(name);
        let start = bytes.len() * 3 / 5;
        bytes.drain(start..start + 700);
        for sound in both_ways(name, &bytes) {
            sound.expect_warning("damaged").expect_part(2.7..2.95, -0.003..0.003);
        }
    }
}

#[test]
fn a_file_that_is_cut_off_gives_what_it_has() {
    let names = [
        "pcm.wav",
        "pcm.aiff",
        "ima.wav",
        "stereo.mp3",
        "bare.mp3",
        "adts.aac",
        "mono.flac",
        "flac.oga",
        "stereo.ogg",
        "music.opus",
        "live.webm",
        "vorbis.mka",
        "video.mkv",
        "faststart.m4a",
        "fragmented.m4a",
    ];
    for name in names {
        let bytes = file(name);
        for sound in both_ways(name, &bytes[..bytes.len() * 4 / 5]) {
            sound.expect_warning("cut off").expect_part(0.1..1.5, -0.001..0.001);
        }
    }
}

#[test]
fn a_capture_may_start_in_the_middle_of_a_frame() {
    for name in ["stereo.mp3", "adts.aac"] {
        let bytes = fixture(name);
        for sound in both_ways(name, &bytes[bytes.len() / 3..]) {
            let lost = SECONDS - sound.seconds();
            sound.expect_part(2.5..2.8, -lost - 0.15..-lost + 0.01);
        }
    }
}

#[test]
fn junk_in_front_of_a_file_takes_no_time() {
    for name in ["stereo.mp3", "mono.flac", "mono.ogg", "pcm.wav"] {
        for sound in both_ways(name, &[vec![0; 5000], file(name)].concat()) {
            sound.expect_excerpt();
        }
    }
}

#[test]
fn damage_is_a_warning_and_no_error() {
    let bytes = fixture("mono.flac");
    let scratch = with_clips(&[("short.flac".to_owned(), bytes[..bytes.len() - 1000].to_vec())]);
    let run = scratch.run(["match", "clips", "--json"]).expect_code(0);
    expect_answers(&run.expect_message("short.flac: cut off at 0:02").json(), 1);
}

#[test]
fn what_is_not_audio_is_called_what_it_is() {
    let refusal = |bytes: &[u8]| decode(bytes).err().unwrap().to_string();
    assert!(refusal(b"").contains("empty"));
    assert!(refusal(b"<html>404 Not Found</html>").contains("web page"));
    assert!(refusal(b"\x89PNG\r\n\x1a\n\0\0").contains("picture"));
    assert!(refusal(&[0; 9000]).contains("no known kind"));
    // Its table of packets came last.
    assert!(refusal(&fixture("aac.m4a")[..3000]).contains("damaged beyond use"));
}

#[test]
fn scrambled_files_give_errors_or_finite_audio() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for (name, whole) in fixtures("built-in") {
        for round in 0..6 {
            let mut bytes = whole.clone();
            let reach = if round % 2 == 0 { 800 } else { bytes.len() };
            (0..=round).for_each(|_| bytes[random.random_range(0..reach)] = random.random());
            match decode(&bytes) {
                Ok(sound) => {
                    assert!(sound.samples.iter().all(|sample| sample.is_finite()), "{name}")
                }
                Err(error) => assert!(!matches!(error, AudioError::Io(_)), "{name}: {error}"),
            }
        }
    }
}
