//! `duplicates` tells versions from copies, and lists only the copies that can go.

use earmark_testkit::degrade::{level, speech};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::Scratch;
use crate::harness::music::{RATE, cut, piece, wav};

fn quieter(music: &[f32]) -> Vec<f32> {
    music.iter().map(|sample| sample * 0.5).collect()
}

/// With a voice in its second half, this many decibels under the music.
fn sung(music: &[f32], decibels: f64) -> Vec<f32> {
    let (intro, verse) = music.split_at(music.len() / 2);
    let voice = speech::voice(verse.len(), RATE, &mut ChaCha8Rng::seed_from_u64(1));
    [intro, &level::mix(verse, &voice, decibels)].concat()
}

fn library(files: &[(&str, &[f32])]) -> Scratch {
    let scratch = Scratch::new();
    files.iter().for_each(|(name, music)| _ = scratch.write(format!("m/{name}"), wav(music)));
    scratch.run(["index", "m"]).expect_code(0);
    scratch
}

/// Of each group, as "title kind, ...".
fn kinds(scratch: &Scratch, flag: &str) -> Vec<String> {
    let describe =
        |it: &serde_json::Value| format!("{} {}", it["title"], it["kind"]).replace('"', "");
    let group = |tracks: &Vec<_>| tracks.iter().map(describe).collect::<Vec<_>>().join(", ");
    let lines = scratch.run(["duplicates", "--json", flag]).json();
    lines.iter().map(|line| group(line["tracks"].as_array().unwrap())).collect()
}

/// The names that `--format nul` prints.
fn removable(scratch: &Scratch) -> Vec<String> {
    let run = scratch.run(["duplicates", "--format", "nul"]);
    assert_eq!(run.code, Some(run.stdout.is_empty().into()));
    let folder = scratch.path("m/").display().to_string();
    run.stdout.split_terminator('\0').map(|path| path.replace(&folder, "")).collect()
}

#[test]
fn an_instrumental_is_a_version_with_copies_of_its_own() {
    let backing = quieter(&piece(20, 24.0));
    let song = sung(&backing, 0.0);
    let scratch = library(&[
        ("a.wav", &backing),
        ("a2.wav", &quieter(cut(&backing, 0.5, 23.5))),
        ("b.wav", cut(&song, 0.2, 23.8)),
        ("b2.wav", &quieter(cut(&song, 0.716, 23.2))),
        ("intro.wav", cut(&song, 1.0, 10.0)),
    ]);
    let group = "a reference, a2 full, intro excerpt, b version, b2 full";
    assert_eq!(kinds(&scratch, "--threshold=0.04"), [group]);
    assert_eq!(kinds(&scratch, "--removable"), ["a reference, a2 full", "b reference, b2 full"]);
    assert_eq!(removable(&scratch), ["a2.wav", "b2.wav"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_lossless_version_heads_the_group_of_a_lossy_one() {
    let (scratch, backing) = (Scratch::new(), quieter(&piece(20, 24.0)));
    scratch.write("m/lossless.wav", wav(cut(&backing, 0.5, 23.5)));
    let mut ffmpeg = std::process::Command::new("ffmpeg");
    ffmpeg.arg("-i").arg(scratch.write("song.wav", wav(&sung(&backing, 0.0))));
    crate::harness::Run::of(ffmpeg.arg(scratch.path("m/lossy.mp3"))).expect_code(0);
    scratch.run(["index", "m"]).expect_code(0);
    assert_eq!(kinds(&scratch, "--threshold=0.04"), ["lossless reference, lossy version"]);
}

#[test]
fn a_mix_that_differs_too_little_for_its_peaks_to_show_it_stays() {
    let backing = quieter(&piece(20, 12.0));
    let voice = speech::voice(2 * RATE as usize, RATE, &mut ChaCha8Rng::seed_from_u64(1));
    let verse = level::mix(cut(&backing, 5.0, 2.0), &voice, 10.0);
    let other = [cut(&backing, 0.0, 5.0), &verse, cut(&backing, 7.0, 5.0)].concat();
    let scratch = library(&[("a.wav", &backing), ("b.wav", &other)]);
    assert_eq!(kinds(&scratch, "--threshold=0.04"), ["a reference, b full"]);
    assert_eq!(removable(&scratch), [""; 0]);
}

#[test]
fn a_copy_with_sound_or_songs_of_its_own_stays() {
    let music = piece(20, 22.0);
    let scratch = library(&[
        ("a.wav", cut(&music, 0.0, 21.0)),
        ("later.wav", cut(&music, 1.5, 20.5)),
        ("part.wav", cut(&music, 3.0, 9.0)),
        ("part2.wav", cut(&music, 3.0, 9.0)),
        ("songs.wav", cut(&music, 0.0, 20.8)),
        ("z.wav", cut(&music, 0.0, 20.6)),
    ]);
    scratch.write("m/songs.cue", "TRACK 1\nINDEX 1 0:00:00\nTRACK 2\nINDEX 1 0:09:00");
    scratch.run(["index", "m"]).expect_code(0);
    assert_eq!(removable(&scratch), ["part2.wav", "z.wav"]);
}

#[test]
fn the_last_copy_on_the_disk_stays() {
    let music = piece(20, 4.0);
    let scratch = library(&[("a.wav", &music), ("b.wav", &music), (".snapshot/c.wav", &music)]);
    scratch.run(["index", "m/.snapshot"]).expect_code(0);
    assert_eq!(removable(&scratch), ["b.wav"]);
    std::fs::remove_file(scratch.path("m/a.wav")).unwrap();
    assert_eq!(removable(&scratch), [""; 0]);
    std::fs::remove_dir_all(scratch.path("m")).unwrap();
    assert_eq!(removable(&scratch), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_name_with_a_line_break_is_never_put_on_lines() {
    let music = piece(20, 4.0);
    let scratch = library(&[("a.wav", &music), ("a.wav\nb.wav", &music), ("c d.wav", &music)]);
    assert_eq!(removable(&scratch), ["a.wav\nb.wav", "c d.wav"]);
    let run = scratch.run(["duplicates", "--format=paths"]).expect_message("--format nul");
    assert_eq!(run.stdout, format!("{}\n", scratch.path("m/c d.wav").display()));
}
