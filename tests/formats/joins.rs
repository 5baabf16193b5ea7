//! Files that were put end to end, so that the rate, the channels or the format changes midway.

use super::pcm::file;
use super::sound::*;

/// Each excerpt after the first may start as late as the codecs' padding and delay make it.
#[track_caller]
fn expect_both(first: &str, glue: &[u8], second: &str) {
    let bytes = [&file(first), glue, &file(second)].concat();
    let join = decode(&file(first)).unwrap().seconds();
    for sound in both_ways(&format!("{first} + {second}"), &bytes) {
        sound.expect_no_warning().expect_part(0.1..0.5, -0.001..0.001);
        sound.expect_part(2.6..2.9, join - 0.001..join + 0.15);
    }
}

#[test]
fn files_of_one_format_follow_each_other() {
    for name in [
        "stereo.mp3",
        "adts.aac",
        "mono.flac",
        "mono.ogg",
        "music.opus",
        "live.webm",
        "vorbis.mka",
        "aac.m4a",
        "pcm.wav",
        "pcm.aiff",
    ] {
        expect_both(name, &[], name);
    }
}

#[test]
fn the_rate_and_the_channels_may_change() {
    expect_both("stereo.mp3", &[], "bare.mp3");
    expect_both("bare.mp3", &[], "variable.mp3");
    expect_both("mono.flac", &[], "stereo.flac");
    expect_both("mono.ogg", &[], "surround.ogg");
    expect_both("short-frames.opus", &[], "surround.opus");
    expect_both("pcm.wav", &[], "ima.wav");
}

#[test]
fn the_format_may_change() {
    expect_both("mono.ogg", &[], "music.opus");
    expect_both("flac.oga", &[], "bare.mp3");
    expect_both("mono.flac", &[], "bare.mp3");
    expect_both("mono.flac", &[], "pcm.wav");
    expect_both("bare.mp3", &[], "adts.aac");
    expect_both("pcm.wav", &[], "stereo.ogg");
}

#[test]
fn tags_between_the_files_take_no_time() {
    let tag = [&b"TAG"[..], &[b' '; 125]].concat();
    for name in ["stereo.mp3", "mono.flac", "mono.ogg", "pcm.wav"] {
        expect_both(name, &tag, name);
    }
}

#[test]
fn flac_frames_of_another_format_need_no_new_header() {
    let second = fixture("stereo.flac");
    let bytes = [&fixture("mono.flac"), &second[find(&second, b"\xff\xf8")..]].concat();
    for sound in both_ways("FLAC", &bytes) {
        sound.expect_part(0.1..2.9, 2.999..3.001);
    }
}

#[test]
fn a_file_that_is_cut_off_does_not_hide_the_next() {
    for name in ["stereo.mp3", "mono.flac", "stereo.ogg", "live.webm"] {
        let whole = fixture(name);
        let part = &whole[..whole.len() * 2 / 3];
        let join = decode(part).unwrap().seconds();
        for sound in both_ways(name, &[part, &whole].concat()) {
            sound.expect_part(2.6..2.9, join - 0.1..join + 0.15);
        }
    }
}
