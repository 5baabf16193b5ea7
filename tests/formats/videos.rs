//! Files with several tracks: which one is read, and when it plays.

use earmark::audio::AudioError;

use super::ffmpeg::{self, Folder, VIDEO, expect_music_at};
use super::sound::*;

/// A fixture with these edits. Each is a length in milliseconds, and a start in ticks of the track.
fn with_edits(name: &str, edits: &[(u32, i32)]) -> Vec<u8> {
    let mut bytes = fixture(name);
    let entry = |(length, start): &(u32, i32)| [*length, start.cast_unsigned(), 1 << 16];
    let fields = [edits.len() as u32].into_iter().chain(edits.iter().flat_map(entry));
    let count_at = find(&bytes, b"elst") + 8;
    bytes.splice(count_at..count_at + 16, fields.flat_map(u32::to_be_bytes));
    // The tables come after the audio, so no offset changes.
    for parent in [b"moov", b"trak", b"edts", b"elst"] {
        let at = find(&bytes, parent) - 4;
        let size = u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap());
        bytes[at..at + 4].copy_from_slice(&(size + 12 * (edits.len() as u32 - 1)).to_be_bytes());
    }
    bytes
}

#[test]
fn an_edit_list_trims_both_ends() {
    let sound = decode(&with_edits("aac.m4a", &[(1500, 1024 + 22_050)])).unwrap();
    assert_eq!(sound.samples.len(), index(1.5));
    sound.expect_no_warning().expect_part(1.1..2.4, -1.001..-0.999);
}

#[test]
fn an_edit_list_with_cuts_is_not_played_whole() {
    let refusal = decode(&with_edits("aac.m4a", &[(1000, 1024), (1000, 45_124)])).err().unwrap();
    assert!(refusal.to_string().contains("edit list"), "{refusal}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_plays_an_edit_list_with_cuts() {
    let sound =
        decode_with_ffmpeg(&with_edits("aac.m4a", &[(1000, 1024), (1000, 45_124)])).unwrap();
    sound.expect_part(0.1..0.9, -0.001..0.001).expect_part(2.2..2.9, -1.05..-0.95);
}

#[test]
fn another_track_never_stands_in_for_the_default_one() {
    let (_, bytes) =
        fixtures("foreign").into_iter().find(|(name, _)| name == "dubbed.mp4").unwrap();
    let refusal = decode(&bytes).err().unwrap();
    assert!(refusal.to_string().contains("AC-3"), "{refusal}");
}

#[test]
fn encrypted_audio_is_refused() {
    let mut bytes = fixture("aac.m4a");
    let entry = find(&bytes, b"mp4a");
    bytes[entry..entry + 4].copy_from_slice(b"enca");
    assert!(matches!(decode_with_ffmpeg(&bytes), Err(AudioError::Encrypted)));
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_default_track_is_read_whatever_its_codec_and_channels() {
    let folder = Folder::new();
    let music = folder.decode("music.wav");
    let second_is_default = "-map 0 -map 1 -disposition:a:0 0 -disposition:a:1 default";
    let mut files = Vec::new();
    for codecs in [
        "-c:a aac",
        "-c:a ac3",
        "-c:a:0 aac -c:a:1 ac3",
        "-c:a aac -ac:a:1 6",
        "-c:a:0 ac3 -ac:a:0 6 -c:a:1 aac",
    ] {
        files.extend(
            ["mp4", "mov", "mkv"].map(|kind| (format!("{second_is_default} {codecs}"), kind)),
        );
    }
    // With no default, it is the first that is no commentary, though another has more channels.
    let after_commentary = "-map 0 -map 1 -disposition:a:0 comment -default_mode passthrough";
    files.extend(["aac", "ac3"].map(|codec| (format!("{after_commentary} -c:a {codec}"), "mkv")));
    files.push(("-map 1 -map 0 -c:a ac3 -ac:a:1 6".to_owned(), "ts"));
    let outputs =
        files.iter().enumerate().map(|(n, (options, kind))| format!(" {options} {n}.{kind}"));
    folder.run(&format!("-i other.wav -i music.wav {}", outputs.collect::<String>()));
    for (n, (_, kind)) in files.iter().enumerate() {
        expect_music_at(&folder.decode(&format!("{n}.{kind}")), &music, 0.0, 0.03);
    }
    folder.run("-i music.wav -map 0 -map 0 -c:a:0 libspeex -c:a:1 libvorbis two.ogg");
    assert_eq!(folder.decode("two.ogg").info.codec, "Speex");
}

#[test]
#[ignore = "needs ffmpeg"]
fn sound_that_starts_late_is_timed_from_the_first_picture() {
    let folder = Folder::new();
    let music = folder.decode("music.wav");
    let built_in = [
        "aac.mp4",
        "-c:a libopus opus.mp4",
        "-c:a pcm_s16le -ar 8000 pcm.mov",
        "-use_editlist 0 no-list.mp4",
        "-movflags empty_moov fragments.mp4",
        "-movflags frag_keyframe+delay_moov delayed.mp4",
        "-c:a aac aac.mkv",
        "-c:a libvorbis vorbis.mkv",
        "-c:a libopus opus.mkv",
        "-c:a flac -output_ts_offset 100 capture.mkv",
    ];
    let others = ["-c:a ac3 ac3.mp4", "-c:a ac3 ac3.mkv", "mp2.ts", "mp2.mpg"];
    let outputs: String =
        built_in.iter().chain(&others).map(|it| format!(" -c:v mpeg4 {it}")).collect();
    folder.run(&format!("{VIDEO} -itsoffset 1 -i music.wav {outputs} vorbis.ogv mp3.flv"));
    let name = |output: &&'static str| output.rsplit(' ').next().unwrap();
    for name in built_in.iter().map(name) {
        for sound in both_ways(name, &folder.read(name)) {
            expect_music_at(&sound, &music, 1.0, 0.008);
            assert!(sound.seconds() > 0.99 + ffmpeg::SECONDS, "{name}");
        }
    }
    for name in others.iter().map(name).chain(["vorbis.ogv", "mp3.flv"]) {
        expect_music_at(&folder.decode(name), &music, 1.0, 0.03);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_whose_pictures_are_reordered_starts_at_the_first() {
    let folder = Folder::new();
    let music = folder.decode("music.wav");
    let muxing = [
        "-use_editlist 0",
        "-movflags empty_moov",
        "-movflags frag_keyframe",
        "-movflags frag_keyframe+empty_moov+omit_tfhd_offset",
        "-c:a ac3 -use_editlist 0",
    ];
    let outputs: String =
        (0..).zip(muxing).map(|(n, it)| format!(" -c:v libx264 {it} {n}.mp4")).collect();
    for start in [0.0, 1.0] {
        folder.run(&format!("{VIDEO} -itsoffset {start} -i music.wav {outputs}"));
        for n in 0..muxing.len() {
            expect_music_at(&folder.decode(&format!("{n}.mp4")), &music, start, 0.03);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_missing_fragment_leaves_a_gap() {
    let folder = Folder::new();
    folder.run("-i music.wav -movflags empty_moov+default_base_moof -frag_duration 100000 a.m4a");
    let mut bytes = folder.read("a.m4a");
    let fragments: Vec<_> =
        (0..bytes.len()).filter(|at| bytes[*at..].starts_with(b"moof")).collect();
    bytes.drain(fragments[2]..fragments[4]);
    let sound = decode(&bytes).unwrap();
    assert_eq!(sound.expect_warning("damaged").samples.len(), folder.decode("a.m4a").samples.len());
}
