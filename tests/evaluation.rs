//! `earmark eval`

use std::fs;

use serde_json::json;

use crate::harness::music::{piece, wav};
use crate::harness::{Scratch, expect_picture, sample};

const TRUTH: &str = "clip,condition,track,offset,tempo,pitch,copies
a.wav,clean-5s,/music/one.mp3,10,1,1,
b.wav,clean-5s,/music/one.mp3,20,1,1,/music/copy.mp3
c.wav,clean-5s,/music/two.mp3,30,1,1,
d.wav,clean-5s,/music/two.mp3,40,1,1,
e.wav,speed-10s,/music/two.mp3,50,1.05,1.05,
f.wav,clean-5s,,,,,
g.wav,clean-5s,,,,,
";

#[test]
fn saved_clips_are_seeded_and_score_the_same_through_match() {
    let scratch = Scratch::new();
    let music = sample("music");
    let eval = |folder, threads| {
        let args = ["eval", &music, "--clips=1", "--json", "-j", threads, "--save-clips", folder];
        scratch.run(args).expect_code(0).json().remove(0)
    };
    let score = eval("first", "1");
    assert_eq!(score["conditions"][2]["condition"], "clean-5s");
    assert_eq!(score["conditions"][2]["recall"], 1.0);
    assert_eq!((&score["unknown_clips"], &score["false_alarms"]), (&json!(5), &json!(0)));
    assert!(score["median_offset_error"].as_f64().unwrap() < 0.05, "{score}");
    assert!(!scratch.database().exists());

    assert_eq!(eval("second", "2"), score);
    for file in ["truth.csv", "clips/known-0000-hall-6dB-5s.wav"] {
        let read = |folder| fs::read(scratch.path(folder).join(file)).unwrap();
        assert!(read("first") == read("second"), "{file} differs");
    }

    let catalog = fs::read_to_string(scratch.path("first/catalog.txt")).unwrap();
    assert_eq!(catalog.lines().count(), 3);
    scratch.run(["index"].into_iter().chain(catalog.lines())).expect_code(0);
    scratch.write("first/peer.jsonl", scratch.run(["match", "first/clips", "--json"]).stdout);
    let mut scores =
        scratch.run(["eval", "--score=first", "--json", "--plot=recall.png"]).expect_code(0).json();
    assert_eq!(scores[1]["tool"], "peer");
    scores[1]["tool"] = "earmark".into();
    assert_eq!(scores, [score.clone(), score]);
    expect_picture(&scratch.path("recall.png"));
}

#[test]
fn each_kind_of_answer_is_counted_as_what_it_is() {
    let scratch = Scratch::new();
    scratch.write("saved/truth.csv", TRUTH);
    let found = |clip: &str, path: &str, offset: f64| {
        json!({ "clip": clip, "matches": [{ "path": path, "offset": offset }] }).to_string()
    };
    let nothing = |clip: &str| json!({ "clip": clip, "matches": [] }).to_string();
    let answers = [
        found("clips/a.wav", "music/one.mp3", 10.05),
        found("b.wav", "/music/copy.mp3", 0.0),
        found("c.wav", "/music/one.mp3", 30.0),
        nothing("d.wav"),
        found("e.wav", "/music/two.mp3", 52.0),
        found("f.wav", "/music/two.mp3", 0.0),
        nothing("g.wav"),
    ];
    scratch.write("saved/peer.jsonl", answers.join("\r\n"));
    assert_eq!(
        scratch.run(["eval", "--score=saved"]).expect_code(0).stdout,
        "\
| % identified             |  peer |
| ------------------------ | ----: |
| clean-5s                 |  50.0 |
| speed-10s                | 100.0 |
| mean, original speed     |  50.0 |
| mean, changed speed      | 100.0 |
| offset within 0.1 s      |  50.0 |
| median offset error (ms) |  2000 |
| wrong tracks in 5 clips  |     1 |
| false alarms in 2 clips  |     1 |
"
    );

    scratch.write("saved/peer.jsonl", answers[1..].join("\n"));
    scratch.run(["eval", "--score=saved"]).expect_code(2).expect_message("no answer for a.wav");
    scratch.write("saved/peer.jsonl", answers[0].clone() + "\nfound it");
    scratch.run(["eval", "--score=saved"]).expect_code(2).expect_message("line 2");
}

#[test]
fn a_truth_file_scores_the_same_after_a_spreadsheet_saved_it() {
    let scratch = Scratch::new();
    let truth = "clip,condition,track,offset,tempo,pitch,copies
a.wav,clean-5s,/música/één.mp3,10.5,1,1,
b.wav,speed-10s,/música/two.mp3,20.25,1.05,1.05,
c.wav,clean-5s,,,,,
";
    let answers = [
        json!({ "clip": "a.wav", "matches": [{ "path": "/música/één.mp3", "offset": 10.5 }] }),
        json!({ "clip": "b.wav", "matches": [{ "path": "/música/two.mp3", "offset": 20.25 }] }),
        json!({ "clip": "c.wav", "matches": [] }),
    ];
    scratch.write("saved/peer.jsonl", answers.map(|answer| answer.to_string()).join("\n"));
    let score = |bytes: &[u8]| {
        scratch.write("saved/truth.csv", bytes);
        scratch.run(["eval", "--score=saved", "--json"])
    };
    let right = score(truth.as_bytes()).expect_code(0);
    assert_eq!([&right.json()[0]["recall"], &right.json()[0]["right_offsets"]], [1.0, 1.0]);

    let semicolons = truth.replace(',', ";");
    let tabs = truth.replace(',', "\t");
    for variant in [
        semicolons.replace("0.", "0,").replace("1.", "1,").into_bytes(),
        format!("\u{feff}sep=;\r\n{};;;;;;\r\n", semicolons.replace('\n', "\r\n")).into_bytes(),
        format!("My clips,,\n\n{}", truth.replace("\nb", "\n,,,\n\nb")).into_bytes(),
        truth.replace("clip,condition", "Clip,CONDITION").replace(',', " , ").into_bytes(),
        truth.replace(",,,,,", "").replace('\n', "\r").into_bytes(),
        truth.replace('é', "e\u{301}").replace("20.25", "\"0,020.25\"").into_bytes(),
        tabs.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(&semicolons).0.into_owned(),
        encoding_rs::MACINTOSH.encode(truth).0.into_owned(),
    ] {
        assert_eq!(score(&variant).expect_code(0).stdout, right.stdout);
    }
    for (variant, cause) in [
        (truth.replace("20.25", "soon"), "line 3: the offset soon"),
        (truth.replace("20.25", "\"1,020\""), "mix points and commas"),
        (truth.replace("track", "song"), "columns clip, condition and track"),
        (truth.replace("two", "dúo"), "save it as UTF-8"),
    ] {
        score(&encoding_rs::WINDOWS_1252.encode(&variant).0).expect_code(2).expect_message(cause);
    }
}

#[test]
fn a_held_out_copy_of_an_indexed_track_is_not_unknown_music() {
    let scratch = Scratch::new();
    let music = piece(30, 16.0);
    scratch.write("track.wav", wav(&music));
    scratch.write("copy.wav", wav(&music[100..]));
    let run = scratch.run(["eval", "track.wav", "--unknown=copy.wav", "--clips=1", "--json"]);
    assert_eq!(run.expect_code(0).json()[0]["unknown_clips"], 0);
}

#[test]
fn unusable_requests_are_refused_with_the_cause() {
    let scratch = Scratch::new();
    scratch.write("short/a.wav", wav(&piece(31, 4.0)));
    scratch.write("short/b.wav", wav(&piece(32, 4.0)));
    for (args, cause) in [
        (&["short/a.wav", "./short/a.wav"][..], "two tracks or more"),
        (&["short"], "no indexed track lasts"),
        (&["short", "--save-clips=short"], "is not empty"),
        (&["--score=short"], "truth.csv"),
        (&["-"], "not standard input"),
    ] {
        scratch.run(["eval"].iter().chain(args)).expect_code(2).expect_message(cause);
    }
}

#[test]
fn a_broadcast_is_built_scanned_and_saved() {
    let scratch = Scratch::sqlite();
    let run =
        scratch.run(["eval", &sample("music"), "--broadcast=1", "--json", "--save-clips=saved"]);
    let score = run.expect_code(0).json().remove(0);
    assert!(score["f1"].as_f64().unwrap() > 0.9 && score["false_alarms"] == 0, "{score}");
    let plays = fs::read_to_string(scratch.path("saved/plays.csv")).unwrap();
    assert_eq!(score["plays"], plays.lines().count() - 1);
    let scan = scratch.run(["scan", "saved/broadcast.wav", "--in", &sample("music"), "--json"]);
    assert!(scan.json().len() as u64 >= score["reported"].as_u64().unwrap());
}

#[test]
fn measured_rooms_recorded_noise_and_real_recordings_can_be_given() {
    let scratch = Scratch::new();
    let music = sample("music");
    scratch.write("rooms/bare.wav", wav(&[0.0, 0.9, 0.0, 0.0]));
    scratch.write("noise/hum.wav", wav(&[0.5, 0.0, -0.5, 0.0].repeat(4_000)));
    scratch.copy_sample("clips/room.wav", "phone/a.wav");
    scratch.copy_sample("clips/unknown.wav", "phone/b.wav");
    let eval = |list: &str, more: &[&str]| {
        scratch.write("phone/list.csv", format!("clip,condition,track\n{list}"));
        let args = ["eval", &music, "--clips=1", "--unknown-clips=0", "--effort=quick", "--json"];
        scratch.run(args.iter().chain(&["--recordings=phone/list.csv"]).chain(more))
    };
    let list = "a.wav,phone,night-ferry.wav\nb.wav,phone,\n";
    let score = eval(list, &["--rooms=rooms", "--noise=noise"]).expect_code(0).json().remove(0);
    let recall = |name| {
        let mut rows = score["conditions"].as_array().unwrap().iter();
        rows.find(|row| row["condition"] == name).unwrap()["recall"].clone()
    };
    // A hum in a bare room hides nothing, as six voices would at this level.
    assert_eq!([recall("room-m18dB-5s"), recall("phone")], [1.0, 1.0]);
    assert_eq!((&score["unknown_clips"], &score["false_alarms"]), (&json!(1), &json!(0)));

    eval("a.wav,phone,absent.wav\n", &[]).expect_code(2).expect_message("is not in the music");
    eval("c.wav,phone,night-ferry.wav\n", &[]).expect_code(2).expect_message("c.wav");
    scratch.write("quiet.wav", wav(&[0.0; 99]));
    eval(list, &["--rooms=quiet.wav"]).expect_code(2).expect_message("only silence");
}

#[test]
fn recall_can_be_drawn_against_speed_tempo_and_pitch() {
    let scratch = Scratch::new();
    let music = sample("music");
    let args =
        ["eval", &music, "--warps", "--clips=1", "--unknown-clips=0", "--json", "--plot=w.png"];
    let score = scratch.run(args).expect_code(0).json().remove(0);
    let speeds = &score["conditions"].as_array().unwrap()[..10];
    assert_eq!(speeds[0]["condition"], "speed-60pc-9s");
    let recalls: Vec<_> = speeds.iter().map(|row| row["recall"].as_f64().unwrap()).collect();
    assert_eq!(recalls, [0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    expect_picture(&scratch.path("w.png"));
}
