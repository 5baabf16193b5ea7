//! Input past the stated limits is refused, with the limit named.

use std::io::{self, Cursor, Read};

use earmark::Clip;
use earmark::audio::AudioError;

use super::pcm::{INTEGER, chunk, format_chunk, riff};
use super::sound::*;

fn silence(channels: u16, rate: u32) -> Vec<u8> {
    riff(&[
        format_chunk(INTEGER, channels, rate, 16),
        chunk(b"data", &vec![0; 20 * usize::from(channels)]),
    ])
}

#[test]
fn rates_and_channels_are_taken_up_to_their_limits() {
    for (channels, rate) in [(255, 8000), (1, 1000), (1, 3_072_000)] {
        assert_eq!(decode(&silence(channels, rate)).unwrap().info.channels, channels);
    }
    for (channels, rate) in
        [(0, 8000), (256, 8000), (1, 0), (1, 999), (1, 3_072_001), (2, u32::MAX)]
    {
        let refusal = decode(&silence(channels, rate)).err();
        assert!(
            matches!(&refusal, Some(AudioError::OverLimit(text)) if text.contains("limits of")),
            "{refusal:?}"
        );
    }
}

#[test]
fn an_endless_clip_is_refused() {
    let header = riff(&[format_chunk(INTEGER, 1, RATE, 8), chunk(b"data", &[])]);
    let refusal = Clip::read(Cursor::new(header).chain(io::repeat(128))).unwrap_err();
    assert!(refusal.to_string().contains("earmark scan"), "{refusal}");
}

#[test]
fn endless_junk_is_refused() {
    let options = earmark::audio::DecodeOptions::new(RATE).ffmpeg(false);
    let refusal = earmark::audio::Decoder::from_stream(io::repeat(0), &options).unwrap_err();
    assert!(matches!(refusal, AudioError::NotAudio(_)), "{refusal}");
}
