//! `index`: what it reads, what it skips, and what it keeps.

use std::fs;

use crate::harness::Scratch;
use crate::harness::music::{piece, tagged_wav, wav};

/// Indexes music/, and returns the counts that are not zero.
fn index(scratch: &Scratch) -> String {
    scratch.run(["index", "music", "--json"]).counts()
}

fn two_pieces() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("music/one.wav", wav(&piece(1, 15.0)));
    scratch.write("music/two.wav", wav(&piece(2, 14.0)));
    assert_eq!(index(&scratch), "2 added, 2 decoded");
    scratch
}

#[test]
fn an_unchanged_folder_decodes_nothing() {
    let scratch = two_pieces();
    assert_eq!(index(&scratch), "2 unchanged");
    let touched = fs::File::options().append(true).open(scratch.path("music/one.wav")).unwrap();
    touched.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(index(&scratch), "2 unchanged");
}

#[test]
fn an_unchanged_folder_leaves_the_database_as_it_was() {
    let scratch = Scratch::sqlite();
    scratch.write_pieces(&["music/1.wav", "music/2.wav"]);
    scratch.run(["index", "music"]).expect_code(0);
    let before = fs::read(scratch.database()).unwrap();
    scratch.run(["index", "music", "--prune"]).expect_code(0);
    assert!(fs::read(scratch.database()).unwrap() == before);
}

#[test]
fn a_changed_file_is_replaced() {
    let scratch = two_pieces();
    assert_eq!(scratch.title_of_noisy_clip(), "one");
    scratch.write("music/one.wav", wav(&piece(3, 10.0)));
    assert_eq!(index(&scratch), "1 updated, 1 unchanged, 1 decoded");
    assert!(scratch.title_of_noisy_clip().is_null());
}

#[test]
fn reread_sees_a_change_under_the_same_size_and_time_and_keeps_the_id() {
    let scratch = two_pieces();
    let write = |title| {
        let file = scratch.write("music/one.wav", tagged_wav(&piece(1, 3.0), &[("INAM", title)]));
        fs::File::options()
            .write(true)
            .open(file)
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
    };
    let find = |title| scratch.run(["list", title, "--json"]).json();
    write("Wrong");
    index(&scratch);
    let id = find("Wrong")[0]["id"].clone();
    write("Right");
    assert_eq!(index(&scratch), "2 unchanged");
    let run = scratch.run(["index", "music", "--reread", "--json"]);
    assert_eq!(run.counts(), "1 updated, 1 unchanged, 1 decoded");
    assert_eq!((&find("Right")[0]["id"], find("Wrong").len()), (&id, 0));
    scratch.expect_sound();
}

#[test]
fn words_are_found_without_their_accents_and_with_any_apostrophe() {
    let scratch = two_pieces();
    let tags = [("IART", "Björk"), ("INAM", "Don’t")];
    scratch.write("music/Jo\u{301}ga.wav", tagged_wav(&piece(3, 3.0), &tags));
    index(&scratch);
    for words in ["bjork don't joga", "BJO\u{308}RK don´t Jóga"] {
        assert_eq!(scratch.run(["list", words, "--json"]).json().len(), 1, "{words}");
    }
}

#[test]
fn moved_and_swapped_files_are_not_decoded_again() {
    let scratch = two_pieces();
    let rename = |from: &str, to: &str| fs::rename(scratch.path(from), scratch.path(to)).unwrap();
    rename("music/one.wav", "music/first.wav");
    assert_eq!(index(&scratch), "1 moved, 1 unchanged");
    rename("music/first.wav", "aside");
    rename("music/two.wav", "music/first.wav");
    rename("aside", "music/two.wav");
    assert_eq!(index(&scratch), "2 updated");
    assert_eq!(scratch.title_of_noisy_clip(), "two");
    assert_eq!(scratch.run(["list", "--json"]).json().len(), 2);
}

#[test]
fn copies_are_decoded_once() {
    let scratch = Scratch::new();
    for name in ["a", "b", "c", "d"] {
        scratch.copy_sample("music/slow-orbit.wav", format!("music/{name}.wav"));
    }
    assert_eq!(index(&scratch), "4 added, 1 decoded");
}

#[test]
fn each_copy_of_a_bad_file_is_named() {
    let scratch = Scratch::new();
    for number in 0..200 {
        scratch.write(format!("music/{number}.mp3"), "");
    }
    assert_eq!(index(&scratch), "200 failed");
}

#[test]
fn bad_files_are_named_and_cost_nothing_else() {
    let scratch = two_pieces();
    scratch.write("music/one.wav", "");
    scratch.write("music/page.mp3", "<html>Not found</html>");
    scratch.write("music/three.wav", wav(&piece(3, 5.0)));
    let run = scratch.run(["index", "music", "missing"]).expect_code(2);
    let run =
        run.expect_message("one.wav: ").expect_message("page.mp3: ").expect_message("missing: ");
    assert!(
        run.stdout.starts_with("1 added, 0 updated, 0 moved, 1 unchanged, 3 failed"),
        "{run:?}"
    );
    assert_eq!(scratch.title_of_noisy_clip(), "one");
}

#[test]
fn what_is_not_music_is_passed_over_quietly() {
    let scratch = Scratch::new();
    scratch.write("music/SONG.WAV", wav(&piece(1, 3.0)));
    for name in ["cover.JPG", "album.cue", "list.m3u", "._SONG.WAV", ".DS_Store", "notes"] {
        scratch.write(format!("music/{name}"), "some text");
    }
    assert_eq!(scratch.run(["index", "music", "music/SONG.WAV"]).expect_code(0).stderr, "");
    assert_eq!(index(&scratch), "1 unchanged");
}

#[cfg(target_os = "linux")]
#[test]
fn link_loops_and_names_that_are_not_utf8_are_no_trouble() {
    use std::ffi::OsStr;
    use std::os::unix::{ffi::OsStrExt, fs::symlink};

    let scratch = Scratch::new();
    scratch.write(OsStr::from_bytes(b"music/real/caf\xe9.wav"), wav(&piece(1, 15.0)));
    scratch.write(OsStr::from_bytes(b"music/real/caf\xe8.wav"), wav(&piece(2, 3.0)));
    symlink("..", scratch.path("music/real/up")).unwrap();
    symlink("real", scratch.path("music/alias")).unwrap();
    symlink("itself", scratch.path("music/itself")).unwrap();
    assert_eq!(index(&scratch), "2 added, 2 decoded");
    assert_eq!(index(&scratch), "2 unchanged");
    assert_eq!(scratch.title_of_noisy_clip(), "caf\u{fffd}");
    assert_eq!(scratch.run(["list", "music/real/", "--json"]).json().len(), 2);
}
