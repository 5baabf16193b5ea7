//! A library of an earlier release is migrated when it is written, and its files are read again.

use std::fs;

use earmark::{Library, Track};
use rusqlite::types::Value;

use crate::harness::music::{cut, piece, tagged_wav, wav};
use crate::harness::{Run, Scratch, expect_near, sample};
use crate::released::fixture;

fn tracks(scratch: &Scratch) -> Vec<Track> {
    Library::open(scratch.database()).unwrap().tracks("").unwrap()
}

/// `scratch` holds a fixture of format 1, and `version` asks the engine for its format.
pub fn expect_migration(scratch: &Scratch, version: impl Fn() -> i64) {
    let early_reader = Library::open(scratch.database()).unwrap();
    let before = Library::open_writable(scratch.database()).unwrap().tracks("").unwrap();
    assert_eq!(scratch.stats()["outdated"], 6);
    scratch.expect_sound();
    assert_eq!(version(), 1);

    // With this column in its way, the migration fails half done.
    scratch.alter("ALTER TABLE files ADD COLUMN metadata TEXT");
    let index = || scratch.run(["index", &sample("clips/unknown.wav")]);
    index().expect_code(2);
    scratch.alter("ALTER TABLE files DROP COLUMN metadata");
    assert_eq!((version(), &tracks(scratch)), (1, &before));

    index().expect_code(0);
    assert_eq!(version(), 2);
    assert!(before.iter().all(|track| tracks(scratch).contains(track)));
    scratch.alter("UPDATE files SET title = 'Only in format 2'");
    assert_eq!(early_reader.tracks("").unwrap()[0].title, "Only in format 2");
    scratch.expect_sound();
}

#[test]
fn format_1_is_migrated_whole_by_its_first_write() {
    let scratch = Scratch::sqlite();
    scratch.write("library.db", fixture("format-1.db"));
    let version = |row: &rusqlite::Row| row.get(0);
    expect_migration(&scratch, || {
        scratch.connect().pragma_query_value(None, "user_version", version).unwrap()
    });
    let schema =
        "SELECT sql FROM sqlite_schema WHERE name IN ('recordings', 'tracks') ORDER BY name";
    assert_eq!(scratch.select(schema), Scratch::sqlite().with_samples().select(schema));
    let stated = scratch.select("SELECT value FROM settings WHERE name = 'format_version'");
    assert_eq!(stated, [[Value::Text("2".into())]]);
}

#[test]
fn reading_format_1_or_merging_from_it_changes_no_byte() {
    let (old, new) = (Scratch::sqlite(), Scratch::new());
    old.write("library.db", fixture("format-1.db"));
    assert_eq!(old.title_of_noisy_clip(), "Paper Lanterns");
    Run::of(new.command(["merge"]).arg(old.database())).expect_code(0);
    assert!(fs::read(old.database()).unwrap() == fixture("format-1.db"));
    assert_eq!(new.stats()["outdated"], 6);
}

/// Makes the library look as if an earlier release had read `heard` from a file that holds `actual`.
fn misread(scratch: &Scratch, names: &[&str], heard: &[u8], actual: &[u8]) {
    names.iter().for_each(|name| _ = scratch.write(name, heard));
    scratch.run(["index"].iter().chain(names)).expect_code(0);
    for name in names {
        let modified = fs::metadata(scratch.path(name)).unwrap().modified().unwrap();
        let file = fs::File::options().write(true).open(scratch.write(name, actual)).unwrap();
        file.set_modified(modified).unwrap();
    }
    let is_on_server = scratch.database().to_string_lossy().starts_with("postgres");
    let [heard_hash, hash] = [heard, actual].map(|bytes| match blake3::hash(bytes) {
        hash if is_on_server => format!("'\\x{hash}'"),
        hash => format!("x'{hash}'"),
    });
    scratch.alter(&format!(
        "UPDATE recordings SET hash = {hash}, reader = 1 WHERE hash = {heard_hash};
         UPDATE files SET bytes = {} WHERE recording = (SELECT first_frame FROM recordings WHERE hash = {hash})",
        actual.len()
    ));
}

#[test]
fn index_corrects_what_an_earlier_release_misread_and_keeps_the_rest() {
    let scratch = Scratch::new();
    let (song, other) = (piece(21, 12.0), piece(22, 6.0));
    misread(&scratch, &["m/audio.wav", "m/copy.wav"], &wav(&piece(20, 5.0)), &wav(&song));
    let tagged = tagged_wav(&other, &[("INAM", "Found"), ("IPRD", "In the file")]);
    misread(&scratch, &["m/tags.wav"], &wav(&other), &tagged);
    for (seed, name) in [(23, "m/gone.wav"), (24, "m/right.wav")] {
        misread(&scratch, &[name], &wav(&piece(seed, 4.0)), &wav(&piece(seed, 4.0)));
    }
    scratch.alter("UPDATE recordings SET album = 'Edited'");
    fs::remove_file(scratch.path("m/gone.wav")).unwrap();
    let before = tracks(&scratch);
    assert_eq!(scratch.stats()["outdated"], 5);

    let index = || scratch.run(["index", "m", "--json"]).expect_code(0).counts();
    assert_eq!(index(), "3 updated, 1 unchanged, 3 decoded");
    assert_eq!(index(), "4 unchanged");
    assert_eq!(scratch.stats()["outdated"], 1);
    let after = tracks(&scratch);
    assert!(
        before.iter().zip(&after).all(|(old, new)| (old.id, &old.album) == (new.id, &new.album))
    );
    assert_eq!((after[0].duration, after[1].duration), (12.0, 12.0));
    assert_eq!(after[2..4], before[2..4]);
    assert_eq!(after[4].title, "Found");

    scratch.write("clip.wav", wav(cut(&song, 7.0, 4.0)));
    let answer = scratch.run(["match", "clip.wav", "--json"]).expect_code(0).json().remove(0);
    expect_near(answer["matches"][0]["offset"].as_f64().unwrap(), 7.0, 0.05);
    scratch.write("clip.wav", wav(&piece(20, 5.0)));
    scratch.run(["match", "clip.wav"]).expect_code(1);
    scratch.expect_sound();
}

#[test]
fn merge_takes_the_later_reading_in_either_direction() {
    let (old, new) = (Scratch::new(), Scratch::new());
    misread(&old, &["song.wav"], &wav(&piece(20, 5.0)), &wav(&piece(21, 8.0)));
    Run::of(new.command(["index"]).arg(old.path("song.wav"))).expect_code(0);
    let merge = |to: &Scratch, from: &Scratch| {
        Run::of(to.command(["merge", "--json"]).arg(from.database())).expect_code(0).counts()
    };
    assert_eq!(merge(&new, &old), "1 unchanged");
    assert_eq!(merge(&old, &new), "1 updated");
    for scratch in [old, new] {
        assert_eq!(tracks(&scratch)[0].duration, 8.0);
        scratch.expect_sound();
    }
}
