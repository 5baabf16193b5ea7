//! `index --watch`

use std::fs;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use earmark::{IndexEvent, IndexOptions, Interrupt, Library};

use crate::harness::Scratch;
use crate::harness::music::{piece, wav};
use crate::harness::server::eventually;

/// Ends the watch, also when the test fails.
struct Stop(Interrupt);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

/// Runs `test` once the folder `m` has been indexed, with all the warnings that follow.
fn watching(scratch: &Scratch, test: impl FnOnce(&Receiver<String>)) {
    let mut options = IndexOptions::default();
    options.prune = true;
    let library = Library::open_or_create(scratch.database()).unwrap();
    let ((sender, warnings), rounds) = (mpsc::channel(), AtomicUsize::new(0));
    let listener = |event: IndexEvent| match event {
        IndexEvent::CaughtUp { .. } => _ = rounds.fetch_add(1, Ordering::Relaxed),
        IndexEvent::Warning { message, .. } => sender.send(message.to_owned()).unwrap(),
        IndexEvent::Failed { cause, .. } => sender.send(cause.to_string()).unwrap(),
        _ => {}
    };
    thread::scope(|scope| {
        let _stop = Stop(options.interrupt.clone());
        scope.spawn(|| {
            library.watch(&[scratch.path("m")], &options, Duration::ZERO, listener).unwrap()
        });
        assert!(eventually(|| rounds.load(Ordering::Relaxed) > 0));
        test(&warnings);
    });
}

#[track_caller]
fn expect_tracks(scratch: &Scratch, paths: &[&str]) {
    assert!(eventually(|| scratch.listed() == paths), "{:?}", scratch.listed());
}

#[test]
fn new_moved_deleted_and_ignored_files_and_new_sheets_are_followed() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/1.wav", "m/a/2.wav", "outside/deep/3.wav"]);
    let track =
        |path| Library::open(scratch.database()).unwrap().track_at(scratch.path(path)).unwrap();
    watching(&scratch, |warnings| {
        let id = track("m/a/2.wav").unwrap().id;
        fs::rename(scratch.path("outside"), scratch.path("m/b")).unwrap();
        fs::rename(scratch.path("m/a"), scratch.path("m/c")).unwrap();
        expect_tracks(&scratch, &["m/1.wav", "m/b/deep/3.wav", "m/c/2.wav"]);
        assert_eq!(track("m/c/2.wav").unwrap().id, id);

        scratch.write("m/c/2.cue", "TRACK 1\nINDEX 1 0:00:00\nTRACK 2\nINDEX 1 0:02:00");
        assert!(eventually(|| track("m/c/2.wav").unwrap().songs.len() == 2));
        fs::remove_file(scratch.path("m/b/deep/3.wav")).unwrap();
        expect_tracks(&scratch, &["m/1.wav", "m/c/2.wav"]);
        scratch.write("m/.earmarkignore", "2.wav");
        expect_tracks(&scratch, &["m/1.wav"]);
        assert_eq!(warnings.try_iter().count(), 0);
    });
    scratch.expect_sound();
}

#[test]
fn sheets_and_ignore_files_above_the_audio_and_above_the_folder_are_followed() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/1.wav", "m/a/b/2.wav"]);
    let songs = || Library::open(scratch.database()).unwrap().tracks("").unwrap()[1].songs.len();
    let sheet = |file| format!("FILE {file}\nTRACK 1\nINDEX 1 0:00:00\nTRACK 2\nINDEX 1 0:02:00");
    watching(&scratch, |_| {
        for (name, file) in [("m/x.cue", "a/b/2.wav"), ("x.cue", "m/a/b/2.wav")] {
            let written = scratch.write(name, sheet(file));
            assert!(eventually(|| songs() == 2), "{name}");
            fs::remove_file(written).unwrap();
            assert!(eventually(|| songs() == 0), "{name}");
        }
        let ignore_file = scratch.write(".earmarkignore", "b/");
        expect_tracks(&scratch, &["m/1.wav"]);
        fs::remove_file(ignore_file).unwrap();
        expect_tracks(&scratch, &["m/1.wav", "m/a/b/2.wav"]);
    });
}

/// A write through another name of the file gives as little notice as one through a memory map.
#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_finished_with_no_notice_but_its_closing_is_read_again() {
    let scratch = Scratch::new();
    let file = scratch.write("m/1.wav", wav(&vec![0.0; piece(20, 4.0).len()]));
    let other_name = scratch.write("elsewhere/keep", "").with_file_name("1.wav");
    fs::hard_link(&file, &other_name).unwrap();
    let peaks = || Library::open(scratch.database()).unwrap().stats().unwrap().peaks;
    let open = |path| fs::File::options().write(true).open(path).unwrap();
    watching(&scratch, |_| {
        let (mapped, mut unseen) = (open(&file), open(&other_name));
        let time = mapped.metadata().unwrap().modified().unwrap();
        unseen.write_all(&wav(&piece(20, 4.0))).unwrap();
        unseen.set_modified(time).unwrap();
        assert_eq!(peaks(), 0);
        drop(mapped);
        assert!(eventually(|| peaks() > 0));
    });
}

#[test]
fn a_file_is_read_only_when_it_has_stopped_growing() {
    let scratch = Scratch::new();
    let bytes = wav(&piece(20, 4.0));
    let (head, tail) = bytes.split_at(bytes.len() - 200);
    let mut file = fs::File::options().append(true).open(scratch.write("m/1.wav", head)).unwrap();
    let (library, options) = (Library::in_memory().unwrap(), IndexOptions::default());
    // The warning of this sheet comes after the file's size was taken, and before the wait.
    scratch.write("m/1.cue", "");
    let mut news = Vec::new();
    let listener = |event: IndexEvent| match event {
        IndexEvent::Warning { path, .. } if path.ends_with("1.cue") => {
            file.write_all(tail).unwrap()
        }
        IndexEvent::CaughtUp { summary, .. } => {
            news.push(summary.added);
            if news.len() == 2 || summary.added > 0 {
                options.interrupt.raise();
            }
        }
        _ => {}
    };
    library.watch(&[scratch.path("m")], &options, Duration::ZERO, listener).unwrap();
    assert_eq!(news, [0, 1]);
    assert_eq!(library.tracks("").unwrap()[0].duration, 4.0);
}

#[test]
fn a_drive_that_goes_away_keeps_its_tracks_and_is_watched_when_it_is_back() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/a/1.wav", "2.wav", "3.wav"]);
    let rename = |from, to| fs::rename(scratch.path(from), scratch.path(to)).unwrap();
    watching(&scratch, |warnings| {
        rename("m", "away");
        assert!(eventually(|| warnings.try_iter().any(|it| it.contains("it is waited for"))));
        assert_eq!(scratch.listed(), ["m/a/1.wav"]);
        rename("2.wav", "away/2.wav");
        rename("away", "m");
        expect_tracks(&scratch, &["m/2.wav", "m/a/1.wav"]);
        rename("3.wav", "m/a/3.wav");
        expect_tracks(&scratch, &["m/2.wav", "m/a/1.wav", "m/a/3.wav"]);
    });
}

#[cfg(unix)]
#[test]
fn the_command_prints_a_line_for_each_change_and_ends_well_on_ctrl_c() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    // The library lies in the folder that is watched.
    let scratch = Scratch::sqlite();
    scratch.write_pieces(&["1.wav", "2.part"]);
    let mut command = scratch.command(["index", ".", "--watch", "--settle=0", "--json"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let first = lines.next();
    fs::rename(scratch.path("2.part"), scratch.path("2.wav")).unwrap();
    // Whether it came is asserted below, once the process has been ended.
    let _ = eventually(|| scratch.listed().len() == 2);
    Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
    let parse = |line: std::io::Result<String>| serde_json::from_str(&line.unwrap()).unwrap();
    let lines: Vec<serde_json::Value> = first.into_iter().chain(lines).map(parse).collect();
    crate::harness::expect_schema("index", &lines);
    assert_eq!(lines.iter().map(|line| &line["added"]).collect::<Vec<_>>(), [1, 1]);
}
