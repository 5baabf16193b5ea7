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
    for CueFile { name, chapters, .. } in parse(sheet.as_bytes()).expect(sheet) {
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

const MIX: &str = r#"REM DATE 2024-03-01 10:00 PM
REM RECORDED_BY "rekordbox-dj"
TITLE "Friday"
PERFORMER "DJ"
FILE "mix.wav" WAVE
	TRACK 01 AUDIO
		TITLE "One"
		FILE "/Users/dj/1.mp3" WAVE
		INDEX 01 00:00:00
	TRACK 02 AUDIO
		TITLE "Two"
		PERFORMER "Guest"
		FILE "C:\DJ\2.mp3" WAVE
		INDEX 01 00:04:30
	TRACK 03 AUDIO
		TITLE "Three"
		FILE "/Users/dj/1.mp3" WAVE
		INDEX 01 01:02:03
"#;

#[test]
fn a_mix_from_rekordbox_is_one_file_whose_times_start_with_hours() {
    let expected = [
        "mix.wav, 1, 0ns, One, DJ, Friday",
        "mix.wav, 2, 270s, Two, Guest, Friday",
        "mix.wav, 3, 3723s, Three, DJ, Friday",
    ];
    let converted = MIX.replace("00:04:30", "04:30:00").replace("01:02:03", "62:03:00");
    let unsigned = MIX.replace("RECORDED_BY", "COMMENT");
    for sheet in [MIX, &unsigned, &MIX.replace("\tFILE", "\tREM"), &converted] {
        assert_eq!(songs(sheet), expected, "{sheet}");
    }
    let at_once = songs(&MIX.replace("00:04:30", "00:00:00"));
    assert_eq!(at_once, ["mix.wav, 2, 0ns, Two, Guest, Friday", expected[2]]);
}

#[test]
fn a_file_line_within_each_track_is_no_mix_if_each_starts_its_file() {
    let sheet =
        "FILE a.wav\nTRACK 1\nFILE b.wav\nINDEX 1 0:00:00\nTRACK 2\nFILE c.wav\nINDEX 1 0:00:00";
    assert_eq!(songs(sheet), ["b.wav, 1, 0ns, , , ", "c.wav, 2, 0ns, , , "]);
    let with_pregap = sheet.replace("c.wav\nINDEX 1 0:00", "c.wav\nINDEX 0 0:00:00\nINDEX 1 0:02");
    assert_eq!(songs(&with_pregap)[1], "c.wav, 2, 2s, , , ");
}

#[test]
fn joined_sheets_read_as_they_do_apart() {
    let other =
        SHEET.replace("my album", "disc 2").replace("An Al", "Its Al").replace("The B", "A B");
    let counted_on = other.replace("TRACK 01", "TRACK 03").replace("TRACK 02", "TRACK 04");
    let untitled = SHEET.replace("    TITLE", "REM");
    let titles_last =
        "FILE a.wav\nTRACK 1\nINDEX 1 0:00:00\nTITLE A\nTRACK 2\nINDEX 1 1:00:00\nTITLE B\n";
    for (first, second) in [
        (SHEET, &*other),
        (SHEET, &counted_on),
        (SHEET, MIX),
        (MIX, SHEET),
        (&untitled, &other),
        (titles_last, &other),
        (titles_last, &counted_on),
    ] {
        let joined = format!("{first}\u{feff}{second}");
        assert_eq!(songs(&joined), [songs(first), songs(second)].concat(), "{joined}");
    }
}

#[test]
fn a_title_after_its_index_is_the_songs_even_before_the_next_file() {
    let sheet = "FILE a.wav\nTRACK 1\nINDEX 1 0:00:00\nTITLE A\nFILE b.wav\nTRACK 2\nINDEX 1 0:00:00\nTITLE B";
    assert_eq!(songs(sheet), ["a.wav, 1, 0ns, A, , ", "b.wav, 2, 0ns, B, , "]);
}

#[test]
fn files_of_one_name_in_two_folders_are_two() {
    let sheet = ["CD1\\", "./CD2/"].map(|folder| SHEET.replace("my a", &format!("{folder}a")));
    let files = parse(sheet.concat().as_bytes()).expect("two sheets");
    assert_eq!(files.iter().map(|file| file.folders.join("/")).collect::<Vec<_>>(), ["CD1", "CD2"]);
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
        let mut bytes = [SHEET, MIX].concat().into_bytes();
        changes.iter().take(4).for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        for file in parse(&bytes).unwrap_or_default() {
            prop_assert!(file.chapters.is_sorted_by(|a, b| a.start < b.start));
        }
    }
}
