//! `scan`, and the push API under it.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Library, MatchOptions, OwnedScanner, Play, ScanEvent};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::harness::music::{RATE, cut, piece, tagged_wav, wav};
use crate::harness::{Run, Scratch, expect_near, expect_picture, expect_schema, sample};
use earmark_testkit::degrade::{level, noise, speech, warp};

/// A title, and the start, the end and the track's time at the start.
type Expected<'a> = (&'a str, [f64; 3]);

fn indexed(tracks: &[(&str, &[f32])]) -> Scratch {
    let scratch = Scratch::new();
    for (title, samples) in tracks {
        scratch.write(format!("music/{title}.wav"), wav(samples));
    }
    scratch.run(["index", "music"]).expect_code(0);
    scratch
}

fn events(scratch: &Scratch, samples: &[f32], chunk: usize) -> Vec<ScanEvent> {
    let library = Library::open(scratch.database()).unwrap();
    let mut scanner = library.scanner(RATE, &MatchOptions::default()).unwrap();
    let mut events: Vec<_> =
        samples.chunks(chunk).flat_map(|part| scanner.push(part).unwrap()).collect();
    events.extend(scanner.finish().unwrap());
    events
}

#[track_caller]
fn expect_plays(scratch: &Scratch, samples: &[f32], expected: &[Expected]) -> Vec<Play> {
    let events = events(scratch, samples, 5_000);
    let ended = |event: &ScanEvent| {
        if let ScanEvent::Ended(play) = event { Some(play.clone()) } else { None }
    };
    let mut plays: Vec<Play> = events.iter().filter_map(ended).collect();
    plays.sort_by(|a, b| a.start.total_cmp(&b.start));
    assert_eq!((plays.len(), events.len()), (expected.len(), 2 * expected.len()), "{plays:#?}");
    for (play, (title, [start, end, track_start])) in plays.iter().zip(expected) {
        assert_eq!(play.found.track.title, *title);
        expect_near(play.start, *start, 1.5);
        expect_near(play.end, *end, 1.5);
        expect_near(play.track_start - play.start, track_start - start, 0.2);
    }
    plays
}

/// Adds `sound` to a recording from `start` seconds on.
fn lay(recording: &mut Vec<f32>, start: usize, sound: &[f32]) {
    let start = start * RATE as usize;
    recording.resize(recording.len().max(start + sound.len()), 0.0);
    recording[start..].iter_mut().zip(sound).for_each(|(sum, sample)| *sum += sample);
}

#[test]
fn each_play_of_a_noisy_programme_is_reported_once() {
    let [a, b, c, jingle] =
        [(20, 60.0), (21, 60.0), (22, 60.0), (23, 3.0)].map(|(seed, length)| piece(seed, length));
    let scratch = indexed(&[("a", &a), ("b", &b), ("c", &c), ("jingle", &jingle)]);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut programme = piece(99, 10.0);
    lay(&mut programme, 10, cut(&a, 5.0, 30.0));
    lay(
        &mut programme,
        37,
        &level::mix(cut(&b, 20.0, 8.0), &speech::voice(64_000, RATE, rng), -6.0),
    );
    lay(&mut programme, 45, cut(&b, 28.0, 15.0));
    lay(&mut programme, 60, &jingle);
    lay(&mut programme, 63, &warp::speed(cut(&c, 10.0, 21.0), 1.05));
    lay(&mut programme, 83, cut(&a, 5.0, 15.0));
    let noisy = level::mix(&programme, &noise::pink(programme.len(), RATE, rng), 8.0);
    let expected = [
        ("a", [10.0, 40.0, 5.0]),
        ("b", [37.0, 60.0, 20.0]),
        ("jingle", [60.0, 63.0, 0.0]),
        ("c", [63.0, 83.0, 10.0]),
        ("a", [83.0, 98.0, 5.0]),
    ];
    let plays = expect_plays(&scratch, &noisy, &expected);
    expect_near(plays[3].found.tempo, 1.05, 0.005);
    expect_near(plays[3].found.pitch, 1.05, 0.005);
    assert_eq!((plays[0].found.tempo, plays[0].found.pitch), (1.0, 1.0));
    assert_eq!(
        events(&scratch, &noisy[..400_000], 777),
        events(&scratch, &noisy[..400_000], usize::MAX)
    );
}

#[test]
fn two_tracks_at_once_are_two_plays() {
    let (a, b) = (piece(20, 60.0), piece(21, 40.0));
    let mut recording = cut(&a, 5.0, 50.0).to_vec();
    lay(&mut recording, 15, cut(&b, 10.0, 20.0));
    let expected = [("a", [0.0, 50.0, 5.0]), ("b", [15.0, 35.0, 10.0])];
    expect_plays(&indexed(&[("a", &a), ("b", &b)]), &recording, &expected);
}

#[test]
fn a_dropout_does_not_split_a_play_but_starting_over_does() {
    let a = piece(20, 60.0);
    let mut recording = cut(&a, 5.0, 40.0).to_vec();
    recording[120_000..168_000].fill(0.0);
    lay(&mut recording, 40, cut(&a, 5.0, 20.0));
    let expected = [("a", [0.0, 40.0, 5.0]), ("a", [40.0, 60.0, 5.0])];
    expect_plays(&indexed(&[("a", &a)]), &recording, &expected);
}

#[test]
fn a_track_that_repeats_itself_is_one_play_at_the_right_place() {
    let [chorus, first, second] = [30, 31, 32].map(|seed| piece(seed, 12.288));
    let song = [&chorus[..], &first, &chorus, &second, &chorus].concat();
    let scratch = indexed(&[("song", &song)]);
    expect_plays(&scratch, &song, &[("song", [0.0, 61.4, 0.0])]);
    expect_plays(&scratch, cut(&song, 28.0, 30.0), &[("song", [0.0, 30.0, 28.0])]);
}

#[test]
fn copies_of_a_track_are_one_play() {
    let a = piece(20, 40.0);
    let scratch = indexed(&[("a", &a), ("copy/a", &a.iter().map(|x| x * 0.5).collect::<Vec<_>>())]);
    expect_plays(&scratch, cut(&a, 5.0, 30.0), &[("a", [0.0, 30.0, 5.0])]);
}

#[test]
fn a_song_and_its_edit_are_each_one_play_of_the_right_one() {
    let song = piece(20, 50.0);
    let edit = [cut(&song, 8.0, 14.0), cut(&song, 33.0, 12.0)].concat();
    let scratch = indexed(&[("song", &song), ("edit", &edit)]);
    expect_plays(&scratch, &edit, &[("edit", [0.0, 26.0, 0.0])]);
    expect_plays(&scratch, cut(&song, 9.0, 30.0), &[("song", [0.0, 30.0, 9.0])]);
}

#[test]
fn a_play_that_has_ended_is_not_found_again_in_the_silence_after_it() {
    let a = piece(20, 9.0);
    let scratch = indexed(&[("a", &a)]);
    for lead in [0, 2, 4, 6] {
        let mut recording = vec![0.0; (lead + 20) * RATE as usize];
        lay(&mut recording, lead, &a);
        expect_plays(&scratch, &recording, &[("a", [lead as f64, lead as f64 + 9.0, 0.0])]);
    }
}

#[test]
fn adverts_with_one_body_are_told_apart_by_their_ends() {
    let body = piece(20, 40.0);
    let [north, south] = [21, 22].map(|seed| [&body[..], &piece(seed, 3.0)].concat());
    let early = [&piece(23, 4.0)[..], &body].concat();
    let scratch = indexed(&[("north", &north), ("south", &south), ("early", &early)]);
    let expected =
        [("south", [0.0, 43.0, 0.0]), ("north", [43.0, 86.0, 0.0]), ("early", [86.0, 130.0, 0.0])];
    expect_plays(&scratch, &[south, north, early].concat(), &expected);
}

#[test]
fn a_jingle_that_is_cut_from_a_song_is_named_only_by_itself() {
    let song = piece(20, 30.0);
    let jingle = cut(&song, 12.0, 6.0);
    let scratch = indexed(&[("song", &song), ("jingle", jingle)]);
    expect_plays(&scratch, &song, &[("song", [0.0, 30.0, 0.0])]);
    let alone = [&piece(99, 5.0), jingle, &piece(98, 5.0)].concat();
    expect_plays(&scratch, &alone, &[("jingle", [5.0, 11.0, 0.0])]);
}

#[test]
fn a_play_does_not_reach_into_the_music_around_it() {
    let a = piece(20, 30.0);
    let scratch = indexed(&[("a", &a)]);
    for (seed, skipped) in [(96, 2.0), (97, 5.0), (98, 8.0)] {
        let (other, length) = (piece(seed, 20.0), 30.0 - 2.0 * skipped);
        let recording = [cut(&other, 0.0, 10.0), cut(&a, skipped, length), cut(&other, 10.0, 9.0)];
        let plays =
            expect_plays(&scratch, &recording.concat(), &[("a", [10.0, 10.0 + length, skipped])]);
        expect_near(plays[0].start, 10.0, 0.6);
        expect_near(plays[0].end, 10.0 + length, 0.6);
    }
}

#[test]
fn other_music_in_a_tracks_place_splits_its_play() {
    let (a, advert) = (piece(20, 30.0), piece(21, 7.0));
    let scratch = indexed(&[("a", &a), ("advert", &advert)]);
    let around = |other: &[f32]| [cut(&a, 0.0, 11.0), other, cut(&a, 18.0, 12.0)].concat();
    let [before, after] = [("a", [0.0, 11.0, 0.0]), ("a", [18.0, 30.0, 18.0])];
    expect_plays(&scratch, &around(&advert), &[before, ("advert", [11.0, 18.0, 0.0]), after]);
    expect_plays(&scratch, &around(&piece(99, 7.0)), &[before, after]);

    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for cover in [noise::pink(advert.len(), RATE, rng), speech::voice(advert.len(), RATE, rng)] {
        let gain = (level::rms(&a) / level::rms(&cover)) as f32;
        let cover: Vec<f32> = cover.iter().map(|sample| sample * gain).collect();
        expect_plays(&scratch, &around(&cover), &[("a", [0.0, 30.0, 0.0])]);
    }
}

#[test]
fn an_exact_scan_bridges_no_gap_and_moves_no_edge() {
    let (a, rng) = (piece(20, 40.0), &mut ChaCha8Rng::seed_from_u64(1));
    let scratch = indexed(&[("a", &a)]);
    let mut recording = vec![0.0; 50 * RATE as usize];
    for (start, seconds) in [(2, 10.0), (14, 8.0), (29, 9.0)] {
        lay(&mut recording, 5 + start, cut(&a, start as f64, seconds));
    }
    lay(&mut recording, 27, &speech::voice(7 * RATE as usize, RATE, rng));
    scratch.write("show.wav", wav(&recording));
    assert_eq!(scratch.run(["scan", "show.wav", "--json"]).json().len(), 1, "the gaps are bridged");
    let plays = scratch.run(["scan", "show.wav", "--exact", "--json"]).expect_code(0).json();
    assert_eq!(plays.len(), 3, "{plays:#?}");
    for (play, [start, end]) in plays.iter().zip([[7.0, 17.0], [19.0, 27.0], [34.0, 43.0]]) {
        expect_near(play["start"].as_f64().unwrap(), start, 0.5);
        expect_near(play["end"].as_f64().unwrap(), end, 0.5);
    }
}

#[test]
fn a_faint_jingle_beside_a_play_is_found() {
    let [a, b, c] = [20, 21, 22].map(|seed| piece(seed, 20.0));
    let scratch = indexed(&[("a", &a), ("b", &b), ("c", &c)]);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let jingle = level::mix(cut(&c, 8.0, 3.0), &noise::pink(3 * RATE as usize, RATE, rng), -9.0);
    let expected = [("a", [0.0, 9.0, 5.0]), ("c", [9.0, 12.0, 8.0]), ("b", [12.0, 21.0, 5.0])];
    expect_plays(&scratch, &[cut(&a, 5.0, 9.0), &jingle, cut(&b, 5.0, 9.0)].concat(), &expected);
}

#[test]
fn an_owned_scanner_moves_between_threads_and_hears_the_same() {
    let a = piece(20, 12.0);
    let scratch = indexed(&[("a", &a)]);
    let library = Library::open(scratch.database()).unwrap();
    let mut scanner = OwnedScanner::new(library, RATE, &MatchOptions::default()).unwrap();
    let mut heard = scanner.push(&a[..50_000]).unwrap();
    let rest = a[50_000..].to_vec();
    let later = move || [scanner.push(&rest).unwrap(), scanner.finish().unwrap()].concat();
    heard.extend(std::thread::spawn(later).join().unwrap());
    assert_eq!((heard.len(), &heard), (2, &events(&scratch, &a, 5_000)));
}

#[test]
fn audio_that_is_pushed_while_the_database_fails_is_scanned_later() {
    let (a, b) = (piece(20, 14.0), piece(21, 6.0));
    let scratch = indexed(&[("a", &a), ("b", &b)]);
    let recording = [&a[..], &b, &piece(99, 36.0)].concat();
    let library = Library::open(scratch.database()).unwrap();
    let mut scanner = library.scanner(RATE, &MatchOptions::default()).unwrap();
    let mut heard = scanner.push(cut(&recording, 0.0, 7.0)).unwrap();
    scratch.alter("ALTER TABLE blocks RENAME TO away");
    for part in cut(&recording, 7.0, 48.0).chunks(3 * RATE as usize) {
        scanner.push(part).unwrap_err();
    }
    scratch.alter("ALTER TABLE away RENAME TO blocks");
    heard.extend(scanner.push(cut(&recording, 55.0, 1.0)).unwrap());
    heard.extend(scanner.finish().unwrap());
    let outline = |events: &[ScanEvent]| {
        let ended = |event: &ScanEvent| match event {
            ScanEvent::Ended(it) => Some((it.found.track.title.clone(), it.start, it.end)),
            _ => None,
        };
        events.iter().filter_map(ended).collect::<Vec<_>>()
    };
    assert_eq!(outline(&heard), [("a".into(), 0.0, 14.0), ("b".into(), 14.0, 20.0)]);
}

#[test]
fn unknown_music_silence_and_nothing_have_no_plays() {
    let scratch = Scratch::indexed();
    for recording in [piece(99, 40.0), vec![0.0; 100_000], vec![f32::NAN; 9_000], vec![0.1; 9]] {
        expect_plays(&scratch, &recording, &[]);
    }
    scratch.write("unknown.wav", wav(&piece(99, 10.0)));
    scratch.run(["scan", "unknown.wav"]).expect_code(1).expect_message("no track");
    scratch
        .run(["scan", "missing.wav", "unknown.wav"])
        .expect_code(2)
        .expect_message("missing.wav");
}

#[test]
fn a_stream_is_announced_within_five_seconds_even_of_a_track_indexed_meanwhile() {
    let (old, new) = (piece(20, 30.0), piece(21, 30.0));
    let scratch = indexed(&[("old", &old)]);
    let mut command =
        scratch.command(["scan", "-", "--rate=8000", "--sample-format=f32le", "--json"]);
    let mut scan = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (scan.stdin.take().unwrap(), scan.stdout.take().unwrap());
    let mut lines = BufReader::new(output).lines().map(|line| {
        let line: Value = serde_json::from_str(&line.unwrap()).unwrap();
        expect_schema("scan", std::slice::from_ref(&line));
        format!("{} {} {}", line["event"], line["play"], line["title"]).replace('"', "")
    });
    let mut play_five_seconds = |track: &[f32]| {
        let bytes: Vec<u8> = cut(track, 9.0, 5.0).iter().flat_map(|x| x.to_le_bytes()).collect();
        input.write_all(&bytes).unwrap();
    };
    play_five_seconds(&old);
    assert_eq!(lines.next().unwrap(), "started 1 old");
    scratch.write("music/new.wav", wav(&new));
    scratch.run(["index", "music"]).expect_code(0);
    play_five_seconds(&new);
    assert_eq!(lines.next().unwrap(), "started 2 new");
    drop(input);
    assert_eq!(lines.collect::<Vec<_>>(), ["ended 1 old", "ended 2 new"]);
    assert!(scan.wait().unwrap().success());
}

#[test]
fn the_click_at_a_tracks_end_does_not_bend_its_tempo() {
    let (scratch, silence) = (Scratch::indexed(), [0.0; 32_800]);
    let decoder =
        Decoder::open(sample("music/night-ferry.wav").as_ref(), &DecodeOptions::new(RATE));
    let track = decoder.unwrap().read_to_end().unwrap();
    scratch.write("radio.wav", wav(&[&silence, &track[..], &silence].concat()));
    let plays = scratch.run(["scan", "radio.wav", "--json"]).expect_code(0).json();
    assert_eq!([&plays[0]["tempo"], &plays[0]["start"], &plays[0]["end"]], [1.0, 4.1, 24.1]);
}

#[test]
fn every_format_keeps_a_title_as_text() {
    let (scratch, track) = (Scratch::new(), piece(20, 10.0));
    scratch
        .write("music/@one.wav", tagged_wav(&track, &[("INAM", "=1+\"2\",\t3"), ("IART", "-x")]));
    scratch.write("radio.wav", wav(&[&[0.0; 32_800], &track[..], &[0.0; 32_000]].concat()));
    let scan = |format| {
        scratch.run(["scan", "radio.wav", "--in=music", "--plot=plays.png", "--format", format])
    };
    let printed = |format| scan(format).expect_code(0).stdout;

    let plays = scan("json").json();
    assert_eq!((plays.len(), &plays[0]["recording"]), (1, &"radio.wav".into()));
    assert_eq!([&plays[0]["start"], &plays[0]["end"], &plays[0]["track_end"]], [4.1, 14.1, 10.0]);
    assert!(printed("table").contains("0:04     0:14      0:00     0:10"));
    let csv = printed("csv");
    let row = csv::Reader::from_reader(csv.as_bytes()).into_records().next().unwrap().unwrap();
    assert!(row[6].starts_with("'=1+\"2\",") && &row[7] == "'-x", "{row:?}");
    let cue = printed("cue");
    assert!(
        cue.starts_with("FILE \"radio.wav\" WAVE\n  TRACK 01 AUDIO\n    TITLE \"=1+'2',"),
        "{cue}"
    );
    assert!(
        cue.ends_with("    PERFORMER \"-x\"\n    INDEX 00 00:00:00\n    INDEX 01 00:04:08\n"),
        "{cue}"
    );
    let labels = printed("audacity");
    assert!(labels.starts_with("4.100000\t14.100000\t-x - =1") && labels.split('\t').count() == 3);
    assert_eq!(
        printed("pex"),
        "reference_id,query_id,reference_begin,reference_end,query_begin,query_end\n'@one,radio,0,10,4,14\n"
    );
    expect_picture(&scratch.path("plays.png"));
}

#[test]
fn a_cue_sheet_works_beside_its_recordings_and_gives_each_a_track() {
    let track = piece(20, 10.0);
    let scratch = indexed(&[("a", &track)]);
    scratch.write("shows/may/known.wav", wav(&track));
    scratch.write("shows/unknown.wav", wav(&piece(99, 4.0)));
    let sheet = |files: &[&str]| scratch.run(["scan", "--format=cue"].iter().chain(files));
    let entry = |file: &str, number: u8, title: &str| {
        let track = format!("  TRACK {number:02} AUDIO\n    TITLE \"{title}\"");
        format!("FILE \"{file}\" WAVE\n{track}\n    INDEX 01 00:00:00\n")
    };
    assert_eq!(sheet(&["shows/may/known.wav"]).expect_code(0).stdout, entry("known.wav", 1, "a"));
    let empty = sheet(&["shows/unknown.wav"]).expect_code(1).stdout;
    assert_eq!(empty, entry("unknown.wav", 1, "Unknown"));
    assert_eq!(
        sheet(&["shows/may/../unknown.wav", "./shows/may/known.wav"]).stdout,
        empty + &entry("may/known.wav", 2, "a")
    );
}

#[test]
fn the_cue_sheet_of_a_stream_is_in_order_of_start() {
    let (bed, jingle) = (piece(20, 30.0), piece(21, 6.0));
    let scratch = indexed(&[("bed", &bed), ("jingle", &jingle)]);
    let mut recording = bed.clone();
    lay(&mut recording, 6, &jingle);
    let stream = std::fs::File::open(scratch.write("stream", wav(&recording))).unwrap();
    let sheet = Run::of(scratch.command(["scan", "-", "--format=cue"]).stdin(stream)).stdout;
    let titles: Vec<_> = sheet.lines().filter_map(|line| line.strip_prefix("    TITLE ")).collect();
    assert_eq!(titles, ["\"bed\"", "\"jingle\""]);
}

#[test]
fn a_play_does_not_reach_across_a_cut_into_music_that_resembles_it() {
    let (a, b) = (piece(20, 60.0), piece(21, 60.0));
    let scratch = indexed(&[("a", &a), ("b", &b)]);
    // Beside the cut, one track holds a trace of the other's notes, as music in its key would.
    for (other, from, divisor) in [(&b, 17, 22.0), (&a, 20, 14.0)] {
        let mut recording = [cut(&a, 0.0, 20.0), cut(&b, 20.0, 20.0)].concat();
        let trace = cut(other, from as f64, 3.0).iter().map(|sample| sample / divisor);
        lay(&mut recording, from, &Vec::from_iter(trace));
        let expected = [("a", [0.0, 20.0, 0.0]), ("b", [20.0, 40.0, 20.0])];
        let plays = expect_plays(&scratch, &recording, &expected);
        expect_near(plays[0].end, 20.0, 0.5);
        expect_near(plays[1].start, 20.0, 0.5);
    }
}
