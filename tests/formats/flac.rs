//! The rarer forms of FLAC, which the tests write for themselves.

use super::pcm;
use super::sound::*;

fn crc(bytes: &[u8], width: u32, polynomial: u32) -> u32 {
    let shift = |crc: u32, _| ((crc << 1) ^ ((crc >> (width - 1)) * polynomial)) & !(!0 << width);
    bytes.iter().fold(0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte) << (width - 8), shift))
}

fn header(channels: u64, bits: u64) -> Vec<u8> {
    let format = u64::from(RATE) << 44 | (channels - 1) << 41 | (bits - 1) << 36;
    [&b"fLaC\x80\0\0\x22\0\x10\xff\xff\0\0\0\0\0\0"[..], &format.to_be_bytes(), &[0; 16]].concat()
}

/// The excerpt in uncompressed frames of varying size. Each is numbered by its first sample, which
/// only early encoders did without the flag that says so.
fn frames(is_flagged: bool) -> Vec<Vec<u8>> {
    let (samples, mut frames, mut done) = (pcm::integers(2), Vec::new(), 0);
    for size in [500_u16, 1000, 250, 250].into_iter().cycle().take(48) {
        let number = char::from_u32(done).unwrap().to_string();
        let start = [0xff, 0xf8 | u8::from(is_flagged), 0x74, 0x08];
        let mut frame = [&start, number.as_bytes(), &(size - 1).to_be_bytes()].concat();
        frame.extend([crc(&frame, 8, 0x07) as u8, 0x02]);
        let part = &samples.as_chunks().0[done as usize..][..size.into()];
        frame.extend(part.iter().flat_map(|[low, high]| [*high, *low]));
        frame.extend((crc(&frame, 16, 0x8005) as u16).to_be_bytes());
        frames.push(frame);
        done += u32::from(size);
    }
    frames
}

#[test]
fn variable_block_sizes_are_read_with_or_without_their_flag() {
    for is_flagged in [true, false] {
        let mut frames = frames(is_flagged);
        for sound in both_ways("whole", &[header(1, 16), frames.concat()].concat()) {
            assert_eq!(sound.expect_excerpt().expect_no_warning().samples.len(), EXCERPT.len());
        }
        frames.remove(21);
        for sound in both_ways("with a hole", &[header(1, 16), frames.concat()].concat()) {
            assert_eq!(sound.expect_warning("damaged").samples.len(), EXCERPT.len());
        }
    }
}

#[test]
fn a_stream_can_be_entered_anywhere() {
    for is_flagged in [true, false] {
        let frames = frames(is_flagged);
        for bytes in [frames[16..].concat(), frames[15..].concat()[77..].to_vec()] {
            for sound in both_ways("no header", &bytes) {
                assert_eq!(sound.expect_no_warning().samples.len(), index(2.0));
                sound.expect_part(1.1..2.9, -1.0..-1.0);
            }
        }
    }
}

#[test]
fn stereo_of_32_bits_is_left_to_ffmpeg() {
    let refusal = decode(&header(2, 32)).err().unwrap().to_string();
    assert!(refusal.contains("32-bit stereo FLAC") && refusal.contains("ffmpeg"), "{refusal}");
}
