//! One span of a file, one of its audio tracks, and a broadcast that is read as it arrives.

use std::io::{self, Cursor, Read};
use std::num::NonZeroUsize;
use std::sync::mpsc;

use earmark::audio::{AudioError, DecodeOptions, Decoder};

use super::ffmpeg::{Folder, VIDEO};
use super::sound::*;
use crate::harness::music::{piece, wav};

fn read(bytes: &[u8], options: &DecodeOptions) -> Result<Vec<f32>, AudioError> {
    Decoder::from_bytes(bytes.to_vec(), options)?.read_to_end()
}

/// Half a second from `start` on is that of the whole file, as a file and piped.
#[track_caller]
fn expect_part(name: &str, bytes: &[u8], start: f64, fit: Fit) {
    let whole = read(bytes, &DecodeOptions::new(RATE).end_at(start + 1.0)).unwrap();
    let options = DecodeOptions::new(RATE).start_at(start).end_at(start + 0.5);
    let piped = Decoder::from_stream(Cursor::new(bytes.to_vec()), &options);
    for mut decoder in [Decoder::from_bytes(bytes.to_vec(), &options), piped].map(Result::unwrap) {
        let part = decoder.read_to_end().unwrap();
        assert_eq!((part.len(), decoder.warnings()), (index(0.5), &[][..]), "{name}");
        let (slack, least) = match fit {
            Fit::Same => (0.0, 0.999_999),
            Fit::SameTime => (0.0, 0.98),
            Fit::Near => (0.002, 0.9),
        };
        let found = best_correlation(&whole, &part, index(start - slack)..=index(start + slack));
        assert!(found > least, "{name} from {start} s correlates by {found}");
    }
}

#[derive(Clone, Copy)]
enum Fit {
    Same,
    /// For a codec that fills some bands with random noise, or predicts from long ago.
    SameTime,
    /// To two milliseconds.
    Near,
}

#[test]
fn a_part_of_each_fixture_is_that_of_the_whole() {
    for (name, bytes) in fixtures("built-in") {
        let codec = decode(&bytes).unwrap().info.codec;
        let fit = match (name.as_str(), codec.as_str()) {
            ("vorbis.mka", _) => Fit::Near,
            (_, "AAC" | "Opus") => Fit::SameTime,
            _ => Fit::Same,
        };
        [0.3, 1.77, 2.4].into_iter().for_each(|start| expect_part(&name, &bytes, start, fit));
    }
}

#[test]
fn a_late_part_of_joined_files_is_that_of_the_whole() {
    for name in ["bare.mp3", "variable.mp3", "adts.aac", "stereo.flac", "stereo.ogg", "ima.wav"] {
        expect_part(name, &fixture(name).repeat(4), 10.2, Fit::Near);
    }
}

#[track_caller]
fn expect_little_is_read(name: &str, bytes: &[u8], start: f64) {
    let decoder = Decoder::from_bytes(bytes.to_vec(), &DecodeOptions::new(RATE).start_at(start));
    let read = decoder.unwrap().bytes_read();
    assert!(read < bytes.len() as u64 / 2, "{name}: {read} bytes of {}", bytes.len());
}

#[test]
fn the_samples_before_a_part_of_a_wav_file_are_not_even_read() {
    let bytes = wav(&piece(20, 2.0).repeat(100));
    expect_part("WAV", &bytes, 190.5, Fit::Same);
    expect_little_is_read("WAV", &bytes, 190.5);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_part_is_found_without_reading_what_comes_before_and_never_in_a_joined_file() {
    let folder = Folder::new();
    // Noise makes files that are large, and unlike everywhere.
    let noise = |seed| format!("-f lavfi -i anoisesrc=d=30:r=48000:seed={seed} -sample_fmt s16");
    for (name, options) in [
        ("flac", "-compression_level 0"),
        ("oga", "-compression_level 0 -page_duration 50000"),
        ("mp4", "-c:a flac -strict -2"),
        ("caf", "-c:a pcm_s16le"),
        ("mka", "-c:a pcm_s16le"),
    ] {
        folder.run(&format!("{} {options} -fflags +bitexact a.{name}", noise(1)));
        folder.run(&format!("{} {options} -fflags +bitexact b.{name}", noise(2)));
        let [first, second] = ["a", "b"].map(|it| folder.read(&format!("{it}.{name}")));
        expect_little_is_read(name, &first, 28.0);
        let joined = [first, second].concat();
        let starts = if name == "caf" { &[28.0][..] } else { &[28.0, 45.0] };
        starts.iter().for_each(|start| expect_part(name, &joined, *start, Fit::Same));
    }
}

#[test]
fn a_span_that_holds_nothing_is_refused() {
    for (start, end) in
        [(4.0, 9.0), (2.0, 1.0), (-1.0, 1.0), (f64::NAN, 1.0), (1e300, f64::INFINITY)]
    {
        let options = DecodeOptions::new(RATE).start_at(start).end_at(end);
        for (name, bytes) in fixtures("built-in") {
            assert!(matches!(read(&bytes, &options), Err(AudioError::NoSuchPart(_))), "{name}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_late_part_is_that_of_the_whole_in_every_container() {
    let folder = Folder::new();
    let video = "-f lavfi -i color=s=32x32:r=10:d=8";
    for (name, options, fit) in [
        ("a.ogg", "-c:a libvorbis".to_owned(), Fit::Same),
        ("six.ogg", "-c:a libvorbis -ac 6".to_owned(), Fit::Same),
        ("a.opus", String::new(), Fit::SameTime),
        ("a.caf", "-c:a adpcm_ima_qt".to_owned(), Fit::SameTime),
        ("a.wv", String::new(), Fit::Same),
        ("a.mka", "-c:a libmp3lame -cluster_time_limit 900".to_owned(), Fit::Same),
        ("a.m4a", "-c:a ac3 -f mp4".to_owned(), Fit::SameTime),
        ("a.mp4", format!("{video} -c:a aac"), Fit::SameTime),
        ("fragments.mp4", "-c:a aac -frag_duration 900000".to_owned(), Fit::SameTime),
        ("a.mkv", format!("{video} -c:a ac3"), Fit::Near),
        ("a.ts", format!("{video} -c:a mp2"), Fit::Near),
    ] {
        folder.run(&format!("-i 1.wav {options} -t 8 -ar 48000 {name}"));
        expect_part(name, &folder.read(name), 6.3, fit);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn audio_tracks_are_counted_from_one_in_every_container() {
    let folder = Folder::new();
    let sounds = ["music.wav", "other.wav"].map(|name| folder.decode(name).samples);
    for (name, codec) in
        [("a.mkv", "aac"), ("a.mp4", "aac"), ("a.ogv", "libvorbis"), ("a.ts", "ac3")]
    {
        let inputs = format!("{VIDEO} -i music.wav -i other.wav -map 0 -map 1 -map 2");
        folder.run(&format!("{inputs} -c:a {codec} {name}"));
        let track = |number| {
            let options = DecodeOptions::new(RATE).audio_track(NonZeroUsize::new(number).unwrap());
            Decoder::from_stream(Cursor::new(folder.read(name)), &options)?.read_to_end()
        };
        for (number, sound) in (1..).zip(&sounds) {
            let wanted = &sound[index(0.3)..index(1.0)];
            let fit = best_correlation(&track(number).unwrap(), wanted, index(0.28)..=index(0.33));
            assert!(fit > 0.9, "track {number} of {name} correlates by {fit:.2}");
        }
        assert_eq!(track(3).unwrap_err().to_string(), "it has no audio track 3, only 2");
    }
}

/// Stalls until its sender is dropped, and then fails.
struct Stall(mpsc::Receiver<()>);

impl Read for Stall {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(format!("the tuner is gone: {:?}", self.0.recv())))
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_transport_stream_is_decoded_as_it_arrives_wherever_it_is_entered() {
    let folder = Folder::new();
    folder.run("-i 1.wav -c:a aac a.ts");
    for entry in [0, 5_000] {
        let (tuner, stall) = mpsc::channel();
        let stream = Cursor::new(folder.read("a.ts").split_off(entry)).chain(Stall(stall));
        let mut decoder = Decoder::from_stream(stream, &DecodeOptions::new(RATE)).unwrap();
        let mut samples = 0;
        while samples < index(15.0) {
            samples += decoder.next_chunk().unwrap().unwrap().len();
        }
        drop(tuner);
        assert!(decoder.read_to_end().unwrap_err().to_string().contains("the tuner is gone"));
    }
}
