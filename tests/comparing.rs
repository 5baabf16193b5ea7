//! `compare`: what two files share, and where they differ.

use earmark_testkit::degrade::{level, noise, speech, warp};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::{Run, Scratch, expect_near, expect_picture};

fn files(a: &[f32], b: &[f32]) -> Scratch {
    let scratch = Scratch::sqlite();
    scratch.write("a.wav", wav(a));
    scratch.write("b.wav", wav(b));
    scratch
}

fn compare(scratch: &Scratch, flags: &[&str]) -> Run {
    scratch.run(["compare", "a.wav", "b.wav"].iter().chain(flags))
}

/// Each stretch is its start and end in A, and then in B.
#[track_caller]
fn expect_stretches(run: Run, expected: &[[f64; 4]]) -> Vec<Value> {
    let lines = run.expect_code(0).json();
    assert_eq!(lines.len(), expected.len(), "{lines:#?}");
    for (line, times) in lines.iter().zip(expected) {
        for (field, time) in ["a_start", "a_end", "b_start", "b_end"].iter().zip(times) {
            assert!((line[field].as_f64().unwrap() - time).abs() <= 0.5, "{field} in {lines:#?}");
        }
    }
    lines
}

#[test]
fn an_edit_is_listed_in_any_order_with_what_only_each_has() {
    let a = piece(20, 40.0);
    let b = [cut(&a, 25.01, 14.99), &piece(21, 6.0), cut(&a, 0.0, 12.0)].concat();
    let scratch = files(&a, &b);
    let expected = [[25.0, 40.0, 0.0, 15.0], [0.0, 12.0, 21.0, 33.0]];
    let lines = expect_stretches(compare(&scratch, &["--json", "--plot=shared.png"]), &expected);
    assert!(lines.iter().all(|it| it["jaccard"].as_f64() > Some(0.5) && it["tempo"] == 1.0));
    expect_picture(&scratch.path("shared.png"));
    assert!(!scratch.path("library.db").exists());

    let printed = compare(&scratch, &["--effort=quick"]).expect_code(0).stdout;
    let (_, only) = printed.split_once("Only in A:\n").unwrap();
    let times = only.split_whitespace().filter_map(|word| word.strip_prefix("0:")?.parse().ok());
    let times: Vec<f64> = times.map(f64::round).collect();
    assert_eq!(times, [12.0, 25.0, 13.0, 15.0, 21.0, 6.0], "{printed}");
}

#[test]
fn a_moment_that_repeats_is_listed_once_in_its_longest_stretch() {
    let [chorus, first, second] = [30, 31, 32].map(|seed| piece(seed, 8.1));
    let song = [&chorus[..], &first, &chorus, &second, &chorus].concat();
    let json = |b: &[f32]| compare(&files(&song, b), &["--json"]);
    expect_stretches(json(&song), &[[0.0, 40.5, 0.0, 40.5]]);
    expect_stretches(json(cut(&song, 16.2, 20.0)), &[[16.2, 36.2, 0.0, 20.0]]);
}

#[test]
fn speech_is_followed_through_its_pauses_and_silence_at_both_ends_is_shared() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let [first, second, advert, other] =
        [10, 10, 5, 8].map(|seconds| speech::voice(seconds * RATE as usize, RATE, rng));
    let silence = vec![0.0; 2 * RATE as usize];
    let episode =
        |advert| [&silence[..], &first, advert, &second, &silence, &first, &silence].concat();
    let expected = [[0.0, 12.0, 0.0, 12.0], [17.0, 41.0, 20.0, 44.0]];
    expect_stretches(compare(&files(&episode(&advert), &episode(&other)), &["--json"]), &expected);
}

#[test]
fn a_sample_is_found_in_a_mix_and_at_another_speed() {
    let (a, rng) = (piece(20, 30.0), &mut ChaCha8Rng::seed_from_u64(1));
    let other = piece(21, 20.0);
    let mixed = level::mix(cut(&a, 4.0, 8.0), &noise::pink(8 * RATE as usize, RATE, rng), 0.0);
    let faster = warp::speed(cut(&a, 15.0, 12.5), 1.25);
    let b = [cut(&other, 0.0, 5.0), &mixed, cut(&other, 5.0, 5.0), &faster].concat();
    let expected = [[4.0, 12.0, 5.0, 13.0], [15.0, 27.5, 18.0, 28.0]];
    let lines = expect_stretches(compare(&files(&a, &b), &["--json"]), &expected);
    expect_near(lines[1]["tempo"].as_f64().unwrap(), 1.25, 0.005);
    expect_near(lines[1]["pitch"].as_f64().unwrap(), 1.25, 0.005);
}

#[test]
fn a_part_of_either_file_keeps_its_times() {
    let a = piece(20, 30.0);
    let flags = ["--json", "--from=0:04", "--to=20", "--a-from=12"];
    expect_stretches(compare(&files(&a, cut(&a, 5.0, 25.0)), &flags), &[[12.0, 25.0, 7.0, 20.0]]);
}

#[test]
fn other_music_tones_and_silence_share_nothing() {
    let tone: Vec<f32> = (0..6 * RATE).map(|n| 0.5 * (n as f32 * 0.3).sin()).collect();
    let silence = vec![0.0; 4 * RATE as usize];
    let pairs =
        [[piece(20, 10.0), piece(21, 10.0)], [tone.clone(), tone], [silence.clone(), silence]];
    for [a, b] in pairs.into_iter().chain([[vec![0.1; 9], vec![0.1; 9]]]) {
        assert!(compare(&files(&a, &b), &[]).expect_code(1).stdout.contains("share nothing"));
    }
}

#[test]
fn bad_input_is_named() {
    let scratch = files(&piece(20, 2.0), &piece(20, 2.0));
    scratch.write("notes.txt", "no audio");
    for (args, cause) in [
        (["a.wav", "missing.wav"], "missing.wav: "),
        (["notes.txt", "b.wav"], "notes.txt: it is not audio"),
        (["a.wav", "."], "is a folder"),
        (["-", "-"], "only once"),
    ] {
        scratch.run(["compare"].into_iter().chain(args)).expect_code(2).expect_message(cause);
    }
}
