//! `align`: recordings of one event, on one clock.

use earmark_testkit::degrade::room::Room;
use earmark_testkit::degrade::{level, noise, speech, warp};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::{Scratch, expect_near};

fn folder(files: &[(&str, &[f32])]) -> Scratch {
    let scratch = Scratch::sqlite();
    for (name, samples) in files {
        scratch.write(name, wav(samples));
    }
    scratch
}

#[track_caller]
fn expect_clock(line: &Value, offset: f64, drift_ppm: f64) {
    assert_eq!(line["refined"], true, "{line}");
    expect_near(line["offset"].as_f64().unwrap(), offset, 0.001);
    expect_near(line["drift_ppm"].as_f64().unwrap(), drift_ppm, 10.0);
}

#[test]
fn each_is_placed_directly_or_through_another_or_named_as_apart() {
    let event = piece(20, 44.0);
    let inverted: Vec<f32> = cut(&event, 28.5, 15.0).iter().map(|sample| -sample).collect();
    let scratch = folder(&[
        ("first.wav", cut(&event, 4.0, 20.0)),
        ("day/early.wav", cut(&event, 0.123, 12.0)),
        ("day/last.wav", &inverted),
        ("day/middle.wav", cut(&event, 17.345, 18.0)),
        ("day/other.wav", &piece(21, 5.0)),
    ]);
    let lines = scratch.run(["align", "first.wav", ".", "--json"]).expect_code(0).json();
    let [first, early, last, middle, other] = &lines[..] else { panic!("{lines:#?}") };
    for (line, offset) in [(first, 0.0), (early, -3.877), (last, 24.5), (middle, 13.345)] {
        expect_clock(line, offset, 0.0);
    }
    assert_eq!([&middle["through"], &last["through"]], [&Value::Null, &middle["path"]]);
    assert!(other["offset"].is_null() && other["path"] == "./day/other.wav");

    let apart = scratch.run(["align", "first.wav", "day/other.wav"]).expect_code(1);
    assert!(apart.stdout.contains("day/other.wav: overlaps none"));
}

#[test]
fn the_drift_of_speech_in_a_noisy_room_is_measured() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let talk = speech::voice(30 * RATE as usize, RATE, rng);
    let heard = Room::ordinary(rng).record(&talk, RATE, rng);
    let drifting = warp::speed(cut(&heard, 5.25, 24.0), 1.000_3);
    let camera = level::mix(&drifting, &noise::pink(drifting.len(), RATE, rng), 15.0);
    let scratch = folder(&[("first.wav", &talk), ("camera.wav", &camera)]);
    let lines = scratch.run(["align", "first.wav", "camera.wav", "--json"]).expect_code(0).json();
    expect_clock(&lines[1], 5.25, 300.0);
}

#[test]
fn a_chorus_in_common_is_no_overlap() {
    let [chorus, first, second] = [30, 31, 32].map(|seed| piece(seed, 10.0));
    let verse = |samples: &[f32]| [samples, cut(&chorus, 0.0, 5.0)].concat();
    let scratch = folder(&[("1.wav", &verse(&first)), ("2.wav", &verse(&second))]);
    scratch.run(["align", "1.wav", "2.wav"]).expect_code(1);
}

#[test]
fn a_name_stays_one_argument_and_a_bad_file_costs_only_itself() {
    let (event, name) = (piece(20, 8.0), "-it's $(a):b.wav");
    let scratch = folder(&[("first.wav", &event), (name, cut(&event, 2.0, 6.0))]);
    let align = |flag| scratch.run(["align", flag, "--", "first.wav", "gone.wav", name]);
    let lines = align("--json").expect_code(2).expect_message("gone.wav").json();
    assert!(lines[1]["error"].is_string() && lines[2]["ffmpeg"][3] == format!("./{name}"));
    let printed = align("--effort=quick").stdout;
    assert_eq!(Value::from(shlex::split(printed.lines().last().unwrap())), lines[2]["ffmpeg"]);
    scratch.run(["align", "gone.wav", "first.wav"]).expect_code(2).expect_message("gone.wav");
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_applies_the_result() {
    let event = piece(20, 24.0);
    for (start, tempo) in [(7.3456, 1.0), (0.0, 1.000_2)] {
        let other = warp::speed(cut(&event, start, 16.0), tempo);
        let scratch = folder(&[("first.wav", cut(&event, 3.0, 21.0)), ("other.wav", &other)]);
        let align = |name| scratch.run(["align", "first.wav", name, "--json"]).json().remove(1);
        let arguments: Vec<String> =
            serde_json::from_value(align("other.wav")["ffmpeg"].take()).unwrap();
        let mut ffmpeg = std::process::Command::new("ffmpeg");
        ffmpeg.current_dir(scratch.path("")).args(["-nostdin", "-v", "error"]).args(arguments);
        assert!(ffmpeg.arg("moved.wav").status().unwrap().success());
        let moved = align("moved.wav");
        expect_near(moved["offset"].as_f64().unwrap(), 0.0, 0.001);
        expect_near(moved["drift_ppm"].as_f64().unwrap(), 0.0, 50.0);
    }
}
