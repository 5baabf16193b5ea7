//! Nothing opens a file of an open library, which would cost the process its locks on it.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::PathBuf;

use earmark::audio::in_use::GuardedFile;
use earmark::audio::{DecodeOptions, Decoder, looks_like_audio};
use earmark::{Clip, IndexOptions, Library};

use crate::harness::server::Server;
use crate::harness::{Scratch, sample};

/// Whether this process holds a lock on the database, and one on its -shm file.
fn holds_locks(scratch: &Scratch) -> bool {
    // Each handle's own list, since /proc/locks skips lines while other locks come and go.
    let handles = fs::read_dir("/proc/self/fdinfo").unwrap();
    let facts: String =
        handles.filter_map(|handle| fs::read_to_string(handle.ok()?.path()).ok()).collect();
    ["library.db", "library.db-shm"].iter().all(|name| {
        let inode = format!(":{} ", fs::metadata(scratch.path(name)).unwrap().ino());
        facts.lines().any(|line| line.starts_with("lock:") && line.contains(&inode))
    })
}

/// The library's files under their own names, and behind links of both kinds.
fn names_of_library(scratch: &Scratch) -> Vec<PathBuf> {
    let mut names = Vec::new();
    for suffix in ["", "-wal", "-shm"] {
        let own = scratch.path(format!("library.db{suffix}"));
        for extension in ["mp3", "dat"] {
            let [hard, soft] =
                ["hard", "soft"].map(|kind| scratch.path(format!("{kind}{suffix}.{extension}")));
            fs::hard_link(&own, &hard).unwrap();
            symlink(&own, &soft).unwrap();
            names.extend([hard, soft]);
        }
        names.push(own);
    }
    names
}

#[test]
fn an_open_library_is_not_read_as_a_cue_sheet_or_an_ignore_file() {
    let scratch = Scratch::sqlite();
    scratch.write_pieces(&["song.wav"]);
    let library = Library::open_or_create(scratch.database()).unwrap();
    fs::hard_link(scratch.path("library.db"), scratch.path("song.cue")).unwrap();
    symlink("library.db-shm", scratch.path(".earmarkignore")).unwrap();
    let mut refusals = 0;
    let listener = |event: earmark::IndexEvent| {
        refusals += usize::from(format!("{event:?}").contains("a file of an open library"));
    };
    let summary = library.index(&[scratch.path("")], &IndexOptions::default(), listener).unwrap();
    assert_eq!((summary.added, refusals), (1, 2));
    assert!(holds_locks(&scratch));
}

#[test]
fn the_public_api_leaves_an_open_library_alone_under_every_name() {
    let scratch = Scratch::sqlite();
    let music = scratch.copy_sample("music/paper-lanterns.wav", "song.wav");
    let library = Library::open_or_create(scratch.database()).unwrap();
    let names = names_of_library(&scratch);
    assert!(holds_locks(&scratch));

    let found: Vec<_> = earmark::audio_files(scratch.path("")).into_iter().collect();
    assert!(matches!(&found[..], [Ok(only)] if *only == music), "{found:?}");
    let summary = library.index(&[scratch.path("")], &IndexOptions::default(), |_| {}).unwrap();
    assert_eq!((summary.added, summary.failed), (1, 0));
    assert!(holds_locks(&scratch));

    for name in &names {
        let refusals = [
            Clip::open(name).unwrap_err().to_string(),
            Decoder::open(name, &DecodeOptions::new(8_000)).unwrap_err().to_string(),
            earmark::audio_files(name).remove(0).unwrap_err().to_string(),
            earmark::write_file(name, b"picture").unwrap_err().to_string(),
        ];
        assert!(refusals.iter().all(|text| text.contains("open library")), "{refusals:?}");
        looks_like_audio(name);
        assert_eq!(library.index(&[name], &IndexOptions::default(), |_| {}).unwrap().failed, 1);
        match Library::open(name) {
            Ok(same) => assert_eq!(same.tracks("").unwrap().len(), 1),
            Err(_) => assert!(name.file_name().unwrap().to_str().unwrap().contains('-')),
        }
        assert!(holds_locks(&scratch), "{name:?}");
    }
    assert!(Library::open_or_create(scratch.path("library.db-journal")).is_err());
    assert_eq!(library.verify().unwrap(), []);
}

#[test]
fn a_file_that_was_opened_first_is_not_closed_under_a_library() {
    let scratch = Scratch::sqlite().with_samples();
    let early = GuardedFile::open(&scratch.database()).unwrap();
    let library = Library::open_writable(scratch.database()).unwrap();
    library.remove(&[sample("music/slow-orbit.wav")]).unwrap();
    drop(early);
    assert!(holds_locks(&scratch));
}

#[test]
fn commands_refuse_the_library_as_input() {
    let scratch = Scratch::sqlite().with_samples();
    fs::hard_link(scratch.database(), scratch.path("link.wav")).unwrap();
    for command in ["index", "match", "explain", "scan", "scan --rate 8000", "similar"] {
        let run = scratch.run(command.split(' ').chain(["link.wav"]));
        run.expect_code(2).expect_message("open library");
    }
    scratch.expect_sound();
}

#[test]
fn no_output_overwrites_a_library_whether_or_not_it_is_open() {
    let scratch = Scratch::sqlite().with_samples();
    scratch.copy_sample("clips/noisy.wav", "clip.wav");
    symlink("library.db", scratch.path("soft.m3u")).unwrap();
    symlink("library.db-journal", scratch.path("dangling.m3u")).unwrap();
    fs::hard_link(scratch.database(), scratch.path("hard.m3u")).unwrap();
    let before = fs::read(scratch.database()).unwrap();
    let names = ["library.db", "library.db-wal", "soft.m3u", "hard.m3u", "dangling.m3u"];
    let playlists = names.map(|name| format!("similar copper --m3u {name}"));
    let plots = ["scan clip.wav --plot hard.m3u", "scan clip.wav --in clip.wav --plot library.db"];
    for command in playlists.iter().map(String::as_str).chain(plots) {
        scratch.run(command.split(' ')).expect_code(2).expect_message("cannot write");
    }
    assert!(fs::read(scratch.database()).unwrap() == before);
    assert!(!scratch.path("library.db-wal").exists() && !scratch.path("dangling.m3u").exists());
}

#[test]
fn the_server_does_not_open_a_track_that_has_become_a_link_to_its_library() {
    let scratch = Scratch::sqlite();
    let song = scratch.copy_sample("clips/unknown.wav", "song.wav");
    scratch.run(["index", "song.wav"]).expect_code(0);
    let server = Server::start(&scratch, &[]);
    fs::remove_file(&song).unwrap();
    fs::hard_link(scratch.database(), &song).unwrap();
    for route in ["audio", "excerpt"] {
        let reply = server.get(&format!("/v1/tracks/1/{route}"));
        reply.expect_refusal(404, "not_found", "open library");
    }
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let scratch = Scratch::sqlite().with_samples();
    let run = scratch.run(["similar", "copper", "--m3u", "missing/list.m3u"]);
    run.expect_code(2).expect_message("missing/list.m3u");
}
