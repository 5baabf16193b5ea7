//! Writes the excerpt as WAV and AIFF, in forms right and wrong.

use super::sound::{EXCERPT, RATE};

pub const INTEGER: u16 = 1;
pub const FLOAT: u16 = 3;
/// Where a plain WAV file states the size of its samples.
pub const SIZE_FIELD: std::ops::Range<usize> = 40..44;

pub fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn format_chunk(tag: u16, channels: u16, rate: u32, bits: u16) -> Vec<u8> {
    let frame_bytes = channels * (bits / 8);
    let rates = [rate, rate.wrapping_mul(frame_bytes.into())].map(u32::to_le_bytes).concat();
    let [before, after] =
        [[tag, channels], [frame_bytes, bits]].map(|pair| pair.map(u16::to_le_bytes).concat());
    chunk(b"fmt ", &[before, rates, after].concat())
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// The excerpt as little-endian integers of this many bytes.
pub fn integers(bytes: usize) -> Vec<u8> {
    EXCERPT
        .iter()
        .flat_map(|sample| ((sample * 1e9) as i32).to_le_bytes().into_iter().skip(4 - bytes))
        .collect()
}

/// Mono, 16 bits, with these chunks on either side of the samples.
pub fn wav_with(before: &[u8], after: &[u8]) -> Vec<u8> {
    riff(&[
        format_chunk(INTEGER, 1, RATE, 16),
        before.to_vec(),
        chunk(b"data", &integers(2)),
        after.to_vec(),
    ])
}

pub fn wav() -> Vec<u8> {
    wav_with(&[], &[])
}

/// Floating point, with one channel for each gain.
pub fn wav_of(samples: &[f32], rate: u32, gains: &[f32]) -> Vec<u8> {
    let frames = samples.iter().flat_map(|sample| gains.iter().map(move |gain| gain * sample));
    let data: Vec<u8> = frames.flat_map(f32::to_le_bytes).collect();
    riff(&[format_chunk(FLOAT, gains.len() as u16, rate, 32), chunk(b"data", &data)])
}

pub fn aiff() -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_be_bytes(), body].concat();
    let frames = (EXCERPT.len() as u32).to_be_bytes();
    let common = [b"\0\x01", &frames[..], b"\0\x10", b"\x40\x0b\xfa\0\0\0\0\0\0\0"].concat();
    let samples = integers(2).as_chunks().0.iter().flat_map(|[low, high]| [*high, *low]).collect();
    let chunks = [chunk(b"COMM", &common), chunk(b"SSND", &[vec![0; 8], samples].concat())];
    chunk(b"FORM", &[b"AIFF", &chunks.concat()[..]].concat())
}

/// A fixture, or "pcm.wav" or "pcm.aiff".
pub fn file(name: &str) -> Vec<u8> {
    match name {
        "pcm.wav" => wav(),
        "pcm.aiff" => aiff(),
        _ => super::sound::fixture(name),
    }
}
