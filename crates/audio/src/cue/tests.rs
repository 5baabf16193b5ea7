use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SHEET: &str = r#"REM GENRE Folk
PERFORMER "The Band"
TITLE "An Album"
FILE "my album.wav" WAVE
  TRACK 01 AUDIO
    TITLE "First Song"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Second"
    PERFORMER "A Guest"
    INDEX 00 01:28:00
    INDEX 01 01:30:15
"#;

/// Each song as "file, number, start, title, artist, album".
fn songs(sheet: &str) -> Vec<String> {
    let mut songs = Vec::new();
    for CueFile { name, chapters } in parse(sheet.as_bytes()).expect(sheet) {
        for Chapter { number, start, title, artist, album } in chapters {
            let texts = [title, artist, album].map(Option::unwrap_or_default).join(", ");
            songs.push(format!("{name}, {number}, {start:?}, {texts}"));
        }
    }
    songs
}

#[test]
fn a_sheet_reads_the_same_however_it_is_spelled() {
    let expected = [
        "my album.wav, 1, 0ns, First Song, The Band, An Album",
        "my album.wav, 2, 90.2s, Second, A Guest, An Album",
    ];
    for (plain, other) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \n\n"),
        ("  ", "\t"),
        (" ", "\u{a0}"),
        (" \"", "\t\""),
        ("TITLE \"", "title\""),
        ("TRACK 0", "Track "),
        ("INDEX 01 0", "index 1 "),
        ("\"", ""),
        ("\"Second\"", "“Second”"),
        ("\"Second\"", "\"Second"),
        (" WAVE", ""),
        (" AUDIO", ""),
        ("\"my", r#""C:\Rips\The Band\my"#),
        ("\"my", "\"../rips/my"),
        ("01:30:15", "0:01:30:15"),
        ("01:30:15", "01:30.2"),
        ("  TRACK 02", "FILE \"my album.wav\" WAVE\nTRACK 02"),
        ("01:30:15\n", "01:30:15\nTRACK 03 MODE1/2352\nINDEX 01 00:00:00\u{1a}"),
    ] {
        assert_eq!(songs(&SHEET.replace(plain, other)), expected, "{other:?}");
    }
}

#[test]
fn quotation_marks_within_a_title_stay() {
    for (written, title) in [
        (r#""The "Long" Way""#, r#"The "Long" Way"#),
        (r#""Heroes" (live)"#, r#""Heroes" (live)"#),
        (r#"Mix 12""#, r#"Mix 12""#),
    ] {
        assert!(songs(&SHEET.replace("\"Second\"", written))[1].contains(&format!(", {title}, ")));
    }
}

#[test]
fn a_song_belongs_to_the_file_of_its_index_01() {
    let sheet = SHEET.replace("    INDEX 01 01:30:15", "FILE b.wav WAVE\nINDEX 01 00:00:00");
    assert_eq!(songs(&sheet)[1], "b.wav, 2, 0ns, Second, A Guest, An Album");
}

#[test]
fn what_could_be_misread_is_refused_by_its_line() {
    for (plain, other, cause) in [
        ("01:30:15", "00:00:00", "line 8: track 2 does not start after the one before it"),
        ("01:30:15", "01:75:00", "line 12: \"01:75:00\" is not minutes:seconds:frames"),
        ("01:30:15", "90", "line 12: \"90\" is not minutes:seconds:frames"),
        ("INDEX 01 01:30:15", "", "line 8: track 2 has no INDEX 01"),
        ("TRACK 02 AUDIO", "", "line 12: this INDEX 01 has no TRACK line of its own"),
        ("TRACK 02", "TRACK two", "line 8: TRACK needs a number"),
        ("AUDIO", "MODE2/2352", "it has no audio track"),
    ] {
        let error = parse(SHEET.replace(plain, other).as_bytes()).expect_err(other);
        assert_eq!(error.to_string(), cause);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_sheet_is_refused_or_in_order(changes: Vec<(prop::sample::Index, u8)>) {
        let mut bytes = SHEET.as_bytes().to_vec();
        changes.iter().take(4).for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        for file in parse(&bytes).unwrap_or_default() {
            prop_assert!(file.chapters.is_sorted_by(|a, b| a.start < b.start));
        }
    }
}
