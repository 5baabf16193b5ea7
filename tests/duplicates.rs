//! `duplicates`

use std::fs;

use earmark::audio::Resampler;
use earmark::{Fingerprint, Library, NewTrack};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::music::{RATE, cut, piece, tagged_wav, wav};
use crate::harness::{Scratch, expect_near};
use earmark_testkit::degrade::{level, noise};

/// Each group, as "title kind, ...".
fn groups(scratch: &Scratch, threshold: &str) -> Vec<String> {
    let describe = |track: &serde_json::Value| {
        format!("{} {}", track["title"], track["kind"]).replace('"', "")
    };
    let lines = scratch.run(["duplicates", "--json", "--threshold", threshold]).json();
    let group = |tracks: &Vec<_>| tracks.iter().map(describe).collect::<Vec<_>>().join(", ");
    lines.iter().map(|line| group(line["tracks"].as_array().unwrap())).collect()
}

#[test]
fn copies_and_excerpts_are_grouped_without_their_audio() {
    let (scratch, a, b) = (Scratch::new(), piece(20, 60.0), piece(21, 30.0));
    let hiss = noise::pink(a.len(), RATE, &mut ChaCha8Rng::seed_from_u64(1));
    let quiet: Vec<f32> = level::mix(&a, &hiss, 25.0).iter().map(|sample| sample * 0.1).collect();
    let padded = [&[0.0; 20_111], cut(&b, 0.0, 20.0), &[0.0; 200_000]].concat();
    for (name, samples) in [
        ("a", &a[..]),
        ("a2", &a),
        ("a3", cut(&quiet, 2.016, 57.0)),
        ("a4", cut(&a, 20.0, 12.0)),
        ("b", &b),
        ("b2", &padded),
        ("other", &piece(22, 30.0)),
    ] {
        scratch.write(format!("music/{name}.wav"), wav(samples));
    }
    scratch.run(["index", "music"]).expect_code(0);
    fs::remove_dir_all(scratch.path("music")).unwrap();

    let all = ["a reference, a2 identical, a3 full, a4 excerpt", "b reference, b2 excerpt"];
    assert_eq!(groups(&scratch, "0.04"), all);
    assert_eq!(groups(&scratch, "0.4")[0], "a reference, a2 identical, a3 full");
    let excerpt = &scratch.run(["duplicates", "--json"]).expect_code(0).json()[0]["tracks"][3];
    for (field, value, tolerance) in [
        ("offset", 20.0, 0.05),
        ("overlap", 12.0, 0.3),
        ("similarity", 0.2, 0.04),
        ("bit_rate", 128e3, 1e3),
    ] {
        expect_near(excerpt[field].as_f64().unwrap(), value, tolerance);
    }
    assert_eq!(excerpt["on_disk"], false);
    assert!(
        scratch
            .run(["duplicates", "--quick"])
            .expect_message("not checked")
            .stdout
            .contains("\nexcerpt ")
    );
    assert_eq!(scratch.listed().len(), 7);
}

#[test]
fn silence_and_pieces_with_an_opening_in_common_are_not_duplicates() {
    let scratch = Scratch::new();
    for (number, seed) in [(1, 21), (2, 22)] {
        scratch.write(format!("music/silent{number}.wav"), wav(&[0.0; 80_000]));
        scratch.write(
            format!("music/piece{number}.wav"),
            wav(&[piece(20, 10.0), piece(seed, 30.0)].concat()),
        );
    }
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(scratch.run(["duplicates"]).expect_code(1).stdout, "");
    scratch.run(["duplicates", "--threshold=0"]).expect_code(2).expect_message("from 0.01 to 1");
}

/// The same music at another gain, so that its bytes differ.
fn quieter(music: &[f32], gain: f32) -> Vec<u8> {
    wav(&music.iter().map(|sample| sample * gain).collect::<Vec<_>>())
}

#[cfg(unix)]
#[test]
fn links_to_one_file_are_not_copies() {
    let (scratch, music) = (Scratch::new(), piece(20, 10.0));
    let file = scratch.write("music/m.wav", wav(&music));
    std::os::unix::fs::symlink(&file, scratch.path("music/a.wav")).unwrap();
    fs::hard_link(&file, scratch.path("music/z.wav")).unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(scratch.run(["duplicates"]).expect_code(1).stdout, "");

    scratch.write("music/real.wav", wav(&music));
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(groups(&scratch, "0.04"), ["m reference, real identical"]);
}

#[test]
fn a_file_that_is_deleted_trashed_or_overwritten_is_no_copy() {
    let (scratch, music) = (Scratch::new(), piece(20, 10.0));
    let trashed = [".Trash-1000/files/c", "share/Trash/files/d", "$RECYCLE.BIN/e", ".trashed-1-f"];
    for name in trashed.into_iter().chain(["a", "b", "Trash/kept", "touched"]) {
        scratch.write(format!("music/{name}.wav"), wav(&music));
        scratch.run(["index", &format!("music/{name}.wav")]).expect_code(0);
    }
    fs::remove_file(scratch.path("music/a.wav")).unwrap();
    scratch.write("music/b.wav", wav(&piece(21, 10.0)));
    let touched = fs::File::options().write(true).open(scratch.path("music/touched.wav"));
    touched.unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(groups(&scratch, "0.04"), ["kept reference, touched identical"]);

    fs::remove_file(scratch.path("music/Trash/kept.wav")).unwrap();
    assert_eq!(scratch.run(["duplicates"]).expect_code(1).stdout, "");
}

/// A WAV file of 8-bit µ-law, which is lossy, at 48 kHz: three times the bit rate of [`wav`].
fn lossy(music: &[f32]) -> Vec<u8> {
    let (mut resampler, mut fast) = (Resampler::new(RATE, 48_000).unwrap(), Vec::new());
    resampler.push(music, &mut fast);
    let mut bytes = wav(&vec![0.0; fast.len() / 2]);
    let data = bytes.len() - fast.len() / 2 * 2;
    for (byte, sample) in bytes[data..].iter_mut().zip(fast) {
        let size = ((sample.abs() * 32_768.0) as u32).min(32_635) + 132;
        let exponent = size.ilog2() - 7;
        let sign = u32::from(sample < 0.0) << 7;
        *byte = !(sign | exponent << 4 | (size >> (exponent + 3)) & 15) as u8;
    }
    let format = [7, 1, 48_000, 0, 48_000, 0, 1, 8].map(u16::to_le_bytes);
    bytes[20..36].copy_from_slice(format.as_flattened());
    bytes
}

#[test]
fn the_reference_is_the_best_audio_that_has_all_the_sound() {
    let (scratch, music) = (Scratch::new(), piece(20, 20.0));
    let references = || {
        scratch.run(["index", "music"]).expect_code(0);
        let groups = scratch.run(["duplicates", "--json"]).json();
        assert_eq!(groups.len(), 1);
        groups[0]["tracks"][0].clone()
    };
    scratch.write("music/lossy.wav", lossy(&music));
    scratch.write("music/part.wav", wav(cut(&music, 0.0, 12.0)));
    assert_eq!(references()["title"], "lossy");

    let comment = "x".repeat(2_000_000);
    scratch.write("music/bulky.wav", tagged_wav(cut(&music, 0.0, 19.0), &[("ICMT", &comment)]));
    assert_eq!(references()["title"], "bulky");

    scratch.write("music/plain.wav", quieter(cut(&music, 0.0, 19.8), 0.9));
    let best = references();
    assert_eq!((&best["title"], &best["lossless"]), (&"plain".into(), &true.into()));
    assert_eq!(best["audio_bit_rate"], 128_000);
}

#[test]
fn files_too_short_to_match_are_warned_of_and_can_still_be_identical() {
    let (scratch, music) = (Scratch::new(), piece(20, 5.0));
    for (name, start) in [("a", 2.0), ("b", 2.0), ("other", 3.0)] {
        scratch.write(format!("music/{name}.wav"), wav(cut(&music, start, 0.2)));
    }
    let warnings = scratch.run(["index", "music"]).expect_code(0).stderr;
    assert_eq!(warnings.matches("too short to be matched").count(), 3, "{warnings}");
    assert_eq!(groups(&scratch, "0.04"), ["a reference, b identical"]);
}

#[test]
fn a_track_with_no_file_is_never_the_reference_for_one() {
    let (scratch, music) = (Scratch::new(), piece(20, 20.0));
    scratch.write("part.wav", wav(cut(&music, 0.0, 15.0)));
    scratch.run(["index", "part.wav"]).expect_code(0);
    let whole = NewTrack::new("whole", Fingerprint::from_audio_bytes(wav(&music)).unwrap());
    Library::open_writable(scratch.database()).unwrap().add(whole).unwrap();
    assert_eq!(groups(&scratch, "0.04"), ["part reference, whole full"]);
}
