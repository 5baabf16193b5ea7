//! `merge` takes another database's tracks, without their audio.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use rusqlite::types::Value;

use crate::harness::music::{piece, wav};
use crate::harness::{Run, Scratch};

fn merge(into: &Scratch, from: &Scratch) -> Run {
    into.run(["merge", from.database().to_str().unwrap(), "--json"])
}

/// Every row of every table, whatever tables there are.
fn contents(scratch: &Scratch) -> Vec<Vec<Value>> {
    let queries =
        scratch.select("SELECT 'SELECT * FROM ' || name FROM sqlite_schema WHERE type = 'table'");
    let of_table = |query: &Vec<Value>| match &query[0] {
        Value::Text(sql) => scratch.select(sql),
        other => panic!("{other:?} is no query"),
    };
    queries.iter().flat_map(of_table).collect()
}

#[test]
fn a_new_database_gets_all_that_is_stored_without_the_audio() {
    let (old, new) = (Scratch::sqlite(), Scratch::sqlite());
    old.copy_sample("music/paper-lanterns.wav", "a.wav");
    old.run(["index", "a.wav"]).expect_code(0);
    fs::remove_file(old.path("a.wav")).unwrap();
    let before = fs::read(old.database()).unwrap();
    assert_eq!(merge(&new, &old).expect_code(0).counts(), "1 added");
    assert!(fs::read(old.database()).unwrap() == before);
    assert_eq!(contents(&new), contents(&old));
    assert_eq!(new.title_of_noisy_clip(), "Paper Lanterns");
}

#[test]
fn merging_again_or_with_itself_changes_nothing() {
    let (ours, theirs) = (Scratch::sqlite(), Scratch::indexed());
    assert_eq!(merge(&ours, &theirs).counts(), "4 added");
    let before = contents(&ours);
    assert_eq!(merge(&ours, &theirs).counts(), "4 unchanged");
    assert_eq!(merge(&ours, &ours).counts(), "4 unchanged");
    assert!(contents(&ours) == before);
}

#[test]
fn shared_content_is_stored_once_and_in_the_targets_bands() {
    let (ours, theirs) = (Scratch::new(), Scratch::indexed());
    ours.copy_sample("music/slow-orbit.wav", "copy.wav");
    ours.run(["index", "copy.wav", "--bands", "3"]).expect_code(0);
    assert_eq!(merge(&ours, &theirs).counts(), "4 added");
    let stats = ours.stats();
    assert_eq!([&stats["tracks"], &stats["recordings"], &stats["bands"]], [5, 4, 3]);
    ours.expect_sound();
}

#[test]
fn of_two_files_at_one_path_the_later_wins() {
    let (early, late) = (Scratch::new(), Scratch::new());
    for (scratch, seed, day) in [(&early, 2, 1), (&late, 1, 2)] {
        let path = early.write("song.wav", wav(&piece(seed, 15.0)));
        let file = fs::File::options().append(true).open(&path).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(day * 86_400)).unwrap();
        scratch.run(["index", path.to_str().unwrap()]).expect_code(0);
    }
    assert_eq!(merge(&late, &early).counts(), "1 unchanged");
    assert_eq!(merge(&early, &late).counts(), "1 updated");
    for scratch in [&early, &late] {
        assert_eq!(scratch.title_of_noisy_clip(), "song");
        assert_eq!(scratch.stats()["recordings"], 1);
    }
}

#[test]
fn a_damaged_database_gives_up_its_sound_tracks() {
    let (new, damaged) = (Scratch::new(), Scratch::sqlite().with_samples());
    damaged.alter(
        "UPDATE blocks SET data = x'00';
         DELETE FROM constellations
         WHERE chunk = (SELECT first_frame / 256 FROM tracks WHERE title = 'Slow Orbit')",
    );
    let run = merge(&new, &damaged).expect_code(2).expect_message("slow-orbit.wav: not merged");
    assert_eq!(run.counts(), "3 added, 1 failed");
    new.expect_sound();
}

#[test]
fn an_interrupted_merge_keeps_whole_batches_and_goes_on() {
    let scratch = Scratch::new();
    for number in 0..1_100_u16 {
        scratch.write(format!("music/{number}.wav"), wav(&[f32::from(number) / 2_000.0; 400]));
    }
    scratch.run(["index", "music"]).expect_code(0);
    let theirs = earmark::Library::open(scratch.database()).unwrap();
    let (ours, interrupt) = (earmark::Library::temporary().unwrap(), earmark::Interrupt::default());
    let first = ours.merge(&theirs, &interrupt, |_| interrupt.raise()).unwrap();
    assert!(first.interrupted && (1..1_100).contains(&first.added), "{first:?}");
    let second = ours.merge(&theirs, &Default::default(), |_| {}).unwrap();
    assert_eq!((second.unchanged, second.added), (first.added, 1_100 - first.added));
    assert_eq!(ours.verify().unwrap(), []);
}
