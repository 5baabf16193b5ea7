//! Ctrl-C, kill -9, a full disk, other processes and read-only places.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::harness::{Run, Scratch, sample};

const EARMARK: &str = env!("CARGO_BIN_EXE_earmark");
const NOBODY: u32 = 65_534;

#[track_caller]
fn wait_until(is_done: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        thread::sleep(Duration::from_millis(20));
    }
}

fn set_mode(scratch: &Scratch, name: &str, mode: u32) {
    fs::set_permissions(scratch.path(name), Permissions::from_mode(mode)).unwrap();
}

/// An `index` that has finished two files, and hangs on a third until it is signalled.
struct StalledIndex(Child);

impl StalledIndex {
    fn start(scratch: &Scratch) -> Self {
        scratch.copy_sample("music/paper-lanterns.wav", "music/1.wav");
        scratch.copy_sample("music/slow-orbit.wav", "music/2.wav");
        // The smallest file comes last, and this one goes to a stand-in for ffmpeg.
        scratch.write("music/3.amr", [&b"#!AMR\n"[..], &[0; 4_000]].concat());
        scratch.write("bin/ffmpeg", "#!/bin/sh\n: > stalled\nexec /bin/sleep 600\n");
        set_mode(scratch, "bin/ffmpeg", 0o755);
        let mut command = scratch.command(["index", "music", "--threads", "1"]);
        command.env("PATH", scratch.path("bin")).process_group(0);
        let index = Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        wait_until(|| scratch.path("stalled").exists());
        index
    }

    /// Signals its whole process group, as a terminal does, and returns its exit code.
    fn signal(&mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -s {name} -- -{}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.0.wait().unwrap().code()
    }
}

impl Drop for StalledIndex {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            self.signal("KILL");
        }
    }
}

fn expect_next_run_to_go_on(scratch: &Scratch) {
    scratch.expect_sound();
    fs::remove_file(scratch.path("music/3.amr")).unwrap();
    scratch.copy_sample("music/night-ferry.wav", "music/3.wav");
    let run = scratch.run(["index", "music", "--json"]).expect_code(0);
    assert_eq!(run.counts(), "1 added, 2 unchanged, 1 decoded");
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
}

#[test]
fn ctrl_c_saves_every_finished_file() {
    let scratch = Scratch::sqlite();
    assert_eq!(StalledIndex::start(&scratch).signal("INT"), Some(2));
    expect_next_run_to_go_on(&scratch);
}

#[test]
fn others_read_and_write_while_index_runs_and_kill_loses_nothing_published() {
    let scratch = Scratch::sqlite();
    let mut index = StalledIndex::start(&scratch);
    wait_until(|| scratch.listed().len() == 2);
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
    scratch.run(["index", &sample("clips/unknown.wav")]).expect_code(0);
    assert_eq!(index.signal("KILL"), None);
    assert_eq!(scratch.listed().len(), 3);
    expect_next_run_to_go_on(&scratch);
}

/// Runs a command whose writes fail past `kilobytes` of any file. Unless it `survives`, the first
/// such write ends the process on the spot, as kill -9 amid a commit would.
fn run_with_room(scratch: &Scratch, args: &[&str], kilobytes: u64, survives: bool) -> Run {
    let trap = if survives { "trap '' XFSZ" } else { "ulimit -c 0" };
    let script = format!("{trap}; ulimit -f {}; exec \"$@\"", kilobytes * 2);
    let mut command = Command::new("sh");
    command.args(["-c", &script, "sh", EARMARK]).args(args).current_dir(scratch.path(""));
    Run::of(command.env("EARMARK_DB", scratch.database()))
}

#[test]
fn a_full_disk_or_a_death_amid_any_write_leaves_a_sound_database() {
    let (base, other) = (Scratch::sqlite(), Scratch::sqlite().with_samples());
    base.run(["index", &sample("music/paper-lanterns.wav")]).expect_code(0);
    let (music, other) = (sample("music"), other.database().display().to_string());
    for args in [&["index", &music][..], &["merge", &other], &["index", &music, "--bands", "8"]] {
        let mut failures = 0;
        for (kilobytes, survives) in (2..200).step_by(11).zip([true, false].into_iter().cycle()) {
            let scratch = Scratch::sqlite();
            fs::copy(base.database(), scratch.database()).unwrap();
            let run = run_with_room(&scratch, args, kilobytes, survives);
            let has_failed = run.code != Some(0);
            if has_failed && survives {
                run.expect_code(2).expect_message("disk");
            }
            scratch.expect_sound();
            assert!(!scratch.listed().is_empty());
            if !has_failed {
                break;
            }
            failures += 1;
            scratch.run(args).expect_code(0);
            assert_eq!(scratch.listed().len(), 4);
        }
        assert!(failures >= 4, "{args:?} ran out of room only {failures} times");
    }
}

#[test]
fn a_database_that_died_at_birth_is_made_by_the_next_run() {
    for kilobytes in [0, 2, 6, 40] {
        let scratch = Scratch::sqlite();
        let args = ["index", &sample("clips/unknown.wav")];
        assert_eq!(run_with_room(&scratch, &args, kilobytes, false).code, None);
        scratch.run(args).expect_code(0);
        scratch.expect_sound();
    }
}

#[test]
fn a_second_writer_waits_for_its_turn_and_a_reader_does_not() {
    let scratch = Scratch::sqlite().with_samples();
    let first = scratch.connect();
    first.execute_batch("PRAGMA journal_mode = WAL; BEGIN IMMEDIATE; DELETE FROM blocks").unwrap();
    let mut second = scratch.command(["remove", &sample("music/slow-orbit.wav")]);
    let mut second = second.stdout(Stdio::null()).spawn().unwrap();
    assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
    scratch.expect_sound();
    assert!(second.try_wait().unwrap().is_none());
    first.execute_batch("ROLLBACK").unwrap();
    assert!(second.wait().unwrap().success());
    assert_eq!(scratch.listed().len(), 3);
}

#[test]
fn an_interrupt_ends_the_wait_for_another_writer_or_a_long_read() {
    for lock in ["PRAGMA journal_mode = WAL; BEGIN IMMEDIATE", "BEGIN; SELECT count(*) FROM files"]
    {
        let scratch = Scratch::sqlite().with_samples();
        let library = earmark::Library::open_writable(scratch.database()).unwrap();
        let holder = scratch.connect();
        holder.execute_batch(lock).unwrap();
        let interrupt = earmark::Interrupt::default();
        interrupt.raise();
        let outcome = library.repair(&interrupt);
        assert!(matches!(outcome, Err(earmark::Error::Interrupted)), "{lock}: {outcome:?}");
    }
}

#[test]
fn writers_that_start_together_make_one_sound_library() {
    let scratch = Scratch::sqlite();
    thread::scope(|scope| {
        for name in ["music", "music", "clips", "music/slow-orbit.wav"] {
            scope.spawn(|| scratch.run(["index", &sample(name)]).expect_code(0));
        }
    });
    assert_eq!(scratch.stats()["recordings"], 8);
    scratch.expect_sound();
}

#[test]
fn searches_answer_rightly_while_the_buckets_are_rewritten() {
    let scratch = Scratch::sqlite().with_samples();
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for bands in ["4", "3", "8", "2"].repeat(3) {
                scratch.run(["index", "--bands", bands]).expect_code(0);
            }
        });
        loop {
            assert_eq!(scratch.title_of_noisy_clip(), "Paper Lanterns");
            if writer.is_finished() {
                break;
            }
        }
    });
}

/// Runs a command on shelf/library.db, as a user whom its permissions bind. They do not bind root.
fn run_unprivileged(scratch: &Scratch, args: &[&str]) -> Run {
    let mut command = Command::new(scratch.path("earmark"));
    command.args(args).args(["--db", "shelf #1?/library.db"]).current_dir(scratch.path(""));
    if fs::metadata(scratch.path("")).unwrap().uid() == 0 {
        command.uid(NOBODY).gid(NOBODY);
    }
    Run::of(&mut command)
}

/// With the samples indexed, and a clip and the command that anyone can reach.
fn shared_scratch() -> Scratch {
    let scratch = Scratch::sqlite().with_samples();
    scratch.copy_sample("clips/noisy.wav", "clip.wav");
    // Another user may not reach the build folder. A copy written by this process could be "busy".
    assert!(Command::new("cp").arg(EARMARK).arg(scratch.path("")).status().unwrap().success());
    for (name, mode) in [("", 0o755), ("earmark", 0o755), ("clip.wav", 0o644)] {
        set_mode(&scratch, name, mode);
    }
    scratch
}

#[test]
fn a_read_only_database_is_read_in_whatever_state_it_was_left() {
    let scratch = shared_scratch();
    let expect_title = |title: &str, suffixes: &[&str]| {
        fs::create_dir(scratch.path("shelf #1?")).unwrap();
        for name in suffixes.iter().map(|suffix| format!("library.db{suffix}")) {
            let shelved = format!("shelf #1?/{name}");
            fs::copy(scratch.path(name), scratch.path(&shelved)).unwrap();
            set_mode(&scratch, &shelved, 0o444);
        }
        set_mode(&scratch, "shelf #1?", 0o555);
        let [found, verified, indexed] = [&["match", "clip.wav"][..], &["verify"], &["index", "."]]
            .map(|args| run_unprivileged(&scratch, args));
        set_mode(&scratch, "shelf #1?", 0o755);
        fs::remove_dir_all(scratch.path("shelf #1?")).unwrap();
        assert!(found.stdout.contains(title), "{suffixes:?}: {found:?}");
        verified.expect_code(0);
        indexed.expect_code(2).expect_message("read-only");
    };

    expect_title("Paper Lanterns", &[""]);
    scratch.alter("PRAGMA journal_mode = WAL");
    expect_title("Paper Lanterns", &[""]);
    let writer = scratch.connect();
    writer.execute("UPDATE recordings SET title = 'Only in the log'", []).unwrap();
    expect_title("Only in the log", &["", "-wal", "-shm"]);
    expect_title("Only in the log", &["", "-wal"]);
}

/// Puts a copy of the library, in WAL mode, in a folder where anyone may make files.
fn shelve_in_wal_mode(scratch: &Scratch) {
    scratch.alter("PRAGMA journal_mode = WAL");
    scratch.write("shelf #1?/library.db", fs::read(scratch.database()).unwrap());
    set_mode(scratch, "shelf #1?", 0o777);
}

#[test]
fn a_reader_that_cannot_write_leaves_nothing_beside_the_database() {
    let scratch = shared_scratch();
    shelve_in_wal_mode(&scratch);
    let is_root = fs::metadata(scratch.path("")).unwrap().uid() == 0;
    set_mode(&scratch, "shelf #1?/library.db", if is_root { 0o644 } else { 0o444 });
    let found = run_unprivileged(&scratch, &["match", "clip.wav"]).expect_code(0);
    assert!(found.stdout.contains("Paper Lanterns"));
    assert_eq!(fs::read_dir(scratch.path("shelf #1?")).unwrap().count(), 1);
}

#[test]
fn a_writer_clears_the_files_that_another_users_read_has_left() {
    let scratch = shared_scratch();
    shelve_in_wal_mode(&scratch);
    set_mode(&scratch, "shelf #1?/library.db", 0o666);
    for (name, bytes) in [("shelf #1?/library.db-wal", 0), ("shelf #1?/library.db-shm", 32_768)] {
        scratch.write(name, vec![0; bytes]);
        set_mode(&scratch, name, 0o444);
    }
    run_unprivileged(&scratch, &["index", "clip.wav"]).expect_code(0);
    assert_eq!(fs::read_dir(scratch.path("shelf #1?")).unwrap().count(), 1);
}
