//! The sample rates of Opus and of the low-band decoder.

/// The rate that Opus counts samples in, whatever it is decoded at.
pub const CLOCK_RATE: u32 = 48_000;
/// By how much the low-band decoder lowers that.
pub const REDUCTION: usize = 3;
pub const LOW_BAND_RATE: u32 = CLOCK_RATE / REDUCTION as u32;
