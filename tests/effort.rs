//! Faint clips: how deep a search goes, evidence over several windows, and the advice after a miss.

use std::cell::RefCell;
use std::sync::LazyLock;

use earmark::{Clip, Effort, Error, Hint, Identification, Library, MatchOptions};
use earmark_testkit::degrade::room::{self, Room};
use earmark_testkit::degrade::{level, noise, warp};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::music::{RATE, cut, numbered_library, piece, wav};
use crate::harness::{Scratch, expect_near, sample};

static PIECES: LazyLock<Vec<Vec<f32>>> =
    LazyLock::new(|| (30..36).map(|seed| piece(seed, 70.0)).collect());

static LIBRARY: LazyLock<Library> = LazyLock::new(|| numbered_library(PIECES.iter()));

fn with(effort: Effort) -> MatchOptions {
    let mut options = MatchOptions::default();
    options.effort = effort;
    options
}

fn identify(samples: &[f32], effort: Effort) -> Identification {
    LIBRARY.identify(&Clip::from_samples(samples, RATE).unwrap(), &with(effort)).unwrap()
}

fn in_noise(music: &[f32], snr_db: f64, seed: u64) -> Vec<f32> {
    let noise = noise::white(music.len(), &mut ChaCha8Rng::seed_from_u64(seed));
    level::normalize(&level::mix(music, &noise, snr_db))
}

#[test]
fn only_the_deeper_efforts_try_every_alignment_and_they_report_progress() {
    let clip = Clip::from_samples(&piece(99, 5.0), RATE).unwrap();
    let deepest = |effort| {
        let levels = LIBRARY.explain(&clip, &with(effort)).unwrap().levels;
        levels.iter().map(|it| it.level).max().unwrap()
    };
    assert_eq!([Effort::Quick, Effort::Normal, Effort::Thorough].map(deepest), [3, 4, 4]);

    let shares = RefCell::new(Vec::new());
    let note = |done| shares.borrow_mut().push(done);
    LIBRARY.identify_with_progress(&clip, &with(Effort::Thorough), note).unwrap();
    assert!(shares.borrow().is_sorted() && shares.borrow().last() == Some(&1.0), "{shares:?}");

    let options = with(Effort::Thorough);
    let stopped = LIBRARY.identify_with_progress(&clip, &options, |_| options.interrupt.raise());
    assert!(matches!(stopped, Err(Error::Interrupted)));
}

#[test]
fn trying_every_alignment_names_clips_that_the_votes_lose() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut named = [0, 0];
    for (number, music) in PIECES.iter().enumerate() {
        // At another speed, only the strongest pairs vote.
        let played = warp::speed(cut(music, 20.0, 15.0), 1.04);
        let heard = Room::hall(rng).record(&played, RATE, rng);
        for snr_db in [-12.0, -15.0] {
            let clip = in_noise(cut(&heard, 2.0, 12.0), snr_db, number as u64);
            for (count, effort) in named.iter_mut().zip([Effort::Quick, Effort::Normal]) {
                let matches = identify(&clip, effort).matches;
                assert!(matches.iter().all(|it| it.track.title == number.to_string()));
                *count += matches.len();
            }
        }
    }
    assert!(named[1] > named[0], "{named:?}");
}

#[test]
fn windows_that_each_fall_short_are_sure_together() {
    let (mut by_one_window, mut whole) = (0, 0);
    for (number, music) in PIECES.iter().enumerate() {
        let clip = in_noise(cut(music, 3.0, 60.0), -23.0, number as u64);
        let is_named = |samples: &[f32]| {
            let mut options = MatchOptions::default();
            options.max_warp = 0.0;
            let clip = Clip::from_samples(samples, RATE).unwrap();
            let matches = LIBRARY.identify(&clip, &options).unwrap().matches;
            assert!(matches.iter().all(|found| found.track.title == number.to_string()));
            !matches.is_empty()
        };
        by_one_window += usize::from(clip.chunks(clip.len() / 4).any(is_named));
        whole += usize::from(is_named(&clip));
    }
    assert!(whole >= 5 && by_one_window + 2 <= whole, "{by_one_window} and {whole} of 6");
}

#[test]
fn a_passage_that_is_looped_through_a_clip_is_found_wherever_its_seam_is() {
    let looped = cut(&PIECES[1], 10.0, 1.5).repeat(12);
    for skipped in [0, 5_000] {
        let matches = identify(&looped[skipped..], Effort::Normal).matches;
        assert_eq!(matches[0].track.title, "1");
    }
}

#[test]
fn the_offset_is_that_of_the_first_sound_to_arrive_in_a_late_room() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    // Its echoes are loudest a seventh of a second after the direct sound.
    let envelope = |n: usize| (n as f32 / 570.0).powi(2) * (-(n as f32) / 570.0).exp();
    let mut offsets = Vec::new();
    for music in PIECES.iter() {
        let echoes = noise::white(RATE as usize, rng).into_iter().enumerate();
        let response: Vec<f32> = echoes.map(|(n, echo)| echo * envelope(n)).collect();
        let heard = room::convolve(cut(music, 20.0, 8.0), &response);
        offsets.push(identify(cut(&heard, 2.0, 6.0), Effort::Normal).matches[0].offset);
    }
    expect_near(offsets.iter().sum::<f64>() / offsets.len() as f64, 22.0, 0.1);
}

#[test]
fn a_clean_clip_gets_no_allowance_for_a_room() {
    for music in PIECES.iter() {
        let found = &identify(cut(music, 20.1, 5.0), Effort::Normal).matches[0];
        expect_near(found.offset, 20.1, 0.01);
    }
}

#[test]
fn a_clip_must_do_more_than_touch_a_tracks_edge() {
    let other = piece(97, 4.0);
    let is_named =
        |parts: [&[f32]; 2]| !identify(&parts.concat(), Effort::Quick).matches.is_empty();
    for (seconds, expected) in [(0.8, false), (1.5, true)] {
        assert_eq!(is_named([cut(&PIECES[0], 70.0 - seconds, seconds), &other]), expected);
        assert_eq!(is_named([&other, cut(&PIECES[0], 0.0, seconds)]), expected);
    }
}

#[test]
fn a_miss_says_what_the_clip_shows_would_help() {
    let unknown = piece(98, 10.0);
    let hints = |samples: &[f32], effort| identify(samples, effort).hints;
    let overloaded: Vec<f32> = unknown.iter().map(|x| (40.0 * x).clamp(-1.0, 1.0)).collect();
    let faint: Vec<f32> = unknown.iter().map(|x| x / 500.0).collect();
    assert_eq!(hints(&unknown, Effort::Normal), []);
    assert_eq!(hints(&unknown, Effort::Quick), [Hint::Thorough]);
    assert_eq!(hints(cut(&unknown, 2.0, 3.0), Effort::Normal), [Hint::Longer]);
    assert_eq!(hints(&overloaded, Effort::Normal), [Hint::LessClipped]);
    assert_eq!(hints(&faint, Effort::Normal), [Hint::Louder]);
    assert_eq!(hints(&in_noise(&unknown, -30.0, 4), Effort::Normal), [Hint::Louder]);
    assert_eq!(hints(&[0.0; 40_000], Effort::Quick), []);
}

#[test]
fn the_command_takes_an_effort_and_prints_the_advice() {
    let scratch = Scratch::indexed();
    scratch.write("other.wav", wav(&piece(98, 3.0)));
    let run = scratch.run(["match", "other.wav", "--effort", "quick"]).expect_code(1);
    assert!(run.stdout.ends_with("try a longer clip\n    try `--effort thorough`\n"), "{run:?}");
    let run = scratch.run(["match", "other.wav", "--effort=thorough", "--json"]).expect_code(1);
    assert_eq!(run.json()[0]["hints"], serde_json::json!(["longer"]));
    scratch.run(["scan", &sample("clips/room.wav"), "--effort=quick"]).expect_code(0);
    scratch.run(["match", "other.wav", "--effort=most"]).expect_code(2).expect_message("thorough");
}
