//! ffmpeg writes a file in every way that it can, and earmark must read what ffmpeg reads back.

use earmark::audio::AudioError;

use super::ffmpeg::{Folder, SECONDS, VIDEO};
use super::sound::*;

/// ffmpeg takes longer to start than to work, so each run handles this many files.
const BATCH: usize = 40;
/// Where a file does not state its codec's delay, ffmpeg plays it and earmark drops it.
const MOST_DELAY_SAMPLES: usize = 1200;
/// What a codec adds at the end, as a part of its last packet.
const MOST_PADDING_SECONDS: f64 = 0.14;

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    BuiltIn,
    /// Without ffmpeg, the file may be refused.
    Either,
}
use Reader::*;

/// Every way to take one of the `|`-separated choices from each part. The last is the extension.
fn product(parts: &[&str]) -> Vec<String> {
    parts.iter().fold(vec![String::new()], |starts, part| {
        let ends = |start| part.split('|').map(move |choice| format!("{start} {choice}"));
        starts.iter().flat_map(ends).collect()
    })
}

/// Writes `inputs` with each of the options, and compares the two decodings of each file.
#[track_caller]
fn check(inputs: &str, rows: &[(Reader, &[&str])]) {
    let cases: Vec<_> = (rows.iter())
        .flat_map(|(reader, parts)| product(parts).into_iter().map(move |case| (*reader, case)))
        .collect();
    let (folder, mut faults) = (Folder::new(), Vec::new());
    // A video's sound is timed from its first picture.
    let filter = if inputs.contains(VIDEO) { "-af aresample=async=1:first_pts=0" } else { "" };
    for batch in cases.chunks(BATCH) {
        let (mut encode, mut sources, mut decode) =
            (inputs.to_owned(), String::new(), String::new());
        let mut names = Vec::new();
        for (n, (_, case)) in batch.iter().enumerate() {
            let (options, extension) = case.rsplit_once(' ').unwrap();
            names.push(format!("{n}.{extension}"));
            encode += &format!(" -strict -2 {options} {n}.{extension}");
            sources += &format!(" -i {n}.{extension}");
            decode += &format!(" -map {n}:a {filter} -c:a pcm_f32le expected-{n}.wav");
        }
        folder.run(&encode);
        folder.run(&(sources + &decode));
        let music = folder.decode("music.wav");
        for (n, ((reader, case), name)) in batch.iter().zip(names).enumerate() {
            let expected = folder.decode(&format!("expected-{n}.wav"));
            let outcome = read(&folder.read(&name), *reader);
            let outcome = outcome.and_then(|actual| compare(&actual, &expected, &music));
            faults.extend(outcome.err().map(|fault| format!("{case}: {fault}")));
        }
    }
    println!("{} files", cases.len());
    assert!(
        faults.is_empty(),
        "{} of {} differ:\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}

fn read(bytes: &[u8], reader: Reader) -> Result<Sound, String> {
    match decode(bytes) {
        Err(AudioError::Unsupported { .. } | AudioError::NotAudio(_)) if reader == Either => {
            decode_with_ffmpeg(bytes)
        }
        outcome => outcome,
    }
    .map_err(|error| error.to_string())
}

/// The waveform and the length must be ffmpeg's, and the time either ffmpeg's or the original's.
fn compare(actual: &Sound, expected: &Sound, original: &Sound) -> Result<(), String> {
    let middle = index(0.3)..index(SECONDS - 0.3);
    let part = actual.samples.get(middle.clone()).ok_or("too short")?;
    let (from, millisecond) = (middle.start, index(0.001));
    let likeness = |other: &Sound, most_lag| {
        best_correlation(&other.samples, part, from - millisecond..=from + most_lag)
    };
    let least = if actual.info.is_lossless { 0.999 } else { 0.95 };
    let on_time = likeness(expected, millisecond);
    if on_time < least
        && (likeness(original, millisecond) < 0.8 || likeness(expected, MOST_DELAY_SAMPLES) < least)
    {
        return Err(format!("correlates by {on_time:.3}"));
    }
    let (seconds, longest) = (actual.seconds(), expected.seconds());
    let slack = if actual.info.is_lossless { 0.002 } else { MOST_PADDING_SECONDS };
    if !(longest.min(SECONDS) - 0.03..longest + slack).contains(&seconds) {
        return Err(format!("{seconds} s for {longest} s"));
    }
    actual.warnings.first().map_or(Ok(()), |warning| Err(warning.clone()))
}

const LITTLE_PCM: &str = "pcm_s16le|pcm_s24le|pcm_s32le|pcm_f32le|pcm_f64le";
const BIG_PCM: &str = "pcm_s16be|pcm_s24be|pcm_s32be|pcm_f32be|pcm_f64be";
const LAYOUTS: &str = "-ac 1 -ar 8000|-ac 2 -ar 48000|-ac 6 -ar 44100|-ac 2 -ar 96000";

#[test]
#[ignore = "needs ffmpeg"]
fn uncompressed_audio_is_read_as_ffmpeg_reads_it() {
    check(
        "-i music.wav",
        &[
            (BuiltIn, &[LAYOUTS, "-c:a", LITTLE_PCM, "wav|caf|mka"]),
            (BuiltIn, &[LAYOUTS, "-c:a", BIG_PCM, "aiff|caf"]),
            (
                BuiltIn,
                &[
                    "-ac 1 -ar 8000|-ac 2 -ar 8000",
                    "-c:a",
                    &format!("{LITTLE_PCM}|{BIG_PCM}"),
                    "mov",
                ],
            ),
            (BuiltIn, &["-c:a", "pcm_u8|pcm_alaw|pcm_mulaw", "wav|aiff"]),
            (BuiltIn, &["-c:a pcm_s16be|-c:a pcm_s24be|-c:a pcm_s32be|-c:a pcm_u8", "mka"]),
            (BuiltIn, &["-rf64 always|-write_bext 1|-write_peak on|-ac 8", "wav"]),
            (BuiltIn, &["-ac 1|-ac 2", "-c:a adpcm_ima_wav|-c:a adpcm_ms", "wav"]),
            (BuiltIn, &["-ar 96000 -c:a pcm_s24be mov"]),
            (Either, &["-ac 6 -c:a", "pcm_s16le|pcm_s24be", "mov"]),
            (Either, &["-ar 8000 -c:a", "pcm_s8|pcm_alaw|pcm_mulaw|adpcm_ima_qt", "mov|caf|aiff"]),
            (
                Either,
                &[
                    "-ar 8000 -c:a pcm_u8 mov|-c:a pcm_s16le aiff|-c:a pcm_s64le wav|-c:a pcm_alaw mka",
                ],
            ),
            (Either, &["-c:a adpcm_yamaha wav|-c:a libgsm_ms -ar 8000 -ac 1 wav|w64|au|voc"]),
        ],
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossless_audio_is_read_as_ffmpeg_reads_it() {
    let layouts = &format!("{LAYOUTS}|-ac 8 -ar 22050|-ac 1 -ar 192000");
    check(
        "-i music.wav",
        &[
            (BuiltIn, &[layouts, "-c:a flac -sample_fmt", "s16|s32", "flac|oga|mka|mp4"]),
            (BuiltIn, &[LAYOUTS, "-c:a alac -sample_fmt", "s16p|s32p", "m4a|caf|mka"]),
            (BuiltIn, &["-ch_mode", "indep|left_side|right_side|mid_side", "-sample_fmt s32 flac"]),
            (BuiltIn, &["-frame_size 16|-frame_size 65535|-compression_level 12", "flac"]),
            (Either, &["-c:a alac mov|wv|tta|-c:a wavpack mka|-c:a truehd mka"]),
        ],
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossy_audio_is_read_as_ffmpeg_reads_it() {
    let common = "-ac 1 -ar 16000|-ac 2 -ar 44100|-ac 2 -ar 48000";
    let aac = &format!("{common}|-ac 2 -ar 88200|-ac 1 -ar 96000");
    check(
        "-i music.wav",
        &[
            (BuiltIn, &[aac, "-c:a aac -aac_coder fast -aac_pns 0", "m4a|mov|3gp|aac|mka"]),
            (BuiltIn, &[common, "-c:a libmp3lame", "mp3|mp4|mov|mka|wav"]),
            (BuiltIn, &[common, "-c:a mp2", "mp2|mka|wav"]),
            (BuiltIn, &[LAYOUTS, "-c:a libvorbis", "ogg|webm"]),
            (BuiltIn, &["-ac 1 -ar 16000|-ac 2|-ac 6", "-c:a libopus", "opus|webm|mp4"]),
            (BuiltIn, &["-frame_duration 2.5|-frame_duration 120|-mapping_family 255", "opus"]),
            (BuiltIn, &["-q:a 2|-write_xing 0|-joint_stereo 0|-ar 8000|-write_id3v1 1", "mp3"]),
            (Either, &["-c:a aac -aac_coder fast", "-ac 6|-ac 4|-aac_pce 1", "m4a|aac"]),
            (Either, &["-c:a aac -aac_coder fast -profile:a", "aac_main|aac_ltp", "m4a|aac|mka"]),
            (Either, &["-c:a ac3|-c:a eac3|-c:a dca", "mp4|mka"]),
            (Either, &["-c:a mp2 mp4|-c:a libvorbis mp4|-c:a libmp3lame caf|-c:a ac3 wav"]),
            (Either, &["wma|spx|ac3|ts|-f latm -c:a aac latm"]),
        ],
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn videos_are_read_as_ffmpeg_reads_them() {
    let codecs = "-c:a aac -aac_coder fast|-c:a libopus|-c:a flac";
    let fragments = "empty_moov|empty_moov+default_base_moof|delay_moov|faststart|dash|cmaf|\
        empty_moov+separate_moof|empty_moov+global_sidx+dash";
    check(
        &format!("-i music.wav {VIDEO}"),
        &[
            (BuiltIn, &["-c:v mpeg4", codecs, "mp4|-use_editlist 0 mp4|mkv|-live 1 mkv"]),
            (BuiltIn, &["-c:v mpeg4 -frag_duration 400000", codecs, "-movflags", fragments, "mp4"]),
            (BuiltIn, &["-c:v libx264", "mp4|mov|mkv|-movie_timescale 600 mp4"]),
            (BuiltIn, &["ogv|webm|-c:v mpeg4 -movflags empty_moov+frag_every_frame mp4"]),
            (
                Either,
                &["-c:v mpeg4 -frag_duration 400000", codecs, "-movflags omit_tfhd_offset mp4"],
            ),
            (Either, &["ismv|avi|flv|ts|mpg|wmv|nut|-ar 48000 -r 25 mxf"]),
        ],
    );
}
