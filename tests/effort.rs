//! Faint clips: how deep a search goes, evidence over several windows, and the advice after a miss.

use std::cell::RefCell;
use std::sync::LazyLock;

use earmark::{
    Clip, Effort, Error, Fingerprint, Hint, Identification, Library, MatchOptions, NewTrack,
};
use earmark_testkit::degrade::room::{self, Room};
use earmark_testkit::degrade::{level, noise, warp};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::{Scratch, expect_near, sample};

static PIECES: LazyLock<Vec<Vec<f32>>> =
    LazyLock::new(|| (30..36).map(|seed| piece(seed, 70.0)).collect());

fn library() -> Library {
    let library = Library::in_memory().unwrap();
    for (number, samples) in PIECES.iter().enumerate() {
        library
            .add(NewTrack::new(
                number.to_string(),
                Fingerprint::from_samples(samples, RATE).unwrap(),
            ))
            .unwrap();
    }
    library
}

fn with(effort: Effort) -> MatchOptions {
    let mut options = MatchOptions::default();
    options.effort = effort;
    options
}

fn identify(library: &Library, samples: &[f32], effort: Effort) -> Identification {
    library.identify(&Clip::from_samples(samples, RATE).unwrap(), &with(effort)).unwrap()
}

fn in_noise(music: &[f32], snr_db: f64, seed: u64) -> Vec<f32> {
    let noise = noise::white(music.len(), &mut ChaCha8Rng::seed_from_u64(seed));
    level::normalize(&level::mix(music, &noise, snr_db))
}

#[test]
fn only_the_deeper_efforts_try_every_alignment_and_they_report_progress() {
    let (library, clip) = (library(), Clip::from_samples(&piece(99, 5.0), RATE).unwrap());
    let deepest = |effort| {
        let levels = library.explain(&clip, &with(effort)).unwrap().levels;
        levels.iter().map(|it| it.level).max().unwrap()
    };
    assert_eq!([Effort::Quick, Effort::Normal, Effort::Thorough].map(deepest), [3, 4, 4]);

    let shares = RefCell::new(Vec::new());
    let note = |done| shares.borrow_mut().push(done);
    library.identify_with_progress(&clip, &with(Effort::Thorough), note).unwrap();
    assert!(shares.borrow().is_sorted() && shares.borrow().last() == Some(&1.0), "{shares:?}");

    let options = with(Effort::Thorough);
    let stopped = library.identify_with_progress(&clip, &options, |_| options.interrupt.raise());
    assert!(matches!(stopped, Err(Error::Interrupted)));
}

#[test]
fn trying_every_alignment_names_clips_that_the_votes_lose() {
    let (library, rng) = (library(), &mut ChaCha8Rng::seed_from_u64(1));
    let mut named = [0, 0];
    for (number, music) in PIECES.iter().enumerate() {
        // At another speed, only the strongest pairs vote.
        let played = warp::speed(cut(music, 20.0, 15.0), 1.04);
        let heard = Room::hall(rng).record(&played, RATE, rng);
        for snr_db in [-12.0, -15.0] {
            let clip = in_noise(cut(&heard, 2.0, 12.0), snr_db, number as u64);
            for (count, effort) in named.iter_mut().zip([Effort::Quick, Effort::Normal]) {
                let matches = identify(&library, &clip, effort).matches;
                assert!(matches.iter().all(|it| it.track.title == number.to_string()));
                *count += matches.len();
            }
        }
    }
    assert!(named[1] > named[0], "{named:?}");
}

#[test]
fn windows_that_each_fall_short_are_sure_together() {
    let library = library();
    let is_only_named_whole = |snr_db: &i32| {
        let clip = in_noise(cut(&PIECES[0], 3.0, 60.0), f64::from(*snr_db), 2);
        let mut windows = clip.chunks(clip.len() / 4);
        windows.all(|window| identify(&library, window, Effort::Normal).matches.is_empty())
            && identify(&library, &clip, Effort::Normal)
                .matches
                .first()
                .is_some_and(|found| found.track.title == "0" && (found.offset - 3.0).abs() < 0.15)
    };
    assert!((-28..=-19).any(|snr_db| is_only_named_whole(&snr_db)));
}

#[test]
fn a_passage_that_is_looped_through_a_clip_is_found_wherever_its_seam_is() {
    let (library, looped) = (library(), cut(&PIECES[1], 10.0, 1.5).repeat(12));
    for skipped in [0, 5_000] {
        let matches = identify(&library, &looped[skipped..], Effort::Normal).matches;
        assert_eq!(matches[0].track.title, "1");
    }
}

#[test]
fn the_offset_is_that_of_the_first_sound_to_arrive_in_a_late_room() {
    let (library, rng) = (library(), &mut ChaCha8Rng::seed_from_u64(3));
    // Its echoes are loudest a seventh of a second after the direct sound.
    let envelope = |n: usize| (n as f32 / 570.0).powi(2) * (-(n as f32) / 570.0).exp();
    let mut offsets = Vec::new();
    for music in PIECES.iter() {
        let echoes = noise::white(RATE as usize, rng).into_iter().enumerate();
        let response: Vec<f32> = echoes.map(|(n, echo)| echo * envelope(n)).collect();
        let heard = room::convolve(cut(music, 20.0, 8.0), &response);
        offsets.push(identify(&library, cut(&heard, 2.0, 6.0), Effort::Normal).matches[0].offset);
    }
    expect_near(offsets.iter().sum::<f64>() / offsets.len() as f64, 22.0, 0.1);
}

#[test]
fn a_clean_clip_gets_no_allowance_for_a_room() {
    let library = library();
    for music in PIECES.iter() {
        let found = &identify(&library, cut(music, 20.1, 5.0), Effort::Normal).matches[0];
        expect_near(found.offset, 20.1, 0.01);
    }
}

#[test]
fn a_clip_must_do_more_than_touch_a_tracks_edge() {
    let (library, other) = (library(), piece(97, 4.0));
    let is_named =
        |parts: [&[f32]; 2]| !identify(&library, &parts.concat(), Effort::Quick).matches.is_empty();
    for (seconds, expected) in [(0.8, false), (1.5, true)] {
        assert_eq!(is_named([cut(&PIECES[0], 70.0 - seconds, seconds), &other]), expected);
        assert_eq!(is_named([&other, cut(&PIECES[0], 0.0, seconds)]), expected);
    }
}

#[test]
fn a_miss_says_what_the_clip_shows_would_help() {
    let (library, unknown) = (library(), piece(98, 10.0));
    let hints = |samples: &[f32], effort| identify(&library, samples, effort).hints;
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
