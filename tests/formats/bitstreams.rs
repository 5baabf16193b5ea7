//! Compressed audio that is stored as if it were PCM, and would play as noise.

use super::ffmpeg::{Folder, expect_music_at};
use super::pcm::{self, INTEGER, chunk, format_chunk, riff};
use super::sound::*;

/// A stereo WAV file of silence and then sound, with the sync word of DTS in these frames of that.
fn wav_with_sync_words(silent_frames: usize, frames: &[usize]) -> Vec<u8> {
    let mut samples = pcm::integers(2);
    for frame in frames {
        samples[4 * frame..][..4].copy_from_slice(b"\xfe\x7f\x01\x80");
    }
    let data = chunk(b"data", &[vec![0; 4 * silent_frames], samples].concat());
    riff(&[format_chunk(INTEGER, 2, 44_100, 16), data])
}

#[test]
fn evenly_spaced_sync_words_are_not_taken_for_audio() {
    let frames = [100, 612, 1124];
    let refusals = [
        decode(&wav_with_sync_words(0, &frames)),
        decode_piped(&wav_with_sync_words(0, &frames)),
        decode(&wav_with_sync_words(100_000, &frames)),
    ];
    for refusal in refusals.map(|outcome| outcome.err().unwrap().to_string()) {
        assert!(refusal.contains("DTS stored as PCM"), "{refusal}");
    }
}

#[test]
fn sync_words_that_turn_up_by_chance_are_audio() {
    decode(&wav_with_sync_words(0, &[100, 612, 1500, 1501, 1502])).unwrap().expect_no_warning();
}

#[test]
#[ignore = "needs ffmpeg"]
fn dts_and_ac3_that_are_stored_as_pcm_are_decoded() {
    let folder = Folder::new();
    let music = folder.decode("music.wav");
    folder.run("-i music.wav -strict -2 -c:a dca -f spdif dts -c:a ac3 -f spdif ac3");
    // A DTS CD uses 14 bits of each sample, so that its noise is less loud.
    folder.run("-i music.wav -strict -2 -c:a dca -b:a 1234800 -f dts whole");
    let whole = folder.read("whole");
    let bits: Vec<_> =
        whole.iter().flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1)).collect();
    let sample =
        |bits: &[u8]| bits.iter().fold(0_i16, |all, bit| all << 1 | i16::from(*bit)) << 2 >> 2;
    folder.write(
        "cd",
        &bits.chunks_exact(14).flat_map(|bits| sample(bits).to_le_bytes()).collect::<Vec<_>>(),
    );
    for raw in ["dts", "ac3", "cd"] {
        let names = ["wav", "flac", "wv"].map(|kind| format!("{raw}.{kind}"));
        folder.run(&format!("-f s16le -ar 44100 -ac 2 -i {raw} {}", names.join(" ")));
        let refusal = decode(&folder.read(&names[0])).err().unwrap();
        assert!(refusal.to_string().contains("stored as PCM"), "{refusal}");
        for name in names {
            let sound = folder.decode(&name);
            expect_music_at(&sound, &music, 0.0, 0.03);
            assert!(!sound.info.is_lossless, "{name}");
        }
    }
}
