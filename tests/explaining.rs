//! `earmark explain`

use crate::harness::music::{piece, wav};
use crate::harness::{Scratch, expect_near, expect_picture, sample};

#[test]
fn explains_the_answer_that_match_gives() {
    let scratch = Scratch::indexed();
    let clip = sample("clips/fast.wav");
    let run = scratch.run(["explain", &clip, "--json", "--plot=why.png"]).expect_code(0);
    let line = run.json().remove(0);
    assert_eq!(line["matches"], scratch.run(["match", &clip, "--json"]).json()[0]["matches"]);
    let levels = |field| {
        Vec::from_iter(line["levels"].as_array().unwrap().iter().map(|it| it[field].clone()))
    };
    assert_eq!(levels("number"), [1, 2, 3, 4]);
    assert_eq!(levels("level"), [1, 2, 2, 3]);
    let best = &line["candidates"][0];
    assert_eq!((&best["path"], &best["accepted"]), (&line["matches"][0]["path"], &true.into()));
    expect_near(best["jaccard"].as_f64().unwrap(), best["exact_jaccard"].as_f64().unwrap(), 0.05);
    expect_picture(&scratch.path("why.png"));
}

#[test]
fn a_clip_with_no_match_is_explained_and_drawn_too() {
    let scratch = Scratch::indexed();
    scratch.copy_sample("clips/unknown.wav", "unknown.wav");
    scratch.write("silent.wav", wav(&[0.0; 24_000]));
    for clip in ["unknown.wav", "silent.wav"] {
        let picture = format!("{clip}.png");
        let run = scratch.run(["explain", clip, "--plot", &picture]).expect_code(1);
        assert!(run.stdout.contains("no match") && run.stdout.contains("whole keys"), "{run:?}");
        assert!(!run.stdout.contains("yes"), "{run:?}");
        expect_picture(&scratch.path(picture));
    }
}

#[test]
fn what_cannot_be_explained_is_named() {
    let scratch = Scratch::indexed();
    scratch.write("blip.wav", wav(&piece(1, 4.0)[..800]));
    scratch.run(["explain", "blip.wav", "--plot=a.png"]).expect_code(2).expect_message("too short");
    scratch.run(["explain", "absent.wav"]).expect_code(2).expect_message("absent.wav");
    scratch.run(["explain", &sample("clips")]).expect_code(2).expect_message("several clips");
}

#[test]
fn a_plot_replaces_an_older_one_but_never_audio() {
    let scratch = Scratch::indexed();
    let (clip, audio) = (sample("clips/fast.wav"), wav(&piece(1, 1.0)));
    for name in ["song.wav", "no-extension"] {
        scratch.write(name, &audio);
        scratch.run(["explain", &clip, "--plot", name]).expect_code(2).expect_message("audio file");
        assert_eq!(std::fs::read(scratch.path(name)).unwrap(), audio);
    }
    scratch.write("old.png", "an older picture");
    scratch.run(["explain", &clip, "--plot=old.png"]).expect_code(0);
    expect_picture(&scratch.path("old.png"));
}
