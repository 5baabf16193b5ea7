//! `earmark listen`, through stand-ins for the recorders and through real ALSA devices that play a file.

use crate::harness::music::{self, RATE};
use crate::harness::{Run, Scratch, expect_near};

/// A library of one piece.
fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("piece.wav", music::wav(&music::piece(11, 20.0)));
    scratch.run(["index", "piece.wav"]).expect_code(0);
    scratch
}

/// That piece from 0:05 on.
fn known() -> Vec<f32> {
    music::cut(&music::piece(11, 20.0), 5.0, 10.0).to_vec()
}

/// What a device gives: 16-bit stereo at 48 kHz.
fn as_recorded(samples: &[f32]) -> Vec<u8> {
    let mut resampler = earmark::audio::Resampler::new(RATE, 48_000).unwrap();
    let mut fast = Vec::new();
    resampler.push(samples, &mut fast);
    resampler.finish(&mut fast);
    fast.iter()
        .flat_map(|sample| [((sample * 16_000.0) as i16).to_le_bytes(); 2])
        .flatten()
        .collect()
}

#[track_caller]
fn expect_piece_at(run: &Run, offset: f64) {
    let found = &run.json()[0]["matches"][0];
    assert_eq!(found["title"], "piece", "{run:#?}");
    expect_near(found["offset"].as_f64().unwrap(), offset, 0.1);
}

mod listener {
    use std::sync::Arc;

    use earmark::{Error, Identification, Library, Listener, MatchOptions, NoMatch};

    use super::*;

    /// The answer, and the seconds of audio that it took.
    fn listen(library: Arc<Library>, samples: &[f32], chunk: usize) -> (Identification, usize) {
        let mut listener = Listener::new(library, RATE, 20.0, &MatchOptions::default()).unwrap();
        let is_open = |part: &&[f32]| listener.push(part).unwrap().is_none();
        let taken = samples.chunks(chunk).take_while(is_open).count() + 1;
        (listener.finish().unwrap(), taken * chunk / RATE as usize)
    }

    #[test]
    fn it_answers_early_on_any_thread_however_the_audio_is_cut() {
        let scratch = library();
        let library = Arc::new(Library::open(scratch.database()).unwrap());
        let late = [vec![0.0; 16 * RATE as usize], known()].concat();
        let (answer, seconds) = listen(library.clone(), &late, 777);
        assert!((17..20).contains(&seconds), "{seconds}");
        expect_near(answer.matches[0].offset, -11.0, 0.05);
        let at_once = std::thread::spawn(move || listen(library, &late, late.len()));
        assert_eq!(at_once.join().unwrap().0, answer);
    }

    #[test]
    fn it_hears_nothing_past_its_time_limit() {
        let scratch = library();
        let library = Library::open(scratch.database()).unwrap();
        let mut listener = Listener::new(&library, RATE, 3.5, &MatchOptions::default()).unwrap();
        let answer = listener.push(&[music::piece(12, 4.0), known()].concat()).unwrap().cloned();
        assert_eq!(answer.as_ref().unwrap().reason, Some(NoMatch::NotInLibrary));
        assert_eq!(listener.push(&known()).unwrap(), answer.as_ref());
    }

    #[test]
    fn a_limit_or_a_rate_that_makes_no_sense_is_refused() {
        let library = Library::temporary().unwrap();
        let start =
            |rate, seconds| Listener::new(&library, rate, seconds, &MatchOptions::default());
        for seconds in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(matches!(start(RATE, seconds), Err(Error::InvalidOption(_))));
        }
        assert!(matches!(start(0, 15.0), Err(Error::Audio(_))));
    }
}

#[cfg(not(feature = "microphone"))]
mod recorders {
    use std::fs;

    use super::*;

    /// A program that answers `--help`, notes its arguments in NAME.args, and then runs `script`.
    fn install(scratch: &Scratch, name: &str, script: &str) {
        let preamble = format!("[ \"$1\" = --help ] && exit\necho \"$@\" > {name}.args");
        scratch.install_program(name, &format!("{preamble}\n{script}"));
    }

    fn with_recorder_of(samples: &[f32]) -> Scratch {
        let scratch = library();
        scratch.write("tape", as_recorded(samples));
        install(&scratch, "arecord", "exec /bin/cat tape");
        scratch
    }

    fn listen(scratch: &Scratch, args: &[&str]) -> Run {
        Run::of(scratch.command(["listen"]).args(args).env("PATH", scratch.path("bin")))
    }

    #[test]
    fn it_answers_as_soon_as_it_is_sure() {
        let run =
            listen(&with_recorder_of(&known()[..4 * RATE as usize]), &["--json"]).expect_code(0);
        expect_piece_at(&run, 5.0);
        assert_eq!(run.stderr, "", "it read on to the end of the tape");
    }

    #[test]
    fn the_offset_counts_from_the_start_of_a_long_wait() {
        let scratch = with_recorder_of(&[vec![0.0; 20 * RATE as usize], known()].concat());
        expect_piece_at(&listen(&scratch, &["--json", "--seconds", "30"]).expect_code(0), -15.0);
    }

    #[test]
    fn it_gives_up_at_the_time_limit() {
        let scratch = with_recorder_of(&[music::piece(12, 4.0), known()].concat());
        let run = listen(&scratch, &["--json", "--seconds", "3.5"]).expect_code(1);
        assert_eq!(run.json()[0]["reason"], "not_in_library");
    }

    #[test]
    fn what_was_heard_is_searched_when_the_recorder_dies() {
        let scratch = with_recorder_of(music::cut(&known(), 0.0, 1.9));
        let run = listen(&scratch, &["--json"]).expect_code(0).expect_message("ended early");
        expect_piece_at(&run, 5.0);
    }

    #[test]
    fn a_recorder_that_fails_gives_way_to_the_next() {
        let scratch = with_recorder_of(&known());
        install(&scratch, "pw-record", "echo 'no server' >&2; exit 1");
        expect_piece_at(&listen(&scratch, &["--json"]).expect_code(0), 5.0);

        install(&scratch, "arecord", "echo 'arecord: main:831: no card' >&2; exit 1");
        listen(&scratch, &[])
            .expect_code(2)
            .expect_message("(pw-record: no server; arecord: no card)");
    }

    #[test]
    fn without_a_recorder_it_says_what_to_install() {
        let scratch = library();
        listen(&scratch, &[]).expect_code(2).expect_message("alsa-utils");
        listen(&scratch, &["--list-devices"]).expect_code(2).expect_message("alsa-utils");
    }

    #[test]
    fn a_device_goes_to_the_recorder_that_lists_it() {
        let scratch = library();
        scratch.write("tape", as_recorded(&known()));
        let node =
            r#"{"media.class": "Audio/Source", "node.name": "usb", "node.description": "USB"}"#;
        install(&scratch, "pw-dump", &format!(r#"echo '[{{}}, {{"info": {{"props": {node}}}}}]'"#));
        let sources =
            r"\tName: usb\n\tDescription: USB\n\tName: out.monitor\n\tDescription: Monitor\n";
        install(&scratch, "pactl", &format!("printf '{sources}'"));
        for name in ["pw-record", "parec"] {
            install(&scratch, name, "exec /bin/cat tape");
        }

        let listed = listen(&scratch, &["--list-devices"]).expect_code(0);
        assert_eq!(listed.stdout, "usb          USB\nout.monitor  Monitor\n");
        for (device, recorder) in [("usb", "pw-record"), ("out.monitor", "parec")] {
            listen(&scratch, &["--device", device]).expect_code(0);
            let args = fs::read_to_string(scratch.path(format!("{recorder}.args"))).unwrap();
            assert!(args.contains(&format!("={device}")), "{args}");
        }
        listen(&scratch, &["--device", "other"])
            .expect_code(2)
            .expect_message("no device called other");
    }
}

/// These go through arecord or, with the `microphone` feature, through cpal.
#[cfg(target_os = "linux")]
mod alsa {
    use super::*;

    /// A configuration that stands in for the system's, with a device for each tape.
    fn with_devices(tapes: &[(&str, &[f32])]) -> Scratch {
        let scratch = library();
        let device = |(name, samples): &(&str, &[f32])| {
            let tape = scratch.write(name, as_recorded(samples));
            format!(
                r#"pcm.{name} {{
                    type plug
                    slave {{
                        pcm {{ type file slave.pcm {{ type null }} file "/dev/null" infile {tape:?} }}
                        format S16_LE rate 48000 channels 2
                    }}
                    hint {{ show on description "The {name} tape" }}
                }}
                "#
            )
        };
        scratch.write("alsa.conf", tapes.iter().map(device).collect::<String>());
        // The other recorders would reach for the real microphone.
        scratch.borrow_program("arecord");
        scratch
    }

    fn listen(scratch: &Scratch, args: &[&str]) -> Run {
        let mut command = scratch.command(["listen", "--json", "--seconds", "4"]);
        command.env("PATH", scratch.path("bin")).env("ALSA_CONFIG_PATH", scratch.path("alsa.conf"));
        Run::of(command.args(args))
    }

    #[test]
    #[ignore = "needs alsa-utils"]
    fn the_default_device_is_heard() {
        expect_piece_at(&listen(&with_devices(&[("default", &known())]), &[]).expect_code(0), 5.0);
    }

    #[test]
    #[ignore = "needs alsa-utils"]
    fn devices_are_listed_and_chosen() {
        let scratch = with_devices(&[("default", &music::piece(12, 5.0)), ("radio", &known())]);
        let devices = listen(&scratch, &["--list-devices"]).expect_code(0).json();
        let radio = serde_json::json!({ "device": "radio", "description": "The radio tape" });
        assert!(devices.contains(&radio), "{devices:?}");
        expect_piece_at(&listen(&scratch, &["--device", "radio"]).expect_code(0), 5.0);
    }

    #[test]
    #[ignore = "needs alsa-utils"]
    fn a_silent_device_is_called_so() {
        let scratch = with_devices(&[("default", &[0.0; 5 * RATE as usize])]);
        let run = listen(&scratch, &[]).expect_code(1).expect_message("the device is silent");
        assert_eq!(run.json()[0]["reason"], "silent");
    }

    #[test]
    #[ignore = "needs alsa-utils"]
    fn a_missing_device_is_an_error() {
        let scratch = with_devices(&[("radio", &known())]);
        listen(&scratch, &[])
            .expect_code(2)
            .expect_message("cannot record from the default device");
        listen(&scratch, &["--device", "tv"]).expect_code(2).expect_message("--list-devices");
    }
}
