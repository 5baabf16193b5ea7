//! A file that has moved keeps its track. A copy never takes the track of a drive that is away.

use std::fs;
use std::path::Path;

use earmark::{Library, TrackId};

use crate::harness::{Run, Scratch};

const TRACKS: [&str; 3] = ["drive/music/1.wav", "drive/music/a/2.wav", "home/3.wav"];

fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_pieces(&TRACKS);
    scratch.run(["index", "drive/music", "home"]).expect_code(0);
    scratch
}

fn index(scratch: &Scratch, path: &str) -> Run {
    scratch.run(["index", path, "--prune", "--json"])
}

fn rename(scratch: &Scratch, from: &str, to: &str) {
    fs::rename(scratch.path(from), scratch.path(to)).unwrap();
}

fn id(scratch: &Scratch, path: &str) -> TrackId {
    Library::open(scratch.database()).unwrap().track_at(scratch.path(path)).unwrap().unwrap().id
}

/// As a backup does.
pub fn copy_with_time(from: &Path, to: &Path) {
    fs::create_dir_all(to.parent().unwrap()).unwrap();
    fs::copy(from, to).unwrap();
    let time = from.metadata().unwrap().modified().unwrap();
    fs::File::options().write(true).open(to).unwrap().set_modified(time).unwrap();
}

#[test]
fn a_copy_does_not_take_the_track_of_a_drive_that_is_away() {
    for what_is_left in ["", "drive", "drive/music", "drive/music/a"] {
        let scratch = library();
        fs::copy(scratch.path(TRACKS[0]), scratch.path("home/copy.wav")).unwrap();
        copy_with_time(&scratch.path(TRACKS[1]), &scratch.path("home/a/2.wav"));
        rename(&scratch, "drive", "away");
        fs::create_dir_all(scratch.path(what_is_left)).unwrap();
        assert_eq!(index(&scratch, "home").counts(), "2 added, 1 unchanged");

        fs::remove_file(scratch.path("home/copy.wav")).unwrap();
        fs::remove_dir_all(scratch.path("home/a")).unwrap();
        assert_eq!(index(&scratch, "home").counts(), "1 unchanged, 2 pruned");
        index(&scratch, "drive/music").expect_code(2).expect_message("not pruned");
        assert_eq!(scratch.listed(), TRACKS, "{what_is_left}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn nor_does_a_copy_in_the_folder_that_the_drive_is_mounted_in() {
    let (scratch, drive) = (library(), tempfile::tempdir_in("/dev/shm").unwrap());
    std::os::unix::fs::symlink(drive.path(), scratch.path("home/usb")).unwrap();
    scratch.copy_sample("clips/room.wav", "home/usb/4.wav");
    index(&scratch, "home").expect_code(0);

    fs::remove_file(scratch.path("home/usb")).unwrap();
    scratch.copy_sample("clips/room.wav", "home/4.wav");
    scratch.copy_sample("clips/room.wav", "home/usb/saved-while-unmounted.wav");
    assert_eq!(index(&scratch, "home").counts(), "2 added, 1 unchanged, 1 spared");
}

#[cfg(unix)]
#[test]
fn nor_does_a_copy_of_the_target_of_a_broken_link() {
    let scratch = library();
    std::os::unix::fs::symlink("../drive/music/1.wav", scratch.path("home/link.wav")).unwrap();
    index(&scratch, "home").expect_code(0);
    fs::copy(scratch.path(TRACKS[0]), scratch.path("home/copy.wav")).unwrap();
    rename(&scratch, "drive", "away");
    assert_eq!(index(&scratch, "home").counts(), "1 added, 1 unchanged, 1 spared, 1 failed");
}

#[test]
fn a_file_moves_between_folders_that_are_indexed_apart() {
    let scratch = library();
    let before = id(&scratch, TRACKS[0]);
    // As between drives: the new file is a copy, and the old one is deleted.
    fs::copy(scratch.path(TRACKS[0]), scratch.path("home/1.wav")).unwrap();
    fs::remove_file(scratch.path(TRACKS[0])).unwrap();
    assert_eq!(index(&scratch, "home").counts(), "1 moved, 1 unchanged");
    assert_eq!(id(&scratch, "home/1.wav"), before);
}

#[test]
fn all_that_is_in_a_given_folder_may_move_within_it() {
    let scratch = library();
    for name in ["1.wav", "a/2.wav"] {
        let old = scratch.path("drive/music").join(name);
        copy_with_time(&old, &scratch.path("drive/music/sorted").join(name));
        fs::remove_file(old).unwrap();
    }
    assert_eq!(index(&scratch, "drive/music").counts(), "2 moved");
}

#[test]
fn a_given_folder_that_is_renamed_is_followed_where_files_have_a_time_of_creation() {
    let scratch = library();
    rename(&scratch, "drive", "disk");
    let can_tell = scratch.path("disk/music/1.wav").metadata().unwrap().created().is_ok();
    let expected = if can_tell { "2 moved" } else { "2 added" };
    assert_eq!(index(&scratch, "disk/music").counts(), expected);
}

#[test]
fn copies_that_move_together_keep_their_own_ids() {
    let scratch = library();
    fs::copy(scratch.path(TRACKS[2]), scratch.path("home/4.wav")).unwrap();
    index(&scratch, "home").expect_code(0);
    let before = id(&scratch, "home/4.wav");
    rename(&scratch, "home/3.wav", "home/z.wav");
    rename(&scratch, "home/4.wav", "home/a.wav");
    assert_eq!(index(&scratch, "home").counts(), "2 moved");
    assert_eq!(id(&scratch, "home/a.wav"), before);
}

#[test]
fn a_move_that_looks_like_a_backup_is_warned_of_and_can_be_tidied_up() {
    for remedy in [["relocate", "drive/music", "new"], ["index", ".", "--prune"]] {
        let scratch = library();
        for name in ["1.wav", "a/2.wav"] {
            copy_with_time(
                &scratch.path("drive/music").join(name),
                &scratch.path("new").join(name),
            );
        }
        fs::remove_dir_all(scratch.path("drive")).unwrap();
        let run = index(&scratch, "new").expect_code(0);
        assert_eq!(run.stderr.matches("earmark relocate").count(), 1, "{run:?}");
        assert_eq!((&*run.counts(), scratch.listed().len()), ("2 added", 5));

        scratch.run(remedy).expect_code(0);
        assert_eq!(scratch.listed(), ["home/3.wav", "new/1.wav", "new/a/2.wav"]);
        scratch.expect_sound();
    }
}
