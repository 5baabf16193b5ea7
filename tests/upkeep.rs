//! `remove`, `stats`, `compact` and `index --bands`.

use std::fs;

use crate::harness::music::{piece, wav};
use crate::harness::{Scratch, expect_near, sample};

#[test]
fn remove_forgets_files_and_folders_and_deletes_nothing() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/a/1.wav", "m/a/2.wav", "m/a_/3.wav", "m/%.wav", "m/5.wav"]);
    scratch.run(["index", "m"]).expect_code(0);
    fs::remove_file(scratch.path("m/%.wav")).unwrap();
    let run = scratch.run(["remove", "m/a/", "m/a/1.wav", "m/a/../%.wav", "--json"]);
    assert_eq!(run.expect_code(0).json().len(), 3);
    assert_eq!(scratch.listed(), ["m/5.wav", "m/a_/3.wav"]);
    assert!(scratch.path("m/a/1.wav").exists());
    scratch.expect_sound();
}

#[test]
fn an_unknown_path_is_named_and_does_not_stop_the_rest() {
    let scratch = Scratch::indexed();
    let run = scratch.run(["remove", "typo", &sample("music/paper-lanterns.wav")]);
    run.expect_code(2).expect_message("typo: the library has no track there");
    assert!(scratch.title_of_noisy_clip().is_null());
}

#[test]
fn a_copy_outlives_the_removal_of_its_original() {
    let scratch = Scratch::indexed();
    scratch.copy_sample("music/paper-lanterns.wav", "copy.wav");
    scratch.run(["index", "copy.wav"]).expect_code(0);
    scratch.run(["remove", &sample("music")]).expect_code(0);
    assert_eq!(scratch.listed(), ["copy.wav"]);
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
}

#[cfg(unix)]
#[test]
fn remove_finds_tracks_through_links() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["music/1.wav", "outside/2.wav"]);
    std::os::unix::fs::symlink("../outside", scratch.path("music/link")).unwrap();
    std::os::unix::fs::symlink("music", scratch.path("alias")).unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    scratch.run(["remove", "alias/link/2.wav", "alias/1.wav"]).expect_code(0);
    assert!(scratch.listed().is_empty());
}

#[test]
fn upkeep_makes_no_database() {
    let scratch = Scratch::new();
    for command in ["remove x", "stats", "verify", "verify --rebuild", "compact", "merge x.db"] {
        scratch.run(command.split(' ')).expect_code(2).expect_message("there is no database");
    }
    assert!(!scratch.database().exists());
}

#[test]
fn stats_count_copies_once() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["music/1.wav", "music/2.wav"]);
    fs::copy(scratch.path("music/1.wav"), scratch.path("music/copy.wav")).unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    let stats = scratch.stats();
    assert_eq!([&stats["tracks"], &stats["recordings"]], [3, 2]);
    expect_near(stats["duration"].as_f64().unwrap(), 8.0, 0.01);
    assert!(scratch.run(["stats"]).stdout.starts_with("Tracks      3\nRecordings  2\n"));
    assert!(scratch.run(["stats", "--quick", "--json"]).json()[0].get("buckets").is_none());
}

#[test]
fn the_size_reported_is_that_of_the_file() {
    let scratch = Scratch::sqlite().with_samples();
    for command in ["stats", "compact"] {
        let report = scratch.run([command, "--json"]).expect_code(0).json().remove(0);
        assert_eq!(report["bytes"], fs::metadata(scratch.database()).unwrap().len());
    }
}

#[test]
fn an_emptied_library_still_works() {
    let scratch = Scratch::indexed();
    scratch.run(["remove", "/"]).expect_code(0);
    scratch.run(["compact"]).expect_code(0);
    scratch.run(["stats"]).expect_code(0);
    let stats = scratch.stats();
    assert_eq!([&stats["tracks"], &stats["postings"], &stats["buckets"]], [0, 0, 0]);
    scratch.expect_sound();
}

#[test]
fn compact_leaves_what_a_fresh_index_holds() {
    let scratch = Scratch::indexed();
    let fresh = scratch.stats();
    for (seed, seconds) in [(7, 8.0), (8, 4.0)] {
        scratch.write(format!("{seed}.wav"), wav(&piece(seed, seconds)));
    }
    scratch.run(["index", "7.wav", "8.wav"]).expect_code(0);
    scratch.run(["compact"]).expect_code(0);
    scratch.run(["remove", "7.wav", "8.wav"]).expect_code(0);
    assert!(scratch.stats()["removed_duration"].as_f64() > Some(11.0));
    scratch.run(["compact"]).expect_code(0);
    let compacted = scratch.stats();
    for name in ["postings", "segments", "removed_duration", "histogram", "fullest"] {
        assert_eq!(compacted[name], fresh[name], "{name}");
    }
}

#[test]
fn bands_change_without_the_audio_to_what_a_fresh_index_has() {
    let (changed, fresh) = (Scratch::new(), Scratch::new());
    changed.copy_sample("music/paper-lanterns.wav", "a.wav");
    changed.run(["index", "a.wav"]).expect_code(0);
    let with_two = changed.stats();
    fs::remove_file(changed.path("a.wav")).unwrap();
    changed.run(["index", "--bands", "5"]).expect_code(0);
    fresh.run(["index", &sample("music/paper-lanterns.wav"), "--bands", "5"]).expect_code(0);

    let with_five = changed.stats();
    assert_eq!([&with_two["bands"], &with_five["bands"]], [2, 5]);
    assert!(with_five["postings"].as_u64() > with_two["postings"].as_u64());
    assert_eq!(with_five["histogram"], fresh.stats()["histogram"]);
    assert_eq!(changed.title_of_noisy_clip(), "Paper Lanterns");

    changed.run(["index", &sample("clips/room.wav")]).expect_code(0);
    assert_eq!(changed.stats()["bands"], 5);
    changed.expect_sound();
}

#[test]
fn senseless_bands_are_refused_before_anything_is_made() {
    let scratch = Scratch::new();
    for bands in ["0", "17", "many"] {
        scratch.run(["index", "--bands", bands]).expect_code(2).expect_message("--bands");
    }
    assert!(!scratch.database().exists());
    let refusal = earmark::Library::temporary().unwrap().set_bands(0, &Default::default());
    assert!(matches!(refusal, Err(earmark::Error::InvalidOption(_))));
}
