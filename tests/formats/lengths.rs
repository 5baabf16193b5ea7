//! Headers that state a wrong length, or none.

use super::pcm::{self, SIZE_FIELD, chunk};
use super::sound::*;

fn with_field(mut bytes: Vec<u8>, at: usize, field: &[u8]) -> Vec<u8> {
    bytes[at..][..field.len()].copy_from_slice(field);
    bytes
}

#[test]
fn a_length_that_a_writer_never_filled_in_is_no_fault() {
    let aiff_field = find(&pcm::aiff(), b"SSND") + 4;
    for size in [0, 0x7fff_f000, 0x7fff_ffff, u32::MAX] {
        let wav = with_field(pcm::wav(), SIZE_FIELD.start, &size.to_le_bytes());
        let aiff = with_field(pcm::aiff(), aiff_field, &size.to_be_bytes());
        for sound in [("WAV", wav), ("AIFF", aiff)]
            .iter()
            .flat_map(|(name, bytes)| both_ways(&format!("{name} of {size}"), bytes))
        {
            sound.expect_excerpt().expect_no_warning();
        }
    }
    for sound in both_ways("FLAC", &with_field(fixture("mono.flac"), 22, &[0; 4])) {
        sound.expect_excerpt().expect_no_warning();
    }
}

#[test]
fn a_wrong_length_costs_no_audio() {
    let after = |name: &str, magic: &[u8], offset: usize, field: &[u8]| {
        let bytes = pcm::file(name);
        let at = find(&bytes, magic) + offset;
        (format!("{name} with {field:?}"), with_field(bytes, at, field))
    };
    for wrong in [11_u32, 1_000_000] {
        let (little, big) = (wrong.to_le_bytes(), wrong.to_be_bytes());
        let files = [
            after("pcm.wav", b"RIFF", 4, &little),
            after("pcm.wav", b"data", 4, &little),
            after("pcm.aiff", b"SSND", 4, &big),
            after("mono.flac", b"fLaC", 22, &big),
            after("stereo.mp3", b"Info", 8, &big),
            after("variable.mp3", b"Xing", 8, &big),
            after("aac.m4a", b"mdhd", 20, &big),
            after("vorbis.mka", b"\x18\x53\x80\x67", 8, &big),
        ];
        for sound in files.iter().flat_map(|(name, bytes)| both_ways(name, bytes)) {
            sound.expect_excerpt();
        }
    }
}

#[test]
fn rf64_takes_its_length_from_its_own_chunk() {
    let sizes = [0, 2 * EXCERPT.len() as u64, 0].map(u64::to_le_bytes).concat();
    let bytes = with_field(
        pcm::wav_with(&chunk(b"ds64", &sizes), &chunk(b"junk", &[99; 9000])),
        0,
        b"RF64",
    );
    let at = find(&bytes, b"data") + 4;
    for sound in both_ways("RF64", &with_field(bytes, at, &[0xff; 4])) {
        sound.expect_excerpt().expect_no_warning();
    }
}
