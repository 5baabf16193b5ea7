//! The bounds on input. `docs/formats.md` states them for users.

use std::ops::RangeInclusive;

use super::error::{AudioError, Result};

const SAMPLE_RATES: RangeInclusive<u32> = 1_000..=3_072_000;
const CHANNELS: RangeInclusive<usize> = 1..=255;

/// The largest tag that is read. Cover art that can be stepped over does not count.
pub const TAG_BYTES: usize = 16 << 20;
/// A title, artist or album is cut to this length.
pub const TAG_CHARS: usize = 1024;
/// Further artists are left out.
pub const TAG_ARTISTS: usize = 32;
/// Further chapters are left out.
pub const CHAPTERS: usize = 4096;
/// The most of a stream that is copied to a temporary file.
pub const SPOOL_BYTES: u64 = 4 << 30;
/// How far audio is sought behind bytes that are nothing known.
pub const LEADING_JUNK_BYTES: u64 = 4 << 20;
/// A longer jump in time stamps is taken for a new clock, and not filled with silence. All gaps
/// together may outlast the audio by no more than this.
pub const GAP_SECONDS: f64 = 3600.0;
/// Later warnings are summed up in one more line.
pub const WARNINGS: usize = 8;

pub fn check_rate(hz: u32) -> Result<()> {
    if SAMPLE_RATES.contains(&hz) {
        return Ok(());
    }
    let (low, high) = SAMPLE_RATES.into_inner();
    Err(AudioError::OverLimit(format!(
        "a sample rate of {hz} Hz is outside the limits of {low} to {high} Hz"
    )))
}

pub fn check_channels(count: usize) -> Result<()> {
    if CHANNELS.contains(&count) {
        return Ok(());
    }
    let (low, high) = CHANNELS.into_inner();
    Err(AudioError::OverLimit(format!(
        "{count} channels are outside the limits of {low} to {high}"
    )))
}
