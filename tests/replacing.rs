//! A library's file is replaced while it is in use, or restored from a dump.

use std::fs;
use std::process::Command;

use earmark::{IndexOptions, Library};
use rusqlite::types::Value;

use crate::harness::server::{Server, clip};
use crate::harness::{Scratch, sample};
use crate::released::{expect_answers_of_format, fixture};

fn index_into(scratch: &Scratch, database: &str, piece: &str) {
    scratch.run(["index", &sample(&format!("music/{piece}.wav")), "--db", database]).expect_code(0);
}

fn replace_library(scratch: &Scratch) {
    fs::rename(scratch.path("new.db"), scratch.database()).unwrap();
}

#[test]
fn the_server_answers_from_a_file_that_is_moved_over_its_own() {
    let scratch = Scratch::sqlite();
    index_into(&scratch, "library.db", "slow-orbit");
    index_into(&scratch, "new.db", "paper-lanterns");
    let server = Server::start(&scratch, &[]);
    // The server reads while a writer has the old file in WAL mode, and must not hold on to that log.
    let writer = Library::open_writable(scratch.database()).unwrap();
    writer.index(&[sample("music/copper-rain.wav")], &IndexOptions::default(), |_| {}).unwrap();
    server.post_clip("", &clip("fast")).expect_title("Copper Rain");
    drop(writer);
    server.post_clip("", &clip("fast")).expect_title("Copper Rain");

    replace_library(&scratch);
    let writer = Library::open_writable(scratch.database()).unwrap();
    writer.index(&[sample("music/night-ferry.wav")], &IndexOptions::default(), |_| {}).unwrap();
    server.post_clip("", &clip("noisy")).expect_title("Paper Lanterns");
    server.post_clip("", &clip("room")).expect_title("Night Ferry");
    assert_eq!(server.post_clip("", &clip("fast")).json()["reason"], "not_in_library");
    drop((writer, server));
    assert_eq!(scratch.listed().len(), 2);
    scratch.expect_sound();
}

#[test]
fn a_reader_follows_a_link_that_is_pointed_at_another_library() {
    let scratch = Scratch::sqlite();
    index_into(&scratch, "a.db", "slow-orbit");
    index_into(&scratch, "b.db", "paper-lanterns");
    std::os::unix::fs::symlink("a.db", scratch.database()).unwrap();
    std::os::unix::fs::symlink("b.db", scratch.path("new.db")).unwrap();
    let library = Library::open(scratch.database()).unwrap();
    assert_eq!(library.tracks("").unwrap()[0].title, "Slow Orbit");
    replace_library(&scratch);
    assert_eq!(library.tracks("").unwrap()[0].title, "Paper Lanterns");
}

#[test]
fn the_log_of_a_replaced_file_is_not_applied_to_the_new_one() {
    let scratch = Scratch::sqlite();
    index_into(&scratch, "new.db", "paper-lanterns");
    let new = fs::read(scratch.path("new.db")).unwrap();
    let writer = Library::open_or_create(scratch.database()).unwrap();
    let index = |name| writer.index(&[sample(name)], &IndexOptions::default(), |_| {});
    index("music/slow-orbit.wav").unwrap();
    replace_library(&scratch);
    assert!(index("music/night-ferry.wav").unwrap_err().to_string().contains("replaced"));
    drop(writer);

    scratch.run(["list"]).expect_code(2).expect_message("delete");
    assert!(fs::read(scratch.database()).unwrap() == new);
    fs::remove_file(scratch.path("library.db-wal")).unwrap();
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
    scratch.expect_sound();
}

/// Takes from the file all that a dump does not hold.
fn strip_header(scratch: &Scratch) {
    scratch.alter(
        "PRAGMA application_id = 0; PRAGMA user_version = 0; PRAGMA auto_vacuum = 0; VACUUM",
    );
}

#[test]
fn a_library_without_its_header_is_read_as_it_is_and_mended_when_written() {
    let scratch = Scratch::sqlite().with_samples();
    let header = "SELECT * FROM pragma_application_id, pragma_user_version, pragma_auto_vacuum";
    let marked = scratch.select(header);
    strip_header(&scratch);
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
    assert_eq!(scratch.select(header), [[0, 0, 0].map(Value::Integer)]);
    scratch.run(["remove", &sample("music")]).expect_code(0);
    assert_eq!(scratch.select(header), marked);
    scratch.expect_sound();
}

#[test]
fn a_newer_format_is_known_without_its_header() {
    let scratch = Scratch::sqlite().with_samples();
    strip_header(&scratch);
    scratch.alter("UPDATE settings SET value = '99' WHERE name = 'format_version'");
    scratch.run(["list"]).expect_code(2).expect_message("newer earmark");
}

#[test]
#[ignore = "needs sqlite3"]
fn a_dump_restores_to_the_same_library() {
    let scratch = Scratch::sqlite();
    let dump_and_restore = || {
        let script = "sqlite3 library.db .dump | sqlite3 -bail new.db";
        let mut shell = Command::new("sh");
        assert!(
            shell.args(["-c", script]).current_dir(scratch.path("")).status().unwrap().success()
        );
        replace_library(&scratch);
    };
    scratch.write("library.db", fixture("format-1.db"));
    dump_and_restore();
    expect_answers_of_format(1, &scratch);
    let tracks = scratch.run(["list", "--json"]).json();
    dump_and_restore();
    assert_eq!(scratch.run(["list", "--json"]).json(), tracks);
    scratch.expect_sound();
}
