//! How to decode.

use std::path::PathBuf;

use super::limits;

/// How a [`Decoder`](super::Decoder) is to decode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodeOptions {
    pub(super) rate: u32,
    pub(super) ffmpeg: Option<PathBuf>,
    pub(super) spool_limit: u64,
}

impl DecodeOptions {
    /// Asks for mono samples at `rate` Hz. Audio that has this rate already is not resampled.
    pub fn new(rate: u32) -> Self {
        Self { rate, ffmpeg: None, spool_limit: limits::SPOOL_BYTES }.ffmpeg(true)
    }

    /// Whether what the built-in decoders cannot read goes to the `ffmpeg` on the `PATH`, as it
    /// does by default. ffmpeg is always barred from playlists and the network, so this is safe
    /// to leave on for uploads.
    #[must_use]
    pub fn ffmpeg(mut self, allowed: bool) -> Self {
        self.ffmpeg = allowed.then(|| PathBuf::from("ffmpeg"));
        self
    }
}
