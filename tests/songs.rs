//! An album in one file: its songs are named, and kept current.

use std::fs;

use earmark::{Fingerprint, Library, MatchOptions, ScanEvent};
use serde_json::{Value, json};

use crate::harness::music::{RATE, cut, piece, wav};
use crate::harness::server::Server;
use crate::harness::{Run, Scratch, expect_near};

const SHEET: &str = "PERFORMER Band\nTITLE Record\nFILE \"album.wav\" WAVE
TRACK 01 AUDIO\nTITLE One\nINDEX 01 00:00:00
TRACK 02 AUDIO\nTITLE Two\nPERFORMER Guest\nINDEX 01 00:10:00\n";

fn album() -> Vec<f32> {
    [piece(20, 10.0), piece(21, 12.0)].concat()
}

fn indexed() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m/album.wav", wav(&album()));
    scratch.write("m/album.cue", SHEET);
    assert_eq!(index(&scratch).stderr, "");
    scratch
}

fn index(scratch: &Scratch) -> Run {
    scratch.run(["index", "m", "--json"]).expect_code(0)
}

/// Of all tracks.
fn titles(scratch: &Scratch) -> Vec<String> {
    let tracks = Library::open(scratch.database()).unwrap().tracks("").unwrap();
    tracks.into_iter().flat_map(|track| track.songs).map(|song| song.title).collect()
}

/// The album, with a sheet in an APE tag.
fn with_embedded(sheet: &str) -> Vec<u8> {
    let words = |words: &[usize]| -> Vec<u8> {
        words.iter().flat_map(|word| (*word as u32).to_le_bytes()).collect()
    };
    let item = [&words(&[sheet.len(), 0]), &b"Cuesheet\0"[..], sheet.as_bytes()].concat();
    let footer = words(&[2_000, item.len() + 32, 1, 0, 0, 0]);
    [wav(&album()), item, b"APETAGEX".to_vec(), footer].concat()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_match_names_the_song_that_has_most_of_the_clip() {
    let scratch = indexed();
    for (start, title, song_offset) in [(15.0, "Two", 5.0), (7.0, "One", 7.0), (9.0, "Two", -1.0)] {
        scratch.write("clip.wav", wav(cut(&album(), start, 4.0)));
        let found = &scratch.run(["match", "clip.wav", "--json"]).json()[0]["matches"][0];
        assert_eq!([&found["title"], &found["song"]["title"]], [title, title]);
        assert_eq!((&found["album"], found.get("songs")), (&"Record".into(), None));
        assert!(found["path"].as_str().unwrap().ends_with("album.wav"));
        expect_near(number(&found["offset"]), start, 0.05);
        expect_near(number(&found["song_offset"]), song_offset, 0.05);
    }
    let text = scratch.run(["match", "clip.wav"]).stdout;
    assert!(text.contains("Guest - Two starts 0:01") && text.contains("file at 0:09"), "{text}");

    let server = Server::start(&scratch, &[]);
    let reply = server.post_clip("", &fs::read(scratch.path("clip.wav")).unwrap());
    assert_eq!(reply.json()["matches"][0]["song"]["number"], 2);
}

#[test]
fn a_listing_has_a_line_for_the_file_with_the_songs_that_fit() {
    let scratch = indexed();
    let list = |words| scratch.run(["list", words, "--json"]).json();
    assert_eq!(list("band")[0]["songs"].as_array().unwrap().len(), 1);
    assert_eq!(list("record")[0]["songs"].as_array().unwrap().len(), 2);
    let song = json!({
        "number": 2, "title": "Two", "artist": "Guest", "album": "Record", "start": 10.0, "end": 22.0
    });
    assert_eq!(list("guest ALBUM.wav")[0]["songs"], json!([song]));
    assert!(list("band guest").is_empty());
    assert!(scratch.run(["list"]).stdout.contains(" 2. Guest - Two  (at 0:10)"));
}

#[test]
fn each_song_is_a_play_and_is_announced_while_it_runs() {
    let scratch = indexed();
    let recording = [vec![0.0; 16_000], album()].concat();
    scratch.write("show.wav", wav(&recording));
    let plays = scratch.run(["scan", "show.wav", "--json"]).expect_code(0).json();
    let expected = [("One", [2.0, 12.0, 0.0, 10.0]), ("Two", [12.0, 24.0, 0.0, 12.0])];
    assert_eq!(plays.len(), 2, "{plays:?}");
    for (play, (title, times)) in plays.iter().zip(expected) {
        assert_eq!(play["title"], title);
        for (field, time) in ["start", "end", "song_start", "song_end"].into_iter().zip(times) {
            expect_near(number(&play[field]), time, 0.5);
        }
    }

    let library = Library::open(scratch.database()).unwrap();
    let mut scanner = library.scanner(RATE, &MatchOptions::default()).unwrap();
    let events = scanner.push(cut(&recording, 0.0, 20.0)).unwrap();
    let [ScanEvent::Started(a), ScanEvent::Ended(b), ScanEvent::Started(c)] = &events[..] else {
        panic!("{events:?}")
    };
    assert_eq!(
        [a, b, c].map(|it| (it.number, &*it.found.track.title)),
        [(1, "One"), (1, "One"), (2, "Two")]
    );
}

#[test]
fn a_sheet_that_changes_or_goes_is_followed_without_the_audio() {
    let scratch = indexed();
    assert_eq!(index(&scratch).counts(), "1 unchanged");
    // Were the audio opened, it would be found to be none.
    let (file, found) =
        (scratch.path("m/album.wav"), scratch.path("m/album.wav").metadata().unwrap());
    fs::write(&file, vec![0; found.len() as usize]).unwrap();
    fs::File::options()
        .write(true)
        .open(file)
        .unwrap()
        .set_modified(found.modified().unwrap())
        .unwrap();

    scratch.write("m/album.cue", SHEET.replace("Two", "Deux"));
    assert_eq!(scratch.run(["index", "m/album.wav", "--json"]).counts(), "1 updated");
    assert_eq!(titles(&scratch), ["One", "Deux"]);
    scratch.write("m/album.cue", vec![b' '; 2 << 20]);
    assert_eq!(index(&scratch).expect_message("larger than 1 MiB").counts(), "1 unchanged");
    fs::remove_file(scratch.path("m/album.cue")).unwrap();
    assert_eq!(index(&scratch).counts(), "1 updated");
    assert_eq!(titles(&scratch), [""; 0]);
    scratch.expect_sound();
}

#[test]
fn a_file_line_is_taken_loosely() {
    let scratch = indexed();
    for (name, file) in [
        ("any.cue", "ALBUM.ape"),
        ("ANY.CUE", r"D:\Rips\Album.flac"),
        ("any.cue", "album"),
        ("Album.cue", "CDImage.wav"),
        ("album.wav.cue", "CDImage.wav"),
    ] {
        let _ = fs::remove_file(scratch.path("m/album.cue"));
        scratch.write("m/album.log", "not audio");
        let sheet = scratch.write(format!("m/{name}"), SHEET.replace("album.wav", file));
        let run = index(&scratch);
        assert_eq!((run.counts(), &*run.stderr), ("1 unchanged".into(), ""), "{name} {file}");
        fs::remove_file(sheet).unwrap();
    }
}

#[test]
fn names_that_differ_only_in_normalisation_are_one() {
    for [on_disk, written] in [["Jóga", "Jo\u{301}ga"], ["Jo\u{301}ga", "Jóga"]] {
        for (sheet, file) in [("x", format!("{written}.wav")), (written, "CDImage.wav".into())] {
            let scratch = Scratch::new();
            scratch.write(format!("m/{on_disk}.wav"), wav(&album()));
            scratch.write(format!("m/{sheet}.cue"), SHEET.replace("album.wav", &file));
            assert_eq!(index(&scratch).stderr, "");
            assert_eq!(titles(&scratch), ["One", "Two"]);
        }
    }
}

#[test]
fn a_mix_from_rekordbox_names_its_songs_and_leaves_their_sources_alone() {
    let scratch = indexed();
    scratch.write_pieces(&["m/source.wav"]);
    let sheet =
        SHEET.replace("00:10:00", "00:00:10").replace("INDEX", "FILE /DJ/source.wav WAVE\nINDEX");
    scratch.write("m/album.cue", format!("REM RECORDED_BY \"rekordbox-dj\"\n{sheet}"));
    assert_eq!(index(&scratch).stderr, "");
    let tracks = scratch.run(["list", "--json"]).json();
    assert_eq!(
        (&tracks[0]["songs"][1]["start"], &tracks[1]["title"]),
        (&json!(10.0), &json!("source"))
    );
}

#[test]
fn a_joined_sheet_above_the_discs_serves_each_even_if_only_one_is_indexed() {
    let scratch = Scratch::new();
    let disc = |folder: &str, title| {
        SHEET.replace("album.wav", &format!("{folder}album.wav")).replace("Two", title)
    };
    scratch.write("m/CD1/album.wav", wav(&album()));
    scratch.write("m/more/CD2/album.wav", wav(&album()));
    scratch.write("m/all.cue", disc("cd1\\", "Two") + &disc("D:\\Rips\\more\\CD2\\", "Deux"));
    assert_eq!(index(&scratch).stderr, "");
    assert_eq!(titles(&scratch), ["One", "Two", "One", "Deux"]);

    let index_one = |path| scratch.run(["index", path, "--json"]);
    assert_eq!(index_one("m/more/CD2/album.wav").counts(), "1 unchanged");
    scratch.write("m/all.cue", disc("CD1/", "Zwei"));
    assert_eq!(index_one("m/CD1").counts(), "1 updated");
    assert_eq!(titles(&scratch), ["One", "Zwei", "One", "Deux"]);
    scratch.write("m/all.cue", "TRACK one");
    assert_eq!(index_one("m/CD1").expect_message("all.cue").counts(), "1 updated");
}

#[test]
fn the_nearest_sheet_wins_and_a_bare_name_reaches_only_a_folder_named_like_the_sheet() {
    let scratch = Scratch::new();
    scratch.write("m/CD1/album.wav", wav(&album()));
    scratch.write("m/other.cue", SHEET);
    index(&scratch).expect_message("its songs are not used");
    fs::rename(scratch.path("m/other.cue"), scratch.path("m/CD1.cue")).unwrap();
    index(&scratch);
    assert_eq!(titles(&scratch), ["One", "Two"]);
    scratch.write("m/CD1/x.cue", SHEET.replace("Two", "Deux"));
    assert_eq!(index(&scratch).stderr, "");
    assert_eq!(titles(&scratch), ["One", "Deux"]);
}

#[test]
fn a_sheet_in_doubt_is_warned_of_and_the_audio_is_still_indexed() {
    let scratch = indexed();
    fs::remove_file(scratch.path("m/album.cue")).unwrap();
    for (plain, other, cause) in [
        ("album.wav", "other.wav", "no audio file in its folder is named like \"other.wav\""),
        ("00:10:00", "00:40:00", "song 2 would start at 40.0 s, and the audio ends at 22.0 s"),
        ("00:10:00", "ten", "line 10: \"ten\" is not minutes:seconds:frames"),
    ] {
        scratch.write("m/a.cue", SHEET.replace(plain, other));
        index(&scratch).expect_message(cause);
        assert_eq!((titles(&scratch).len(), scratch.listed().len()), (0, 1));
    }
    scratch.write("m/a.cue", SHEET);
    scratch.write("m/b.cue", SHEET.replace("Two", "Deux"));
    index(&scratch).expect_message("\"a.cue\" and \"b.cue\" differ; neither is used");
    assert_eq!(titles(&scratch), [""; 0]);
    assert_eq!(scratch.run(["index", "m", "--exclude=a.cue"]).stderr, "");
    assert_eq!(titles(&scratch), ["One", "Deux"]);
}

#[test]
fn a_sheet_of_one_song_a_file_only_fills_in_missing_tags() {
    let scratch = Scratch::new();
    scratch.write_pieces(&["m/album.wav", "m/2.wav"]);
    scratch
        .write("m/x.cue", SHEET.replace("INDEX 01 00:10:00", "FILE 2.wav WAVE\nINDEX 01 00:00:00"));
    index(&scratch);
    let track = scratch.run(["list", "2.wav", "--json"]).json().remove(0);
    assert_eq!(
        (&track["title"], &track["artist"], track.get("songs")),
        (&"Two".into(), &"Guest".into(), None)
    );
}

#[test]
fn an_embedded_sheet_yields_to_one_beside_the_file_and_goes_into_a_fingerprint() {
    let (scratch, bytes) = (Scratch::new(), with_embedded(&SHEET.replace("Two", "Inner")));
    scratch.write("m/album.wav", &bytes);
    index(&scratch);
    assert_eq!(titles(&scratch), ["One", "Inner"]);

    Fingerprint::from_audio_bytes(bytes).unwrap().save(scratch.path("m/sent.emk")).unwrap();
    scratch.write("m/album.cue", SHEET);
    scratch.write("m/wrong.wav", with_embedded(&SHEET.replace("00:10:00", "09:00:00")));
    scratch.write("m/worse.wav", with_embedded("TRACK 1"));
    index(&scratch).expect_message("start at 540.0 s").expect_message("track 1 has no INDEX 01");
    assert_eq!(titles(&scratch), ["One", "Two", "One", "Inner"]);
}

#[test]
fn a_library_of_an_earlier_release_gains_its_songs() {
    let scratch = Scratch::new();
    scratch.write("m/album.wav", with_embedded(SHEET));
    index(&scratch);
    scratch.alter("UPDATE recordings SET reader = 1, songs = NULL");
    assert_eq!(index(&scratch).counts(), "1 updated, 1 decoded");
    assert_eq!(titles(&scratch), ["One", "Two"]);
}

#[test]
fn merge_takes_the_songs_and_the_later_sheet() {
    let (source, target) = (indexed(), Scratch::new());
    let merge = |to: &Scratch, from: &Scratch| {
        Run::of(to.command(["merge", "--json"]).arg(from.database())).expect_code(0).counts()
    };
    source.write("m/other.wav", with_embedded(SHEET));
    index(&source);
    assert_eq!(merge(&target, &source), "2 added");
    source.write("m/album.cue", SHEET.replace("Two", "Deux"));
    index(&source);
    assert_eq!(merge(&source, &target), "2 unchanged");
    assert_eq!(merge(&target, &source), "1 updated, 1 unchanged");
    assert_eq!(titles(&target), ["One", "Deux", "One", "Two"]);
    target.run(["verify", "--rebuild"]).expect_code(0);
    assert_eq!(titles(&target), titles(&source));

    target.alter("UPDATE files SET songs = '[{}]' WHERE songs IS NOT NULL");
    assert!(target.run(["verify"]).expect_code(2).stdout.contains("songs are not a list"));
}
