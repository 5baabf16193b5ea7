//! `duplicates`

use std::fs;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::music::{RATE, cut, piece, wav};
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
    assert!(scratch.run(["duplicates"]).stdout.contains("\nexcerpt "));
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
