//! Asking more exactly: `--from`, `--to`, and every place at which a clip fits.

use serde_json::Value;

use crate::formats::pcm::{FLOAT, chunk, format_chunk, riff};
use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::{Scratch, expect_near, sample};

/// Holds `two.wav`: ten seconds of Copper Rain, and then Night Ferry from its third second on.
fn with_two_tracks() -> Scratch {
    let decode = |name: &str| {
        let options = earmark::audio::DecodeOptions::new(RATE);
        earmark::audio::Decoder::open(sample(name).as_ref(), &options)?.read_to_end()
    };
    let [a, b] = ["music/copper-rain.wav", "music/night-ferry.wav"].map(|it| decode(it).unwrap());
    let scratch = Scratch::indexed();
    scratch.write("two.wav", wav(&[cut(&a, 0.0, 10.0), cut(&b, 3.0, 15.0)].concat()));
    scratch
}

#[test]
fn only_the_part_is_searched_and_times_stay_those_of_the_whole_file() {
    let scratch = with_two_tracks();
    let ask = |command| {
        let run = scratch.run([command, "two.wav", "--from=0:14", "--to=0:00:20.5", "--json"]);
        let [line] = <[Value; 1]>::try_from(run.expect_code(0).json()).unwrap();
        line
    };
    let [matched, explained, play] = ["match", "explain", "scan"].map(ask);
    assert_eq!(matched["matches"].as_array().unwrap().len(), 1);
    for found in [&matched["matches"][0], &explained["candidates"][0], &play] {
        assert_eq!(found["title"], "Night Ferry");
        expect_near(found["offset"].as_f64().unwrap(), -7.0, 0.05);
    }
    assert_eq!(matched["matches"][0]["offsets"][0], matched["matches"][0]["offset"]);
    for (field, time) in [("start", 14.0), ("end", 20.5), ("track_start", 7.0)] {
        expect_near(play[field].as_f64().unwrap(), time, 0.1);
    }
}

#[test]
fn a_part_that_is_not_there_is_an_error() {
    let scratch = with_two_tracks();
    for command in ["match", "explain", "scan"] {
        for (flags, cause) in [
            (&["--from=1:00"][..], "two.wav: it ends at 0:25"),
            (&["--from=9", "--to=9"], "not after its start"),
            (&["--to=1:75"], "such as 100, 1:40"),
            (&["--audio-track=2"], "no audio track 2, only 1"),
            (&["--audio-track=0"], "the first audio track is 1"),
            (&["--channel=2"], "no channel 2, only 1"),
            (&["--channel=0"], "the first channel is 1"),
        ] {
            scratch
                .run([command, "two.wav"].iter().chain(flags))
                .expect_code(2)
                .expect_message(cause);
        }
    }
}

#[test]
fn one_channel_is_heard_alone() {
    let scratch = Scratch::new();
    let pieces = [piece(20, 6.0), piece(21, 6.0)];
    let both = pieces[0].iter().zip(&pieces[1]).flat_map(|(left, right)| [left, right]);
    let data: Vec<u8> = both.flat_map(|sample| sample.to_le_bytes()).collect();
    scratch.write("both.wav", riff(&[format_chunk(FLOAT, 2, 8000, 32), chunk(b"data", &data)]));
    scratch.write("music/1.wav", wav(&pieces[0]));
    scratch.write("music/2.wav", wav(&pieces[1]));
    for channel in ["1", "2"] {
        let run = scratch.run(["match", "both.wav", "--in=music", "--json", "--channel", channel]);
        let answer = &run.expect_code(0).json()[0];
        let [found] = &answer["matches"].as_array().unwrap()[..] else { panic!("{answer}") };
        assert!(found["path"].as_str().unwrap().ends_with(&format!("{channel}.wav")), "{answer}");
    }
}

#[test]
fn a_match_lists_every_place_that_fits() {
    let (scratch, jingle) = (Scratch::new(), piece(20, 3.0));
    let show: Vec<f32> =
        (0..20).flat_map(|n| [piece(30 + n, 2.013), jingle.clone()].concat()).collect();
    scratch.write("show.wav", wav(&show));
    scratch.write("jingle.wav", wav(&jingle));
    scratch.write("once.wav", wav(cut(&show, 10.0, 5.0)));
    scratch.run(["index", "show.wav"]).expect_code(0);
    let answers = scratch.run(["match", "jingle.wav", "once.wav", "--json"]).expect_code(0).json();
    let [jingle, once] = [0, 1].map(|at| &answers[at]["matches"][0]);
    let offsets = jingle["offsets"].as_array().unwrap();
    assert!(offsets.len() == 20 && offsets.contains(&jingle["offset"]), "{offsets:?}");
    for (n, offset) in (0..).zip(offsets) {
        expect_near(offset.as_f64().unwrap(), 2.013 + 5.013 * f64::from(n), 0.05);
    }
    assert_eq!(once["offsets"].as_array().unwrap(), &[once["offset"].clone()]);
    let printed = scratch.run(["match", "jingle.wav"]).stdout;
    assert!(printed.contains("fits as well at 0:") && printed.contains("and 11 more"), "{printed}");
}
