//! Uncompressed samples.

use std::str::FromStr;

use crate::error::{AudioError, Result};
use crate::limits;
use crate::signal::Block;

/// How one sample is stored. It parses from ffmpeg's names, such as `s16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {
    /// Unsigned 8-bit.
    U8,
    /// Signed 8-bit.
    S8,
    /// Signed 16-bit, little-endian.
    S16Le,
    /// Signed 16-bit, big-endian.
    S16Be,
    /// Signed 24-bit in three bytes, little-endian.
    S24Le,
    /// Signed 24-bit in three bytes, big-endian.
    S24Be,
    /// Signed 32-bit, little-endian.
    S32Le,
    /// Signed 32-bit, big-endian.
    S32Be,
    /// 32-bit floating point, little-endian.
    F32Le,
    /// 32-bit floating point, big-endian.
    F32Be,
    /// 64-bit floating point, little-endian.
    F64Le,
    /// 64-bit floating point, big-endian.
    F64Be,
    /// G.711 µ-law.
    MuLaw,
    /// G.711 A-law.
    ALaw,
}

use SampleFormat::*;

const NAMES: [(&str, SampleFormat); 14] = [
    ("u8", U8),
    ("s8", S8),
    ("s16le", S16Le),
    ("s16be", S16Be),
    ("s24le", S24Le),
    ("s24be", S24Be),
    ("s32le", S32Le),
    ("s32be", S32Be),
    ("f32le", F32Le),
    ("f32be", F32Be),
    ("f64le", F64Le),
    ("f64be", F64Be),
    ("mulaw", MuLaw),
    ("alaw", ALaw),
];

impl FromStr for SampleFormat {
    type Err = AudioError;

    fn from_str(name: &str) -> Result<Self> {
        let known = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|(_, format)| *format).ok_or_else(|| AudioError::Unsupported {
            format: format!("the sample format {name:?}"),
            remedy: "use u8, s8, mulaw, alaw, or s16, s24, s32, f32 or f64 followed by le or be",
        })
    }
}

/// What bare interleaved samples cannot say about themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PcmLayout {
    /// Frames a second.
    pub rate: u32,
    /// Samples a frame.
    pub channels: u16,
    /// How each sample is stored.
    pub format: SampleFormat,
}

impl PcmLayout {
    /// Describes `rate` frames a second, each of `channels` samples.
    pub fn new(rate: u32, channels: u16, format: SampleFormat) -> Self {
        Self { rate, channels, format }
    }

    pub(crate) fn check(self) -> Result<()> {
        limits::check_rate(self.rate)?;
        limits::check_channels(self.channels.into())
    }

    pub(crate) fn sample_bytes(self) -> usize {
        match self.format {
            U8 | S8 | MuLaw | ALaw => 1,
            S16Le | S16Be => 2,
            S24Le | S24Be => 3,
            S32Le | S32Be | F32Le | F32Be => 4,
            F64Le | F64Be => 8,
        }
    }

    pub(crate) fn frame_bytes(self) -> usize {
        self.sample_bytes() * usize::from(self.channels)
    }

    pub(crate) fn decode(self, bytes: &[u8], block: &mut Block) {
        block.reset(self.rate, self.channels.into());
        let planes = &mut block.planes[..];
        let short = |sample: i16| f32::from(sample) / 32_768.0;
        let long = |sample: i32| sample as f32 / 2_147_483_648.0;
        match self.format {
            U8 => split(bytes, planes, |[byte]| f32::from(byte) / 128.0 - 1.0),
            S8 => split(bytes, planes, |[byte]| f32::from(byte.cast_signed()) / 128.0),
            S16Le => split(bytes, planes, |b| short(i16::from_le_bytes(b))),
            S16Be => split(bytes, planes, |b| short(i16::from_be_bytes(b))),
            S24Le => split(bytes, planes, |[a, b, c]| long(i32::from_le_bytes([0, a, b, c]))),
            S24Be => split(bytes, planes, |[a, b, c]| long(i32::from_be_bytes([a, b, c, 0]))),
            S32Le => split(bytes, planes, |b| long(i32::from_le_bytes(b))),
            S32Be => split(bytes, planes, |b| long(i32::from_be_bytes(b))),
            F32Le => split(bytes, planes, f32::from_le_bytes),
            F32Be => split(bytes, planes, f32::from_be_bytes),
            F64Le => split(bytes, planes, |b| f64::from_le_bytes(b) as f32),
            F64Be => split(bytes, planes, |b| f64::from_be_bytes(b) as f32),
            MuLaw => split(bytes, planes, |[byte]| short(expand_mu_law(byte))),
            ALaw => split(bytes, planes, |[byte]| short(expand_a_law(byte))),
        }
    }
}

fn split<const N: usize>(bytes: &[u8], planes: &mut [Vec<f32>], value: impl Fn([u8; N]) -> f32) {
    let (samples, channels) = (bytes.as_chunks::<N>().0, planes.len());
    for (channel, plane) in planes.iter_mut().enumerate() {
        // With a constant stride, the common cases vectorise.
        match channels {
            1 => plane.extend(samples.iter().map(|sample| value(*sample))),
            2 => plane.extend(samples.as_chunks::<2>().0.iter().map(|pair| value(pair[channel]))),
            _ => plane.extend(samples.chunks_exact(channels).map(|frame| value(frame[channel]))),
        }
    }
}

fn expand_mu_law(byte: u8) -> i16 {
    let code = i16::from(!byte);
    let magnitude = (((code & 15) * 8 + 132) << (code >> 4 & 7)) - 132;
    if code & 128 == 0 { magnitude } else { -magnitude }
}

fn expand_a_law(byte: u8) -> i16 {
    let code = i16::from(byte ^ 0x55);
    let magnitude = match code >> 4 & 7 {
        0 => (code & 15) * 16 + 8,
        segment => ((code & 15) * 16 + 264) << (segment - 1),
    };
    if code & 128 == 0 { -magnitude } else { magnitude }
}
