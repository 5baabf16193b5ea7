//! `align`: recordings of one event, on one clock.

use std::f32::consts::TAU;
use std::io::Cursor;

use earmark::audio::{DecodeOptions, Decoder};
use earmark_testkit::degrade::room::Room;
use earmark_testkit::degrade::{level, noise, speech, warp};
use earmark_testkit::{synth, time_code};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::{Run, Scratch, expect_near};

/// Film at 23.976 frames a second, played at 25.
const PAL: f64 = 25.025 / 24.0;

fn folder(files: &[(&str, &[f32])]) -> Scratch {
    let scratch = Scratch::sqlite();
    for (name, samples) in files {
        scratch.write(name, wav(samples));
    }
    scratch
}

#[track_caller]
fn expect_clock(line: &Value, offset: f64, drift_ppm: f64) {
    assert!(line["refined"] == true && line["breaks"] == json!([]), "{line}");
    expect_near(line["error_ms"].as_f64().unwrap(), 0.0, 1.0);
    expect_near(line["offset"].as_f64().unwrap(), offset, 0.001);
    expect_near(line["drift_ppm"].as_f64().unwrap(), drift_ppm, 10.0);
}

fn stereo_wav(left: &[f32], right: &[f32], sample_rate: u32) -> Vec<u8> {
    let sample_format = hound::SampleFormat::Float;
    let layout = hound::WavSpec { channels: 2, sample_rate, bits_per_sample: 32, sample_format };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, layout).unwrap();
    for sample in left.iter().zip(right).flat_map(|(left, right)| [*left, *right]) {
        writer.write_sample(sample).unwrap();
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn align_pair(first: &[f32], other: &[f32]) -> Run {
    let scratch = folder(&[("first.wav", first), ("other.wav", other)]);
    scratch.run(["align", "first.wav", "other.wav", "--json"])
}

/// Each break is its time, and the milliseconds that are lacking there.
#[track_caller]
fn expect_breaks(run: Run, breaks: &[(f64, f64)]) -> Value {
    let line = run.expect_code(0).expect_message("other.wav: no one offset fits").json().remove(1);
    let found = line["breaks"].as_array().unwrap();
    assert!(line["refined"] == false && found.len() == breaks.len(), "{line}");
    for (found, (time, jump_ms)) in found.iter().zip(breaks) {
        expect_near(found["time"].as_f64().unwrap(), *time, 1.5);
        expect_near(found["jump_ms"].as_f64().unwrap(), *jump_ms, 1.0);
    }
    line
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
fn a_dropout_of_any_length_is_named_and_the_longer_part_is_placed() {
    let event = piece(20, 32.0);
    for lost in [0.01, 0.2, 4.0] {
        let other = [cut(&event, 1.0, 8.0), cut(&event, 9.0 + lost, 18.0)].concat();
        let run = align_pair(&event, &other).expect_message("it lacks");
        let line = expect_breaks(run, &[(8.0, 1e3 * lost)]);
        expect_near(line["offset"].as_f64().unwrap(), 1.0 + lost, 0.001);
        expect_near(line["error_ms"].as_f64().unwrap(), 1e3 * lost, 1.0);
    }
}

#[test]
fn an_insert_and_a_dropout_are_both_named() {
    let event = piece(20, 32.0);
    let other =
        [cut(&event, 0.0, 9.0), &piece(21, 5.0), cut(&event, 9.0, 12.0), cut(&event, 21.5, 9.0)];
    let run = align_pair(&event, &other.concat()).expect_message("5.00 s too much");
    let line = expect_breaks(run, &[(9.0, -5_000.0), (26.0, 500.0)]);
    expect_near(line["error_ms"].as_f64().unwrap(), 5_000.0, 1.0);
}

#[test]
fn a_drift_that_changes_is_named_and_its_error_is_passed_on() {
    let event = piece(20, 48.0);
    let other = [cut(&event, 0.0, 16.0), &warp::speed(cut(&event, 16.0, 32.0), 1.001)].concat();
    let files = [
        ("first.wav", cut(&event, 0.0, 32.0)),
        ("other.wav", &other),
        ("last.wav", cut(&other, 36.0, 10.0)),
    ];
    let run = folder(&files).run(["align", "first.wav", "other.wav", "last.wav", "--json"]);
    let last = run.json().remove(2);
    let line = expect_breaks(run.expect_message("its drift changes"), &[(16.0, 0.0)]);
    expect_near(line["breaks"][0]["drift_ppm"].as_f64().unwrap(), 1_000.0, 50.0);
    // The best single line misses the bend, and both ends, by a quarter of the 16 ms that are gained.
    expect_near(line["error_ms"].as_f64().unwrap(), 4.0, 1.0);
    assert!(last["refined"] == false && last["error_ms"].as_f64() >= line["error_ms"].as_f64());
}

#[test]
fn the_speed_of_pal_is_measured_both_ways() {
    let event = piece(20, 24.0);
    for tempo in [PAL, 1.0 / PAL] {
        let lines = align_pair(&event, &warp::speed(cut(&event, 3.0, 20.0), tempo)).json();
        expect_clock(&lines[1], 3.0, 1e6 * (tempo - 1.0));
    }
}

#[test]
fn pal_with_its_pitch_put_back_is_placed_but_not_refined() {
    let event = piece(20, 30.0);
    let line = align_pair(&event, &warp::tempo(cut(&event, 3.0, 26.0), PAL, RATE)).json().remove(1);
    assert_eq!(line["refined"], false, "{line}");
    expect_near(line["offset"].as_f64().unwrap(), 3.0, 0.1);
    expect_near(line["drift_ppm"].as_f64().unwrap(), 1e6 * (PAL - 1.0), 2_000.0);
}

#[test]
fn a_chorus_in_common_or_another_speed_is_no_overlap_and_points_to_compare() {
    let [chorus, first, second] = [30, 31, 32].map(|seed| piece(seed, 10.0));
    let verse = |samples: &[f32]| [samples, cut(&chorus, 0.0, 5.0)].concat();
    for other in [verse(&second), warp::speed(&first, 1.25)] {
        let run = align_pair(&verse(&first), &other).expect_code(1);
        let line = run.expect_message("earmark compare first.wav other.wav").json().remove(1);
        assert!(line["offset"].is_null() && line["shares_audio_with"] == "first.wav", "{line}");
    }
}

#[test]
fn a_chorus_that_comes_back_after_the_overlap_is_no_break() {
    let [chorus, first, second] = [30, 31, 32].map(|seed| piece(seed, 8.0));
    let song = [&chorus[..], &first, &second, &chorus].concat();
    expect_clock(&align_pair(cut(&song, 0.0, 22.0), cut(&song, 9.0, 23.0)).json()[1], 9.0, 0.0);
}

#[test]
fn time_code_is_left_out_unless_its_channel_is_asked_for() {
    let (scratch, scene) = (Scratch::sqlite(), piece(20, 16.0));
    for (name, sound) in
        [("1.wav", &scene[..]), ("2.wav", cut(&scene, 3.0, 13.0)), ("3.wav", &piece(21, 16.0))]
    {
        let quiet: Vec<f32> = sound.iter().map(|sample| 0.05 * sample).collect();
        scratch
            .write(name, stereo_wav(&quiet, &time_code::linear(0, 25.0, sound.len(), RATE), RATE));
    }
    let align = |flags: &[&str]| {
        scratch.run(["align", "1.wav", "2.wav", "3.wav", "--json"].iter().chain(flags))
    };
    for run in
        [align(&[]).expect_message("3.wav: channel 2 holds time code"), align(&["--channel=1"])]
    {
        let lines = run.expect_code(0).json();
        expect_clock(&lines[1], 3.0, 0.0);
        assert!(
            lines[2]["offset"].is_null() && lines[2]["shares_audio_with"].is_null(),
            "{}",
            lines[2]
        );
    }
    expect_clock(&align(&["--channel=2"]).json()[2], 0.0, 0.0);
    align(&["--channel=3"]).expect_code(2).expect_message("no channel 3");
}

#[test]
fn time_code_is_told_from_music_tones_and_noise_at_any_rate() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (rate, frames_a_second) in
        [(16_000, 30.0), (44_100, 23.976), (48_000, 29.97), (96_000, 25.0)]
    {
        let count = rate as usize;
        let hiss = noise::pink(count, rate, rng);
        let code =
            level::mix(&time_code::linear(90_000, frames_a_second, count, rate), &hiss, 25.0);
        let tone = (0..rate).map(|n| (n as f32 * 2_000.0 * TAU / rate as f32).sin().signum() / 4.0);
        for other in [synth::compose(20, 1.0, rate), tone.collect(), hiss] {
            let options = DecodeOptions::new(RATE).without_time_code();
            let mut decoder =
                Decoder::from_bytes(stereo_wav(&code, &other, rate), &options).unwrap();
            decoder.read_to_end().unwrap();
            assert_eq!(decoder.warnings(), ["channel 1 holds time code (LTC), which was left out"]);
        }
    }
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
    for (start, tempo) in [(7.3456, 1.0), (0.0, 1.000_2), (5.0, PAL), (1.0, 1.0 / PAL)] {
        let other = warp::speed(cut(&event, start, 16.0), tempo);
        let scratch = folder(&[("first.wav", cut(&event, 3.0, 21.0)), ("other.wav", &other)]);
        let align = |name| scratch.run(["align", "first.wav", name, "--json"]).json().remove(1);
        let arguments: Vec<String> =
            serde_json::from_value(align("other.wav")["ffmpeg"].take()).unwrap();
        let mut ffmpeg = std::process::Command::new("ffmpeg");
        ffmpeg.current_dir(scratch.path("")).args(["-nostdin", "-v", "error"]).args(arguments);
        assert!(ffmpeg.arg("moved.wav").status().unwrap().success());
        let moved = align("moved.wav");
        assert_eq!(moved["refined"], true, "{moved}");
        expect_near(moved["offset"].as_f64().unwrap(), 0.0, 0.001);
        expect_near(moved["drift_ppm"].as_f64().unwrap(), 0.0, 50.0);
    }
}
