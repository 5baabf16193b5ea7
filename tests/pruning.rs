//! `index --prune` forgets what is gone, and nothing that is merely out of reach.

use std::fs;

use crate::harness::{Run, Scratch};

const TRACKS: [&str; 4] = ["music/a/1.wav", "music/a/2.wav", "music/b/3.wav", "musical/4.wav"];

fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_pieces(&TRACKS);
    scratch.run(["index", "music", "musical"]).expect_code(0);
    scratch
}

fn prune(scratch: &Scratch) -> Run {
    scratch.run(["index", "music", "--prune", "--json"])
}

#[test]
fn only_prune_forgets_and_only_under_its_paths() {
    let scratch = library();
    fs::remove_dir_all(scratch.path("music/a")).unwrap();
    fs::remove_file(scratch.path("musical/4.wav")).unwrap();
    scratch.run(["index", "music"]).expect_code(0);
    assert_eq!(scratch.listed(), TRACKS);
    assert_eq!(prune(&scratch).expect_code(0).counts(), "1 unchanged, 2 pruned");
    assert_eq!(scratch.listed(), TRACKS[2..]);
    assert_eq!(scratch.stats()["recordings"], 2);
    scratch.expect_sound();
}

#[test]
fn a_moved_folder_is_not_decoded_again() {
    let scratch = library();
    fs::rename(scratch.path("music/a"), scratch.path("music/c")).unwrap();
    assert_eq!(prune(&scratch).counts(), "2 moved, 1 unchanged");
}

#[test]
fn a_file_that_gave_way_to_a_folder_is_gone_and_so_is_the_reverse() {
    let scratch = library();
    fs::remove_file(scratch.path("music/a/1.wav")).unwrap();
    fs::create_dir(scratch.path("music/a/1.wav")).unwrap();
    fs::remove_dir_all(scratch.path("music/b")).unwrap();
    scratch.write("music/b", "notes");
    assert_eq!(prune(&scratch).counts(), "1 unchanged, 2 pruned");
}

#[test]
fn a_folder_that_is_missing_or_bare_is_taken_for_an_unmounted_drive() {
    let scratch = library();
    fs::rename(scratch.path("music"), scratch.path("away")).unwrap();
    prune(&scratch).expect_code(2).expect_message("not mounted");
    scratch.write("music/.keep", "");
    let run = prune(&scratch).expect_code(2).expect_message("earmark remove");
    assert_eq!(run.counts(), "3 spared");
    assert_eq!(scratch.listed(), TRACKS);
}

/// /dev/shm is a file system of its own, so a link into it leads to another drive.
#[cfg(target_os = "linux")]
#[test]
fn a_drive_inside_the_folder_is_spared_while_the_rest_is_pruned() {
    let (scratch, drive) = (library(), tempfile::tempdir_in("/dev/shm").unwrap());
    let mount_point = scratch.path("music/usb");
    std::os::unix::fs::symlink(drive.path(), &mount_point).unwrap();
    scratch.copy_sample("clips/room.wav", "music/usb/album/5.wav");
    scratch.copy_sample("clips/fast.wav", "music/usb/6.wav");
    assert_eq!(prune(&scratch).counts(), "2 added, 3 unchanged, 2 decoded");

    fs::remove_file(&mount_point).unwrap();
    scratch.copy_sample("clips/noisy.wav", "music/usb/saved-while-unmounted.wav");
    fs::remove_file(scratch.path("music/b/3.wav")).unwrap();
    let run = prune(&scratch).expect_code(2).expect_message("music/usb: not pruned");
    assert_eq!(run.counts(), "1 added, 2 unchanged, 1 pruned, 2 spared, 1 decoded");

    fs::remove_dir_all(&mount_point).unwrap();
    std::os::unix::fs::symlink(drive.path(), &mount_point).unwrap();
    fs::remove_dir_all(drive.path().join("album")).unwrap();
    assert_eq!(prune(&scratch).expect_code(0).counts(), "3 unchanged, 2 pruned");
}

#[cfg(unix)]
#[test]
fn a_link_whose_target_is_away_is_kept() {
    let scratch = library();
    std::os::unix::fs::symlink("../musical/4.wav", scratch.path("music/link.wav")).unwrap();
    prune(&scratch).expect_code(0);
    fs::rename(scratch.path("musical"), scratch.path("away")).unwrap();
    prune(&scratch);
    assert!(scratch.listed().contains(&"music/link.wav".to_owned()));
}

#[cfg(unix)]
#[test]
fn a_linked_folder_is_spared_while_its_target_is_missing_or_empty() {
    let scratch = library();
    std::os::unix::fs::symlink("../musical", scratch.path("music/usb")).unwrap();
    assert_eq!(prune(&scratch).counts(), "1 added, 3 unchanged");
    fs::rename(scratch.path("musical"), scratch.path("away")).unwrap();
    let run = prune(&scratch).expect_message("music/usb: not pruned");
    assert_eq!(run.counts(), "3 unchanged, 1 spared");
    fs::create_dir(scratch.path("musical")).unwrap();
    assert_eq!(prune(&scratch).counts(), "3 unchanged, 1 spared");
    fs::remove_file(scratch.path("music/usb")).unwrap();
    assert_eq!(prune(&scratch).counts(), "3 unchanged, 1 pruned");
}

/// A link to itself fails as a folder that may not be read does, but also for the superuser.
#[cfg(unix)]
#[test]
fn a_folder_that_cannot_be_read_is_spared() {
    let scratch = library();
    fs::remove_dir_all(scratch.path("music/a")).unwrap();
    std::os::unix::fs::symlink("a", scratch.path("music/a")).unwrap();
    let run = prune(&scratch).expect_message("music/a: not pruned");
    assert_eq!(run.counts(), "1 unchanged, 2 spared");
}

#[test]
fn a_given_path_that_is_away_is_spared_even_within_another() {
    let scratch = library();
    fs::rename(scratch.path("music/a"), scratch.path("away")).unwrap();
    scratch.run(["index", "music", "music/a", "--prune"]).expect_message("music/a: not pruned");
    assert_eq!(scratch.listed(), TRACKS);
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_was_given_a_drive_of_its_own_is_spared_when_that_is_away() {
    let (scratch, drive) = (library(), tempfile::tempdir_in("/dev/shm").unwrap());
    crate::moving::copy_with_time(&scratch.path("music/b/3.wav"), &drive.path().join("3.wav"));
    fs::remove_dir_all(scratch.path("music/b")).unwrap();
    std::os::unix::fs::symlink(drive.path(), scratch.path("music/b")).unwrap();
    assert_eq!(prune(&scratch).counts(), "3 unchanged");
    fs::remove_file(scratch.path("music/b")).unwrap();
    fs::create_dir(scratch.path("music/b")).unwrap();
    assert_eq!(prune(&scratch).counts(), "2 unchanged, 1 spared");
}
