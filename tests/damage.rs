//! Damage gives errors and never panics; `verify` finds it, and `verify --rebuild` mends it.

use std::fs;

use earmark::{Clip, DamagedPart, Error, IndexOptions, Interrupt, Library, MatchOptions};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::harness::library::seeded;
use crate::harness::music::{RATE, cut, piece};
use crate::harness::{Scratch, sample};

/// A fresh copy of `original`'s database.
fn copy_of(original: &Scratch) -> Scratch {
    let scratch = Scratch::sqlite();
    fs::copy(original.database(), scratch.database()).unwrap();
    scratch
}

fn expect_found(scratch: &Scratch, part: &str, remedy: &str) -> serde_json::Value {
    let run = scratch.run(["verify", "--json"]).expect_code(2).expect_message(remedy);
    let damage = run.json()[0]["damage"][0].clone();
    assert_eq!(damage["part"], part, "{damage}");
    damage
}

#[test]
fn damage_to_the_index_is_found_and_mended_with_nothing_lost() {
    let original = Scratch::sqlite().with_samples();
    let expected = original.stats();
    for sql in [
        "DELETE FROM blocks WHERE id = (SELECT max(id) FROM blocks)",
        "DELETE FROM blocks; DELETE FROM segments",
        "DELETE FROM segments",
        "UPDATE blocks SET data = zeroblob(length(data))",
        "UPDATE blocks SET first_frame = first_frame + 1",
        "UPDATE blocks SET id = id - 256 WHERE id = (SELECT min(id) FROM blocks)",
        "UPDATE segments SET postings = 'many'",
        "UPDATE segments SET end_frame = first_frame + 1",
        "INSERT INTO constellations VALUES (-5, x'0100')",
        "UPDATE timeline SET live_frames = 1",
        "UPDATE timeline SET next_frame = 1024",
        "DELETE FROM timeline",
        "UPDATE settings SET value = 'two' WHERE name = 'bands'",
    ] {
        println!("{sql}");
        let scratch = copy_of(&original);
        scratch.alter(sql);
        expect_found(&scratch, "index", "verify --rebuild");
        scratch.run(["verify", "--rebuild"]).expect_code(0);
        let mended = scratch.stats();
        for name in ["tracks", "postings", "histogram", "fullest"] {
            assert_eq!(mended[name], expected[name], "{name}");
        }
    }
}

#[test]
fn a_damaged_track_is_named_forgotten_and_indexed_again() {
    let original = Scratch::sqlite().with_samples();
    let its_start = "(SELECT first_frame FROM tracks WHERE title = 'Paper Lanterns')";
    for sql in [
        "UPDATE constellations SET peaks = substr(peaks, 3) WHERE chunk * 256 =",
        "UPDATE constellations SET peaks = x'ff' WHERE chunk * 256 =",
        "DELETE FROM constellations WHERE chunk * 256 =",
        "UPDATE recordings SET frames = 4000000000 WHERE first_frame =",
        "UPDATE recordings SET hash = x'00' WHERE first_frame =",
        "DELETE FROM recordings WHERE first_frame =",
    ] {
        println!("{sql}");
        let scratch = copy_of(&original);
        scratch.alter(&format!("{sql} {its_start}"));
        let damage = expect_found(&scratch, "track", "index those files again");
        assert!(damage["path"].as_str().unwrap().ends_with("paper-lanterns.wav"));
        let report = scratch.run(["verify", "--rebuild", "--json"]).expect_code(0).json();
        assert_eq!(report[0]["forgotten"], serde_json::json!([damage["path"]]));
        let run = scratch.run(["index", &sample("music"), "--json"]);
        assert_eq!(run.counts(), "1 added, 3 unchanged, 1 decoded");
        scratch.expect_sound();
    }
}

#[test]
fn corrupt_pages_are_found_and_merge_gets_past_them() {
    let scratch = Scratch::sqlite().with_samples();
    let sql = "SELECT rootpage FROM sqlite_schema WHERE name = 'blocks'";
    let page: u32 = scratch.connect().query_row(sql, [], |row| row.get(0)).unwrap();
    let mut bytes = fs::read(scratch.database()).unwrap();
    bytes[(page as usize - 1) * 4_096..][..4_096].fill(0xaa);
    scratch.write("library.db", &bytes);

    expect_found(&scratch, "storage", "earmark merge");
    scratch.run(["verify", "--rebuild"]).expect_code(2).expect_message("earmark merge");
    scratch.run(["match", &sample("clips/noisy.wav")]).expect_code(2).expect_message("damaged");
    scratch.run(["merge", "library.db", "--db", "new.db"]).expect_code(0);
    scratch.run(["match", &sample("clips/noisy.wav"), "--db", "new.db"]).expect_code(0);

    scratch.write("library.db", &bytes[..bytes.len() / 2]);
    scratch.run(["verify"]).expect_code(2).expect_message("damaged");
}

#[test]
fn bands_stay_as_they_were_if_a_constellation_is_damaged() {
    let scratch = Scratch::sqlite().with_samples();
    let before = scratch.stats();
    scratch.alter("UPDATE recordings SET checksum = 0 WHERE title = 'Slow Orbit'");
    scratch.run(["index", "--bands", "4"]).expect_code(2).expect_message("damaged");
    assert_eq!(scratch.stats(), before);
}

/// Every column that is unpacked, or that steers unpacking.
const COLUMNS: [(&str, &str); 16] = [
    ("blocks", "data"),
    ("blocks", "data"),
    ("blocks", "data"),
    ("constellations", "peaks"),
    ("constellations", "peaks"),
    ("constellations", "peaks"),
    ("blocks", "first_key"),
    ("blocks", "first_frame"),
    ("blocks", "frame_bits"),
    ("blocks", "width"),
    ("blocks", "postings"),
    ("segments", "first_frame"),
    ("segments", "end_frame"),
    ("segments", "postings"),
    ("recordings", "frames"),
    ("timeline", "live_frames"),
];

/// Flips some bits of one value, and perhaps cuts a blob short.
fn spoil(scratch: &Scratch, (table, column): (&str, &str), row: Index, bits: &[Index], cut: bool) {
    use rusqlite::types::Value;

    let connection = scratch.connect();
    let mut select = connection.prepare(&format!("SELECT rowid, {column} FROM {table}")).unwrap();
    let rows = select.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
    let rows: Vec<(i64, Value)> = rows.map(Result::unwrap).collect();
    let (id, mut value) = row.get(&rows).clone();
    for bit in bits {
        match &mut value {
            Value::Integer(number) => *number ^= 1 << bit.index(64),
            Value::Blob(bytes) => {
                let bit = bit.index(bytes.len() * 8);
                bytes[bit / 8] ^= 1 << (bit % 8);
            }
            other => panic!("{table}.{column} holds {other:?}"),
        }
    }
    if let (true, Value::Blob(bytes)) = (cut, &mut value) {
        bytes.truncate(bits[0].index(bytes.len()));
    }
    let sql = format!("UPDATE {table} SET {column} = $1 WHERE rowid = $2");
    connection.execute(&sql, (value, id)).unwrap();
}

#[test]
fn flipped_bits_give_errors_and_verify_passes_only_what_still_answers_rightly() {
    let original = Scratch::sqlite().with_samples();
    let clip = Clip::from_samples(cut(&piece(1, 20.0), 6.0, 3.0), RATE).unwrap();
    let mut options = MatchOptions::default();
    options.max_warp = 0.0;
    let answers = |library: &Library| {
        Ok::<_, Error>((library.identify(&clip, &options)?, library.bucket_load()?))
    };
    let expected = answers(&Library::open(original.database()).unwrap()).unwrap();
    let (go_on, extra) = (Interrupt::default(), [sample("clips/unknown.wav")]);

    proptest!(seeded(96), |(
        column in prop::sample::select(&COLUMNS[..]),
        row: Index,
        bits in prop::collection::vec(any::<Index>(), 1..6),
        is_cut in prop::bool::weighted(0.2),
    )| {
        let scratch = copy_of(&original);
        spoil(&scratch, column, row, &bits, is_cut);
        let library = Library::open_writable(scratch.database()).unwrap();
        let (damage, found) = (library.verify().unwrap(), answers(&library));
        prop_assert!(damage.iter().all(|damage| damage.part != DamagedPart::Storage));
        if damage.is_empty() {
            prop_assert_eq!(found.as_ref().unwrap(), &expected);
        }
        for outcome in [
            found.map(drop),
            library.stats().map(drop),
            Library::temporary().unwrap().merge(&library, &go_on, |_| {}).map(drop),
            library.index(&extra, &IndexOptions::default(), |_| {}).map(drop),
            library.remove(&[sample("music/slow-orbit.wav")]).map(drop),
            library.compact(&go_on),
        ] {
            prop_assert!(matches!(outcome, Ok(()) | Err(Error::Damaged(_))), "{outcome:?}");
        }
        library.repair(&go_on).unwrap();
        prop_assert_eq!(library.verify().unwrap(), []);
    });
}
