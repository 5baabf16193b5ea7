//! Which files are taken for a database, and what happens to the others.

use std::fs;

use crate::harness::{Scratch, sample};

fn expect_refused(scratch: &Scratch, message: &str) {
    let before = fs::read(scratch.database()).unwrap();
    scratch.run(["index", &sample("music")]).expect_code(2).expect_message(message);
    scratch.run(["match", &sample("clips")]).expect_code(2).expect_message(message);
    assert!(fs::read(scratch.database()).unwrap() == before);
}

#[test]
fn with_no_database_match_says_how_to_make_one() {
    let scratch = Scratch::new();
    scratch.run(["match", &sample("clips")]).expect_code(2).expect_message("earmark index");
    assert!(!scratch.database().exists());
}

#[test]
fn index_makes_missing_folders_and_leaves_one_file() {
    let scratch = Scratch::new();
    scratch.run(["index", &sample("music"), "--db", "a/b/file:c.db"]).expect_code(0);
    scratch.run(["match", &sample("clips"), "--db", "a/b/file:c.db"]).expect_code(0);
    assert_eq!(fs::read_dir(scratch.path("a/b")).unwrap().count(), 1);
}

#[test]
fn a_file_that_is_not_a_database_is_left_untouched() {
    for content in [&fs::read(sample("clips/noisy.wav")).unwrap()[..], b"notes\n", b"\n"] {
        let scratch = Scratch::sqlite();
        scratch.write("library.db", content);
        expect_refused(&scratch, "not an earmark database");
    }
}

#[test]
fn another_programs_database_is_left_untouched() {
    let scratch = Scratch::sqlite();
    scratch.alter("CREATE TABLE recipes (name TEXT)");
    expect_refused(&scratch, "not an earmark database");
}

#[test]
fn a_newer_format_is_left_untouched() {
    let scratch = Scratch::sqlite().with_samples();
    scratch.alter("PRAGMA user_version = 3");
    expect_refused(&scratch, "newer earmark");
}

#[test]
fn other_fingerprint_settings_are_refused() {
    let scratch = Scratch::sqlite().with_samples();
    scratch.alter("UPDATE settings SET value = '128' WHERE name = 'hop_samples'");
    expect_refused(&scratch, "hop_samples");
}

#[test]
fn a_full_timeline_is_an_error_that_loses_nothing() {
    let scratch = Scratch::indexed();
    scratch.alter("UPDATE timeline SET next_frame = (CAST(1 AS BIGINT) << 40) - 2048");
    scratch.run(["index", &sample("clips/unknown.wav")]).expect_code(0);
    scratch.copy_sample("clips/room.wav", "more/a.wav");
    scratch.copy_sample("clips/fast.wav", "more/b.wav");
    scratch.run(["index", "more"]).expect_code(2).expect_message("timeline is full");
    let answers = scratch
        .run(["match", &sample("clips/unknown.wav"), &sample("clips/noisy.wav"), "--json"])
        .json();
    assert_eq!(answers[0]["matches"][0]["offset"].as_f64().unwrap().round(), 0.0);
    assert_eq!(answers[1]["matches"][0]["title"], "Paper Lanterns");
}
