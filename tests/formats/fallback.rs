//! Formats that only ffmpeg reads, with it and without it.

use std::fs;

use super::sound::*;
use crate::harness::{Run, Scratch};

fn foreign(name: &str) -> Vec<u8> {
    fixtures("foreign").into_iter().find(|file| file.0 == name).unwrap().1
}

fn run(scratch: &Scratch, args: &[&str]) -> Run {
    Run::of(scratch.command(args).env("PATH", scratch.path("bin")))
}

#[test]
fn without_ffmpeg_the_error_names_the_format_and_the_remedy() {
    let answers =
        with_clips(&fixtures("foreign")).run(["match", "clips", "--json"]).expect_code(2).json();
    let formats = ["MPEG-TS", "AC-3", "AC-3", "WavPack", "AMR", "Speex", "surround", "WMA"];
    assert_eq!(answers.len(), formats.len());
    for (answer, format) in answers.iter().zip(formats) {
        let error = answer["error"].as_str().unwrap();
        assert!(error.contains(format) && error.contains("install ffmpeg"), "{answer}");
    }
}

#[test]
fn an_ffmpeg_that_fails_costs_only_its_file() {
    let files =
        [("a.wma".to_owned(), foreign("windows.wma")), ("b.mp3".to_owned(), fixture("bare.mp3"))];
    let scratch = with_clips(&files);
    for (script, cause) in
        [("echo '[asf @ 0x1] no header' >&2; exit 1", "(no header)"), ("kill -9 $$", "stopped")]
    {
        scratch.install_program("ffmpeg", script);
        let run = run(&scratch, &["match", "clips", "--json"]).expect_code(2).expect_message(cause);
        expect_answers(&run.json()[1..], 1);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_rest() {
    let files = fixtures("foreign");
    let scratch = with_clips(&files);
    scratch.borrow_program("ffmpeg");
    let matched = run(&scratch, &["match", "clips", "--json"]).expect_code(0);
    expect_answers(&matched.json(), files.len());
    assert_eq!(matched.stderr, "");

    run(&scratch, &["index", "clips/windows.wma"]).expect_code(0);
    assert_eq!(run(&scratch, &["list", "Nachtfähre", "--json"]).json()[0]["album"], "夜");
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_standard_input() {
    let scratch = with_clips(&[]);
    scratch.borrow_program("ffmpeg");
    let clip = fs::File::open(scratch.write("clip", foreign("windows.wma"))).unwrap();
    let mut command = scratch.command(["match", "-", "--json"]);
    expect_answers(
        &Run::of(command.env("PATH", scratch.path("bin")).stdin(clip)).expect_code(0).json(),
        1,
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_name_is_never_an_option_a_url_or_a_command() {
    let scratch = with_clips(&[]);
    scratch.borrow_program("ffmpeg");
    let names = ["-version", "concat:a|b.ac3", "pipe:0", "$(exit 1); 'x' %d?.ac3"];
    for name in names {
        scratch.write(name, foreign("dolby.ac3"));
    }
    let args = [&["match", "--json", "--"], &names[..]].concat();
    expect_answers(&run(&scratch, &args).expect_code(0).json(), names.len());
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_playlist_cannot_make_ffmpeg_open_another_file() {
    let scratch = with_clips(&[]);
    scratch.borrow_program("ffmpeg");
    scratch.write("other.ac3", foreign("dolby.ac3"));
    // The control character keeps it from being refused as text, before ffmpeg is asked.
    scratch.write("list.wma", "ffconcat version 1.0\n#\x01\nfile other.ac3\n");
    run(&scratch, &["match", "list.wma"]).expect_code(2).expect_message("not audio");
}
