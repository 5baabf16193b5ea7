//! Ctrl-C, SIGTERM and SIGHUP, sent to the command alone as `kill` sends them.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Lines, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

use serde_json::Value;

use crate::harness::music::{piece, wav};
use crate::harness::server::eventually;
use crate::harness::{Scratch, expect_picture, sample};

const SIGNALS: [(&str, i32); 3] = [("INT", 2), ("TERM", 15), ("HUP", 1)];

/// A command whose standard input stays open.
struct Running {
    process: Child,
    lines: Option<Lines<BufReader<ChildStdout>>>,
}

impl Running {
    fn start(scratch: &Scratch, args: &[&str]) -> Self {
        Self::with(scratch, "--default-signal", args)
    }

    /// `disposition` is a flag of `env`, so that no test depends on what its own runner ignores.
    fn with(scratch: &Scratch, disposition: &str, args: &[&str]) -> Self {
        fs::create_dir_all(scratch.path("tmp")).unwrap();
        let mut command = Command::new("/usr/bin/env");
        command.args([disposition, env!("CARGO_BIN_EXE_earmark")]).args(args);
        command.current_dir(scratch.path("")).env("EARMARK_DB", scratch.database());
        command.env("PATH", scratch.path("bin")).env("TMPDIR", scratch.path("tmp"));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { lines: process.stdout.take().map(|it| BufReader::new(it).lines()), process }
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.process.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn next_line(&mut self) -> Value {
        let line = self.lines.as_mut().unwrap().next().expect("the output ended");
        serde_json::from_str(&line.unwrap()).unwrap()
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    #[track_caller]
    fn stop(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        assert!(eventually(|| self.process.try_wait().unwrap().is_some()), "{signal} did nothing");
        self.process.wait().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

/// A library of one piece, and a WAV stream that stalls in the middle of it.
fn library_and_stream() -> (Scratch, Vec<u8>) {
    let (scratch, mut stream) = (Scratch::new(), wav(&piece(11, 30.0)));
    scratch.write("piece.wav", &stream);
    scratch.run(["index", "piece.wav"]).expect_code(0);
    stream.truncate(stream.len() * 2 / 3);
    (scratch, stream)
}

fn make_fifo(scratch: &Scratch) {
    assert!(Command::new("mkfifo").arg(scratch.path("fifo")).status().unwrap().success());
}

fn temporary_files(scratch: &Scratch) -> usize {
    fs::read_dir(scratch.path("tmp")).unwrap().count()
}

/// The tracks in a copy of the database's file, without its log.
fn tracks_in_the_file(scratch: &Scratch) -> usize {
    fs::copy(scratch.database(), scratch.path("copy.db")).unwrap();
    scratch.run(["list", "--db", "copy.db", "--json"]).json().len()
}

#[test]
fn a_scan_of_a_stalled_pipe_reports_the_running_play() {
    let (scratch, stream) = library_and_stream();
    make_fifo(&scratch);
    let sources: [&[&str]; 3] = [&["-"], &["fifo"], &["-", "--rate", "8000"]];
    for ((signal, _), source) in SIGNALS.into_iter().zip(sources) {
        let mut scan = Running::start(&scratch, &[&["scan", "--json"], source].concat());
        let fifo = (source == ["fifo"]).then(|| File::create(scratch.path("fifo")).unwrap());
        match fifo.as_ref() {
            Some(mut fifo) => fifo.write_all(&stream).unwrap(),
            None => scan.feed(&stream),
        }
        assert_eq!(scan.next_line()["event"], "started");
        assert_eq!(scan.stop(signal).code(), Some(0), "{signal}");
        let play = scan.next_line();
        assert_eq!((&play["event"], &play["title"]), (&"ended".into(), &"piece".into()));
    }
}

#[test]
fn a_scan_stops_while_it_waits_for_a_writer() {
    let (scratch, _) = library_and_stream();
    make_fifo(&scratch);
    let mut scan = Running::start(&scratch, &["scan", "--json", "piece.wav", "fifo"]);
    assert_eq!(scan.next_line()["title"], "piece");
    let is_opening = |task: std::io::Result<fs::DirEntry>| {
        fs::read_to_string(task.unwrap().path().join("comm")).is_ok_and(|name| name == "pipe\n")
    };
    let tasks = format!("/proc/{}/task", scan.process.id());
    assert!(eventually(|| fs::read_dir(&tasks).unwrap().any(is_opening)));
    assert_eq!(scan.stop("INT").code(), Some(0));
}

#[test]
fn a_scan_still_draws_its_plot_when_its_reader_has_gone_too() {
    let (scratch, stream) = library_and_stream();
    let mut scan = Running::start(&scratch, &["scan", "-", "--json", "--plot", "plays.png"]);
    scan.feed(&stream);
    scan.next_line();
    scan.lines = None;
    assert_eq!(scan.stop("HUP").code(), Some(0));
    expect_picture(&scratch.path("plays.png"));
}

#[test]
fn a_hang_up_that_is_ignored_stays_ignored() {
    let (scratch, music) = (Scratch::new(), sample("music/slow-orbit.wav"));
    let mut command =
        Running::with(&scratch, "--ignore-signal=HUP", &["match", "-", "--in", &music]);
    assert!(eventually(|| temporary_files(&scratch) == 1));
    command.signal("HUP");
    assert_eq!(command.stop("TERM").signal(), Some(15));
}

#[test]
fn a_watch_keeps_its_tracks_in_the_file_while_idle_and_when_stopped() {
    for signal in ["TERM", "HUP"] {
        let scratch = Scratch::sqlite();
        scratch.write_pieces(&["m/1.wav", "2.wav"]);
        let mut watch =
            Running::start(&scratch, &["index", "m", "--watch", "--settle=0", "--json"]);
        watch.next_line();
        assert_eq!(tracks_in_the_file(&scratch), 1);

        // A reader holds the next checkpoint back, and it is made up for.
        let reader = scratch.connect();
        reader.execute_batch("BEGIN; CREATE TEMP TABLE seen AS SELECT * FROM files").unwrap();
        fs::rename(scratch.path("2.wav"), scratch.path("m/2.wav")).unwrap();
        watch.next_line();
        drop(reader);
        let log = scratch.path("library.db-wal");
        assert!(eventually(|| log.metadata().unwrap().len() == 0));
        assert_eq!(tracks_in_the_file(&scratch), 2);

        assert_eq!(watch.stop(signal).code(), Some(0));
        assert!(!log.exists());
    }
}

#[test]
fn a_command_on_a_stalled_pipe_dies_of_the_signal_and_leaves_no_file() {
    let (scratch, _) = library_and_stream();
    // An MP4 stream is copied to a temporary file.
    let start = [&b"\0\0\0\x14ftypM4A \0\0\0\0M4A \0\x10\0\0mdat"[..], &[0; 100_000]].concat();
    let commands: [(&[&str], usize); 6] = [
        (&["match", "-", "--in", "piece.wav"], 2),
        (&["explain", "-"], 1),
        (&["similar", "-"], 1),
        (&["compare", "piece.wav", "-"], 1),
        (&["align", "piece.wav", "-"], 1),
        (&["fingerprint", "-", "-o", "cut.emk"], 1),
    ];
    for ((args, files), (signal, number)) in commands.into_iter().zip(SIGNALS.into_iter().cycle()) {
        let mut command = Running::start(&scratch, args);
        command.feed(&start);
        assert!(eventually(|| temporary_files(&scratch) == files), "{args:?}");
        assert_eq!(command.stop(signal).signal(), Some(number), "{args:?}");
        assert_eq!(temporary_files(&scratch), 0, "{args:?}");
    }
    assert!(!scratch.path("cut.emk").exists());
}

#[test]
fn a_hung_ffmpeg_ends_with_the_command() {
    let (scratch, _) = library_and_stream();
    scratch.write("voice.amr", [&b"#!AMR\n"[..], &[0; 4_000]].concat());
    scratch.install_program("ffmpeg", "echo $$ > ffmpeg.pid\nexec /bin/sleep 600");
    for (name, code) in [("match", None), ("index", Some(2)), ("scan", Some(2))] {
        let file = scratch.write("ffmpeg.pid", "");
        let pid = || fs::read_to_string(&file).unwrap();
        let mut command = Running::start(&scratch, &[name, "voice.amr"]);
        assert!(eventually(|| pid().ends_with('\n')));
        assert_eq!(command.stop("TERM").code(), code, "{name}");
        let stat = format!("/proc/{}/stat", pid().trim());
        assert!(eventually(|| !fs::read_to_string(&stat).is_ok_and(|it| !it.contains(") Z "))));
    }
}

#[test]
fn a_server_ends_well_on_a_hang_up_and_removes_its_temporary_library() {
    let (scratch, music) = (Scratch::new(), sample("music/slow-orbit.wav"));
    let mut server = Running::start(&scratch, &["serve", "--listen=0", "--json", "--in", &music]);
    server.next_line();
    assert_eq!(temporary_files(&scratch), 1);
    assert_eq!(server.stop("HUP").code(), Some(0));
    assert_eq!(temporary_files(&scratch), 0);
}

#[cfg(not(feature = "microphone"))]
#[test]
fn listen_answers_with_what_it_has_heard() {
    let (scratch, _) = library_and_stream();
    // A second is more than a pipe holds, so it has been read when the mark is made.
    let script = "[ \"$1\" = --help ] && exit\n/usr/bin/head -c 192000 /dev/zero\n: > heard\nexec /bin/sleep 600";
    scratch.install_program("arecord", script);
    let mut listen = Running::start(&scratch, &["listen", "--json"]);
    assert!(eventually(|| scratch.path("heard").exists()));
    assert_eq!(listen.stop("TERM").code(), Some(1));
    assert_eq!(listen.next_line()["clip"], "microphone");
}
