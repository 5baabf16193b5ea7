//! Which of a file's audio tracks is read. Every demuxer and the ffmpeg fallback ask here, so
//! the choice never depends on which codecs are built in.

use super::error::{AudioError, Result};

/// What a container says about one of its audio tracks.
#[derive(Clone, Copy, Default)]
pub struct Disposition {
    pub is_default: bool,
    /// A commentary, or a description for the blind.
    pub is_commentary: bool,
}

/// The track that a player would play, out of all the audio tracks in the file's order.
pub fn choose<T>(tracks: impl IntoIterator<Item = (T, Disposition)>) -> Result<T> {
    let best = tracks.into_iter().min_by_key(|(_, it)| (!it.is_default, it.is_commentary));
    best.map(|(track, _)| track).ok_or(AudioError::NoAudioTrack)
}
