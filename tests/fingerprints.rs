//! Fingerprints apart from a library: streaming, the file form, and indexing such files.

use std::fs;

use earmark::{Error, Fingerprint, Fingerprinter, Library, NewTrack};
use proptest::prelude::*;

use crate::harness::library::seeded;
use crate::harness::music::{RATE, piece};
use crate::harness::{Run, Scratch, sample};

/// Where the documented layout has them.
const VERSION_AT: usize = 8;
const SETTINGS_AT: usize = 12;
const LENGTH_AT: usize = 20;

fn short_fingerprint() -> Vec<u8> {
    Fingerprint::from_samples(&piece(30, 1.0), RATE).unwrap().to_bytes()
}

/// Changes the bytes, and gives them the right checksum again.
fn resealed(bytes: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut body = bytes[..bytes.len() - 32].to_vec();
    change(&mut body);
    [&body[..], blake3::hash(&body).as_bytes()].concat()
}

/// One second with these words for its peaks, put together as docs/internals/storage.md says.
fn by_the_documented_layout(words: &[u16]) -> Vec<u8> {
    let scratch = Scratch::sqlite();
    Library::open_or_create(scratch.database()).unwrap();
    let sql = "SELECT group_concat(name || '=' || value || char(10), '' ORDER BY name) FROM settings \
         WHERE name NOT IN ('bands', 'band_seed', 'format_version')";
    let settings: String = scratch.connect().query_row(sql, [], |row| row.get(0)).unwrap();
    let mut bytes = b"\x89EMK\r\n\x1a\n\x01\0\0\0".to_vec();
    bytes.extend(&blake3::hash(settings.as_bytes()).as_bytes()[..8]);
    bytes.extend(
        [&8_000_u64.to_le_bytes()[..], &44_100_u32.to_le_bytes(), &[2, 0], &[7; 64]].concat(),
    );
    let peaks: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    for field in [&b"FLAC"[..], "Été".as_bytes(), b"", b"", &peaks] {
        bytes.extend([&(field.len() as u32).to_le_bytes(), field].concat());
    }
    [&bytes[..], blake3::hash(&bytes).as_bytes()].concat()
}

#[test]
fn the_documented_layout_is_read_and_written() {
    let bytes = by_the_documented_layout(&[100, 1023 | 9 << 10, 200, 300 | 1 << 10]);
    let fingerprint = Fingerprint::from_bytes(&bytes).unwrap();
    assert_eq!((fingerprint.seconds(), fingerprint.peaks()), (1.0, 3));
    assert_eq!(
        (fingerprint.tags().title.as_deref(), &fingerprint.tags().artist),
        (Some("Été"), &None)
    );
    assert!(fingerprint.to_bytes() == bytes);
}

#[test]
fn peaks_that_no_audio_gives_are_refused() {
    let crowd: Vec<u16> = (0..2_700).map(|n| (n % 900) | (u16::from(n % 900 == 0) << 10)).collect();
    let (past_the_end, idle_rest) = ([1023 | 40 << 10, 100], [100, 1023 | 9 << 10]);
    for words in [&[200, 100][..], &[100, 100], &[1_000], &past_the_end, &idle_rest, &crowd] {
        let error = Fingerprint::from_bytes(&by_the_documented_layout(words)).unwrap_err();
        assert!(error.to_string().contains("malformed"), "{error}");
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    let bytes = short_fingerprint();
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        for damaged in [&bytes[..at], &changed] {
            assert!(matches!(Fingerprint::from_bytes(damaged), Err(Error::Fingerprint(_))), "{at}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_pushes_do_not_change_the_fingerprint(
        rate in prop::sample::select(vec![8_000, 11_025, 44_100]),
        length in 1_usize..16_000,
        sizes in prop::collection::vec(1_usize..3_000, 1..8),
    ) {
        let samples = &piece(30, 2.0)[..length];
        let (mut fingerprinter, mut rest) = (Fingerprinter::new(rate).unwrap(), samples);
        for size in sizes {
            fingerprinter.push(rest.split_off(..size.min(rest.len())).unwrap()).unwrap();
        }
        fingerprinter.push(rest).unwrap();
        let streamed = fingerprinter.finish().unwrap();
        prop_assert_eq!(&streamed, &Fingerprint::from_samples(samples, rate).unwrap());
        prop_assert_eq!(Fingerprint::from_bytes(&streamed.to_bytes()).unwrap(), streamed);
    }

    #[test]
    fn whatever_is_accepted_can_be_stored_soundly(at: prop::sample::Index, byte: u8) {
        let forged = resealed(&short_fingerprint(), |body| *at.get_mut(body) = byte);
        match Fingerprint::from_bytes(&forged) {
            Ok(fingerprint) => {
                let library = Library::in_memory().unwrap();
                library.add(NewTrack::new("forged", fingerprint)).unwrap();
                prop_assert_eq!(library.verify().unwrap(), []);
            }
            Err(error) => prop_assert!(matches!(error, Error::Fingerprint(_))),
        }
    }
}

#[test]
fn bad_samples_are_refused_or_taken_for_silence() {
    assert!(Fingerprint::from_samples(&[], RATE).is_err());
    assert!(Fingerprinter::new(0).is_err());
    let [mut broken, mut silent] = [piece(30, 2.0), piece(30, 2.0)];
    (broken[100], broken[9_000], silent[100], silent[9_000]) = (f32::NAN, f32::INFINITY, 0.0, 0.0);
    let [broken, silent] = [broken, silent].map(|it| Fingerprint::from_samples(&it, RATE).unwrap());
    assert_eq!(broken, silent);
}

#[test]
fn an_indexed_fingerprint_answers_as_its_audio_does() {
    let (audio, scratch) = (Scratch::new(), Scratch::new());
    let song = sample("music/paper-lanterns.wav");
    audio.run(["index", &song]).expect_code(0);
    fs::create_dir(scratch.path("prints")).unwrap();
    let made =
        scratch.run(["fingerprint", &song, "-o", "prints/song.EMK", "--json"]).expect_code(0);
    assert_eq!(made.json()[0]["peaks"], audio.stats()["peaks"]);
    assert!(!scratch.path("library.db").exists());

    let index = || scratch.run(["index", "prints", "--prune", "--json"]).expect_code(0).counts();
    assert_eq!([index(), index()], ["1 added", "1 unchanged"]);
    let [mut expected, found] = [&audio, &scratch].map(|scratch| {
        scratch.run(["match", &sample("clips/noisy.wav"), "--json"]).json()[0]["matches"][0].clone()
    });
    expected["path"] = scratch.path("prints/song.EMK").to_str().into();
    expected["fingerprint_only"] = true.into();
    assert_eq!(found, expected);
    assert_eq!(scratch.stats()["outdated"], 0);
    scratch.expect_sound();
    assert!(earmark::audio_files(scratch.path("prints")).is_empty());
}

#[test]
fn index_names_the_cause_for_a_bad_fingerprint_and_stores_nothing() {
    let (scratch, good) = (Scratch::new(), short_fingerprint());
    for (bytes, cause) in [
        (Vec::new(), "not an earmark fingerprint"),
        (fs::read(sample("clips/noisy.wav")).unwrap(), "not an earmark fingerprint"),
        (good[..good.len() / 2].to_vec(), "cut short"),
        (resealed(&good, |body| body[VERSION_AT] = 2), "newer earmark"),
        (resealed(&good, |body| body[SETTINGS_AT] ^= 1), "other settings"),
        (resealed(&good, |body| body[LENGTH_AT + 7] = 1), "malformed"),
        (resealed(&good, |body| body.push(0)), "malformed"),
    ] {
        scratch.write("bad.emk", bytes);
        scratch
            .run(["index", "bad.emk"])
            .expect_code(2)
            .expect_message(cause)
            .expect_message("bad.emk");
    }
    assert_eq!(scratch.stats()["recordings"], 0);
}

#[test]
fn the_command_pipes_and_overwrites_only_a_fingerprint() {
    let scratch = Scratch::sqlite();
    let song = scratch.copy_sample("clips/unknown.wav", "song.wav");
    scratch
        .run(["fingerprint", "song.wav", "-o", "song.wav"])
        .expect_code(2)
        .expect_message("exists");
    scratch
        .run(["fingerprint", "absent.wav", "-o", "out"])
        .expect_code(2)
        .expect_message("absent.wav");
    assert!(!scratch.path("out").exists());

    scratch.write("out", short_fingerprint());
    let piped = |output| {
        let mut command = scratch.command(["fingerprint", "-", "-o", output]);
        command.stdin(fs::File::open(&song).unwrap());
        command
    };
    Run::of(&mut piped("out")).expect_code(0);
    let expected = Fingerprint::from_audio_file(&song).unwrap().to_bytes();
    assert!(fs::read(scratch.path("out")).unwrap() == expected);
    assert!(piped("-").output().unwrap().stdout == expected);
    assert_eq!(scratch.run(["index", "out", "--json"]).expect_code(0).counts(), "1 added");
}
