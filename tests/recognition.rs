//! What is recognised and what is not, through the public API.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use earmark::{Clip, Library, Match, MatchOptions};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::expect_near;
use crate::harness::music::{RATE, cut, numbered_library, piece};
use earmark_testkit::degrade::room::Room;
use earmark_testkit::degrade::{level, noise, speech, warp};

const SEEDS: std::ops::Range<u64> = 10..18;

static PIECES: LazyLock<Vec<Vec<f32>>> =
    LazyLock::new(|| SEEDS.map(|seed| piece(seed, 40.0)).collect());

/// Signals that are not music, each as long as asked.
fn drones(seconds: usize) -> Vec<Vec<f32>> {
    let signal = |at: &dyn Fn(usize) -> f32| (0..seconds * RATE as usize).map(at).collect();
    let phase = |hertz: f64, n: usize| (hertz * n as f64 / f64::from(RATE)).fract() as f32;
    vec![
        signal(&|_| 0.0),
        signal(&|n| 0.5 * (TAU * phase(440.0, n)).sin()),
        signal(&|n| 0.5 * (TAU * phase(1_000.0, n)).sin()),
        signal(&|n| 0.6 * phase(50.0, n) - 0.3),
        signal(&|n| 0.6 * phase(60.0, n) - 0.3),
        signal(&|n| {
            [220.0, 277.2, 329.6].map(|hertz| 0.2 * (TAU * phase(hertz, n)).sin()).iter().sum()
        }),
        signal(&|n| if n % 4_000 == 0 { 0.8 } else { 0.0 }),
        signal(&|n| if n % 3_429 == 0 { 0.8 } else { 0.0 }),
        signal(&|n| if n % 8_000 < 1_000 { 0.5 * (TAU * phase(880.0, n)).sin() } else { 0.0 }),
    ]
}

/// The pieces, titled by their index, and the drones.
static LIBRARY: LazyLock<Library> =
    LazyLock::new(|| numbered_library(PIECES.iter().chain(&drones(20))));

fn best_in(library: &Library, samples: &[f32], options: &MatchOptions) -> Option<Match> {
    library
        .identify(&Clip::from_samples(samples, RATE).unwrap(), options)
        .unwrap()
        .matches
        .into_iter()
        .next()
}

fn best(samples: &[f32]) -> Option<Match> {
    best_in(&LIBRARY, samples, &MatchOptions::default())
}

#[track_caller]
fn expect_found(samples: &[f32], number: usize, offset: f64) -> Match {
    let found = best(samples).unwrap_or_else(|| panic!("piece {number} was not found"));
    assert_eq!(found.track.title, number.to_string());
    expect_near(found.offset, offset, 0.1);
    found
}

#[test]
fn a_whole_track_finds_itself() {
    let found = expect_found(&PIECES[0], 0, 0.0);
    assert!(found.jaccard > 0.7 && found.confidence == 1.0, "{found:?}");
}

#[test]
fn music_is_found_under_noise_speech_and_echoes() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (number, music) in PIECES.iter().enumerate().take(4) {
        let clean = cut(music, 12.3, 8.0);
        let in_hall = Room::hall(rng).record(music, RATE, rng);
        for clip in [
            level::mix(clean, &noise::pink(clean.len(), RATE, rng), -3.0),
            level::mix(clean, &speech::voice(clean.len(), RATE, rng), -15.0),
            level::mix(cut(&in_hall, 12.3, 8.0), &speech::babble(clean.len(), RATE, rng), 5.0),
        ] {
            let found = expect_found(&clip, number, 12.3);
            assert_eq!((found.tempo, found.pitch), (1.0, 1.0));
        }
    }
}

#[test]
fn one_second_is_enough_wherever_it_is_cut() {
    for eighth in 0..8 {
        let start = 20.0 + f64::from(eighth) * 0.004;
        expect_near(expect_found(cut(&PIECES[1], start, 1.0), 1, start).offset, start, 0.016);
    }
}

#[test]
fn most_clean_clips_of_under_a_second_are_named_by_their_peaks() {
    let is_found = |start: &u8| best(cut(&PIECES[0], f64::from(*start), 0.7)).is_some();
    let found = (5..25).filter(is_found).count();
    assert!(found > 10, "{found} of 20");
}

#[test]
fn gain_does_not_change_the_answer() {
    let clean = cut(&PIECES[2], 5.0, 4.0);
    let clip =
        level::mix(clean, &noise::pink(clean.len(), RATE, &mut ChaCha8Rng::seed_from_u64(2)), 0.0);
    let found = expect_found(&clip, 2, 5.0);
    for gain in [1e-6, 0.03, 700.0] {
        assert_eq!(
            best(&clip.iter().map(|sample| sample * gain).collect::<Vec<_>>()),
            Some(found.clone())
        );
    }
}

#[test]
fn a_clip_that_starts_before_its_track_has_a_negative_offset() {
    expect_found(&[&[0.0; 16_000], cut(&PIECES[3], 0.0, 4.0)].concat(), 3, -2.0);
    expect_found(&[&piece(99, 30.0), cut(&PIECES[3], 0.0, 10.0)].concat(), 3, -30.0);
}

#[test]
fn changes_of_speed_tempo_and_pitch_are_measured() {
    for (number, ratio) in [0.9, 0.967, 0.99, 1.013, 1.058, 1.1].into_iter().enumerate() {
        let clean = cut(&PIECES[number], 9.0, 10.0);
        for (clip, tempo, pitch) in [
            (warp::speed(clean, ratio), ratio, ratio),
            (warp::tempo(clean, ratio, RATE), ratio, 1.0),
            (warp::both(clean, 1.0, ratio, RATE), 1.0, ratio),
        ] {
            let found = expect_found(&clip, number, 9.0);
            expect_near(found.tempo, tempo, 0.005);
            expect_near(found.pitch, pitch, 0.005);
        }
    }
}

#[test]
fn large_changes_are_measured_too_also_of_both_at_once() {
    let semitones = |count: f64| (count / 12.0).exp2();
    let warps = [
        (0.65, 0.65),
        (1.5, 1.5),
        (0.66, 1.0),
        (1.48, 1.0),
        (1.0, semitones(6.0)),
        (1.0, semitones(-5.4)),
        (1.06, semitones(-2.0)),
        (0.8, semitones(2.6)),
    ];
    for (number, (tempo, pitch)) in warps.into_iter().enumerate() {
        let clip = warp::both(cut(&PIECES[number], 9.0, 10.0 * tempo), tempo, pitch, RATE);
        let found = expect_found(&clip, number, 9.0);
        expect_near(found.tempo / tempo, 1.0, 0.005);
        expect_near(found.pitch / pitch, 1.0, 0.005);
    }
}

#[test]
fn a_changed_speed_is_found_through_a_room() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    for (number, speed, snr_db) in [(0, 1.07, 0.0), (1, 0.78, 30.0)] {
        let heard =
            Room::hall(rng).record(&warp::speed(cut(&PIECES[number], 9.0, 10.0), speed), RATE, rng);
        let clip = level::mix(&heard, &speech::babble(heard.len(), RATE, rng), snr_db);
        expect_near(expect_found(&clip, number, 9.0).tempo, speed, 0.005);
    }
}

#[test]
fn the_search_for_warps_can_be_widened_to_twice_and_half() {
    let mut options = MatchOptions::default();
    options.max_warp = 1.0;
    for speed in [0.52, 1.95] {
        let clip = warp::speed(cut(&PIECES[2], 2.0, 15.0 * speed), speed);
        assert_eq!(best(&clip), None);
        expect_near(best_in(&LIBRARY, &clip, &options).unwrap().tempo / speed, 1.0, 0.005);
    }
}

#[test]
fn beeps_match_nothing_even_in_a_library_of_those_beeps_alone() {
    let beep = |hertz: f32, n: usize| {
        (0..n).map(move |n| 0.5 * (TAU * hertz * n as f32 / RATE as f32).sin())
    };
    for (first, second, length) in
        [(1_000.0, 1_000.0, 1_600), (880.0, 660.0, 2_400), (440.0, 1_320.0, 800)]
    {
        let mut beeps = vec![0.0; 12_000];
        beeps.splice(2_000..2_000 + length, beep(first, length));
        beeps.splice(7_000..7_000 + length, beep(second, length));
        let library = numbered_library([&beeps]);
        assert_eq!(best_in(&library, &beeps, &MatchOptions::default()), None, "{first} Hz");
    }
}

#[test]
fn the_search_for_warps_can_be_narrowed_or_turned_off() {
    let fast = warp::speed(cut(&PIECES[4], 9.0, 8.0), 1.08);
    let is_found = |max_warp| {
        let mut options = MatchOptions::default();
        options.max_warp = max_warp;
        best_in(&LIBRARY, &fast, &options).is_some()
    };
    assert_eq!([0.0, 0.03, 0.09].map(is_found), [false, false, true]);
}

#[test]
fn a_weak_match_at_original_speed_does_not_hide_a_strong_warped_one() {
    let fast = warp::speed(cut(&PIECES[5], 9.0, 11.0), 1.06);
    let clip = level::mix(cut(&fast, 0.0, 10.0), cut(&PIECES[6], 3.0, 10.0), 9.0);
    expect_found(&clip, 5, 9.0);
}

#[test]
fn what_is_not_music_never_matches_even_its_own_recording() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let others = [
        speech::voice(80_000, RATE, rng),
        speech::babble(80_000, RATE, rng),
        noise::pink(80_000, RATE, rng),
    ];
    for (number, clip) in drones(2).into_iter().chain(drones(10)).chain(others).enumerate() {
        let as_recorded: Vec<f32> =
            clip.iter().map(|sample| (sample * 32_767.0).round() / 32_768.0).collect();
        assert_eq!(best(&as_recorded), None, "clip {number}");
    }
}

#[test]
fn unknown_music_does_not_match_even_when_looped() {
    for seed in 100..108 {
        let unknown = piece(seed, 10.0);
        assert_eq!(best(&unknown), None, "seed {seed}");
        assert_eq!(best(&cut(&unknown, 4.0, 1.024).repeat(15)), None, "seed {seed}, looped");
    }
}
