//! `relocate`

use std::fs;

use earmark::{Library, Track};

use crate::harness::Scratch;

const TRACKS: [&str; 3] = ["old/1.wav", "old/a/1.wav", "older/3.wav"];

fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_pieces(&TRACKS);
    scratch.run(["index", "old", "older"]).expect_code(0);
    scratch
}

fn tracks(scratch: &Scratch) -> Vec<Track> {
    let mut tracks = Library::open(scratch.database()).unwrap().tracks("").unwrap();
    tracks.sort_by_key(|track| track.id);
    tracks
}

fn rename(scratch: &Scratch, from: &str, to: &str) {
    fs::rename(scratch.path(from), scratch.path(to)).unwrap();
}

#[test]
fn tracks_keep_their_ids_and_tags_and_no_audio_is_read() {
    let scratch = library();
    scratch.alter("UPDATE files SET title = 'Typed in'");
    let before = tracks(&scratch);
    rename(&scratch, "old", "new");
    let size = fs::metadata(scratch.path("new/1.wav")).unwrap().len();
    scratch.write("new/1.wav", vec![0; size as usize]);

    let report = scratch.run(["relocate", "old/", "new", "--json"]).expect_code(0).json().remove(0);
    assert_eq!(report, serde_json::json!({ "tracks": 2, "moved": 2, "missing": [] }));
    assert_eq!(scratch.listed(), ["new/1.wav", "new/a/1.wav", "older/3.wav"]);
    let after = tracks(&scratch);
    assert!(
        before.iter().zip(&after).all(|(old, new)| (old.id, &old.title) == (new.id, &new.title))
    );
    // The file that was overwritten has not passed for the old one.
    assert_eq!(scratch.run(["index", "new", "--json"]).counts(), "1 unchanged, 1 failed");
    scratch.expect_sound();
}

#[test]
fn nothing_changes_unless_every_file_is_there_or_it_is_forced() {
    let scratch = library();
    scratch.write("new/1.wav", "something else");
    let run = scratch.run(["relocate", "old", "new", "--json"]).expect_code(2);
    let run = run.expect_message("new/1.wav: it has 14 bytes").expect_message("2 of 2 files");
    assert_eq!(run.json()[0]["missing"][1]["cause"], "it is not there");
    scratch.run(["relocate", "ol", "new"]).expect_code(2).expect_message("no track there");
    scratch.run(["relocate", "old", "./old"]).expect_code(2).expect_message("are the same");
    assert_eq!(scratch.listed(), TRACKS);

    let run = scratch.run(["relocate", "old", "new", "--force"]).expect_code(0);
    assert_eq!(run.stdout, "2 moved, 2 missing\n");
}

#[test]
fn a_folder_may_move_into_itself_and_back() {
    let scratch = library();
    let before = tracks(&scratch);
    rename(&scratch, "old", "a");
    fs::create_dir(scratch.path("old")).unwrap();
    rename(&scratch, "a", "old/a");
    scratch.run(["relocate", "old", "old/a"]).expect_code(0);
    assert_eq!(scratch.listed(), ["old/a/1.wav", "old/a/a/1.wav", "older/3.wav"]);

    rename(&scratch, "old/a", "a");
    fs::remove_dir(scratch.path("old")).unwrap();
    rename(&scratch, "a", "old");
    scratch.run(["relocate", "old/a", "old"]).expect_code(0);
    assert_eq!(tracks(&scratch), before);
}

#[test]
fn a_new_place_that_is_indexed_already_leaves_one_track_with_the_old_id() {
    let scratch = library();
    let id =
        |path| Library::open(scratch.database()).unwrap().track_at(scratch.path(path)).unwrap();
    let old = id("older/3.wav").unwrap().id;
    scratch.write("new/3.wav", fs::read(scratch.path("older/3.wav")).unwrap());
    scratch.run(["index", "new"]).expect_code(0);
    scratch.run(["relocate", "older", "new"]).expect_code(0);
    assert_eq!((id("new/3.wav").unwrap().id, tracks(&scratch).len()), (old, 3));
    scratch.expect_sound();
}

#[cfg(unix)]
#[test]
fn a_link_at_the_old_place_is_no_obstacle() {
    let scratch = library();
    rename(&scratch, "older", "new");
    std::os::unix::fs::symlink("new", scratch.path("older")).unwrap();
    scratch.run(["relocate", "older", "new"]).expect_code(0);
    assert_eq!(scratch.listed()[0], "new/3.wav");
}

#[test]
fn prune_forgets_the_tracks_that_a_forced_move_left_without_files() {
    let scratch = library();
    rename(&scratch, "old", "new");
    fs::remove_dir_all(scratch.path("new/a")).unwrap();
    scratch.run(["relocate", "old", "new", "--force"]).expect_code(0);
    let run = scratch.run(["index", "new", "--prune", "--json"]);
    assert_eq!(run.counts(), "1 unchanged, 1 pruned");
}
