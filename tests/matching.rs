//! `match` and `list`, as people and scripts see them.

use std::fs::File;
use std::process::Stdio;

use crate::harness::music::{piece, tagged_wav, wav};
use crate::harness::{Run, Scratch, expect_near, sample};

#[test]
fn every_sample_clip_gets_its_known_answer() {
    let answers =
        Scratch::indexed().run(["match", &sample("clips"), "--json"]).expect_code(0).json();
    assert_eq!(answers.len(), 4);
    for truth in csv::Reader::from_path(sample("clips.csv")).unwrap().records().map(Result::unwrap)
    {
        let answer = answers.iter().find(|answer| answer["clip"] == sample(&truth[0])).unwrap();
        let matches = answer["matches"].as_array().unwrap();
        assert_eq!(matches.len(), usize::from(!truth[1].is_empty()), "{answer}");
        if let [found] = &matches[..] {
            assert!(found["path"].as_str().unwrap().ends_with(&truth[1]));
            for (field, column, tolerance) in
                [("offset", 2, 0.05), ("tempo", 3, 0.005), ("pitch", 4, 0.005)]
            {
                expect_near(
                    found[field].as_f64().unwrap(),
                    truth[column].parse().unwrap(),
                    tolerance,
                );
            }
        }
    }
}

#[test]
fn a_folder_can_be_searched_with_no_database() {
    let scratch = Scratch::new();
    let run =
        scratch.run(["match", &sample("clips/noisy.wav"), "--in", &sample("music")]).expect_code(0);
    assert!(
        run.stdout.contains("earmark samples - Paper Lanterns at 0:07 (similarity 0."),
        "{run:?}"
    );
    assert!(run.stderr.is_empty() && !scratch.database().exists());
}

#[test]
fn a_clip_can_come_from_standard_input() {
    let scratch = Scratch::indexed();
    let clip = File::open(sample("clips/room.wav")).unwrap();
    let answers =
        Run::of(scratch.command(["match", "-", "--json"]).stdin(clip)).expect_code(0).json();
    assert_eq!(answers[0]["clip"], "-");
    assert_eq!(answers[0]["matches"][0]["title"], "Night Ferry");
}

#[test]
fn no_match_exits_with_one_and_gives_the_likely_cause() {
    let scratch = Scratch::indexed();
    scratch.write("quiet.wav", wav(&[0.0; 40_000]));
    scratch.write("brief.wav", wav(&piece(1, 0.1)));
    scratch.copy_sample("clips/unknown.wav", "other.wav");
    let clips = ["match", "quiet.wav", "brief.wav", "other.wav"];
    let answers = scratch.run(clips.iter().chain(&["--json"])).expect_code(1).json();
    let reasons: Vec<_> = answers.iter().map(|answer| answer["reason"].as_str().unwrap()).collect();
    assert_eq!(reasons, ["silent", "too_short", "not_in_library"]);
    assert!(scratch.run(clips).stdout.starts_with("quiet.wav: no match: the clip is silent\n"));
}

#[test]
fn each_bad_clip_is_named_and_the_rest_are_still_matched() {
    let scratch = Scratch::indexed();
    scratch.write("empty.mp3", "");
    scratch.write("page.mp3", "<html>Not found</html>");
    let run = scratch.run([
        "match",
        "missing.wav",
        "empty.mp3",
        "page.mp3",
        &sample("clips/noisy.wav"),
        "--json",
    ]);
    let run = run
        .expect_code(2)
        .expect_message("missing.wav: ")
        .expect_message("empty.mp3: ")
        .expect_message("page.mp3: ");
    let answers = run.json();
    assert!(answers[..3].iter().all(|answer| answer["error"].is_string() && answer["matches"] == serde_json::json!([])));
    assert_eq!(answers[3]["matches"][0]["title"], "Paper Lanterns");
}

#[test]
fn copies_are_all_named_up_to_the_number_asked_for() {
    let scratch = Scratch::new();
    for name in ["music/a.wav", "music/b.wav"] {
        scratch.copy_sample("music/paper-lanterns.wav", name);
    }
    scratch.write("music/c.wav", wav(&piece(1, 18.0)));
    let count = |top: &str| {
        let answers = scratch
            .run(["match", &sample("clips/noisy.wav"), "--in", "music", "--json", "--top", top])
            .json();
        answers[0]["matches"].as_array().unwrap().len()
    };
    assert_eq!(["1", "2", "9"].map(count), [1, 2, 3]);
}

#[test]
fn answers_do_not_depend_on_the_number_of_threads() {
    let answers = |threads: &str| {
        let scratch = Scratch::new();
        scratch.run(["index", &sample("music"), "-j", threads]).expect_code(0);
        let mut answers = scratch.run(["match", &sample("clips"), "--json", "-j", threads]).json();
        // Ids follow the order in which files finish.
        for answer in &mut answers {
            answer["matches"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|found| found["id"] = 0.into());
        }
        answers
    };
    assert_eq!(answers("1"), answers("4"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::indexed();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(scratch.command(["match", &sample("clips")]).stdout(Stdio::from(writer)))
        .expect_code(0);
    assert_eq!(run.stderr, "");
}

#[test]
fn list_finds_words_in_any_field_and_case() {
    let scratch = Scratch::indexed();
    assert_eq!(scratch.run(["list", "--json"]).expect_code(0).json().len(), 4);
    let tracks = scratch.run(["list", "FERRY seeded", "--json"]).expect_code(0).json();
    assert_eq!((tracks.len(), &tracks[0]["artist"]), (1, &"earmark samples".into()));
    expect_near(tracks[0]["duration"].as_f64().unwrap(), 20.0, 0.01);
    assert_eq!(scratch.run(["list", "%"]).expect_code(1).stdout, "");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let scratch = Scratch::new();
    scratch
        .write("music/\x1b[2J\n.wav", tagged_wav(&piece(1, 3.0), &[("INAM", "a\x1b[31mb\u{9b}c")]));
    scratch.write("music/\x07bad.wav", "not audio");
    let runs =
        [scratch.run(["index", "music"]), scratch.run(["list"]), scratch.run(["list", "--json"])];
    for run in &runs {
        assert_eq!(run.stdout.lines().count(), 1);
        assert!(
            run.stdout.chars().chain(run.stderr.chars()).all(|c| c == '\n' || !c.is_control()),
            "{run:?}"
        );
    }
    assert!(runs[2].json()[0]["path"].as_str().unwrap().ends_with("\x1b[2J\n.wav"));
}
