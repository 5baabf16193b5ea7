//! Which of a file's audio tracks is read. Every demuxer and the ffmpeg fallback ask here, so
//! the choice never depends on which codecs are built in.

use std::num::NonZeroUsize;

use super::error::{AudioError, Result};

/// What a container says about one of its audio tracks.
#[derive(Clone, Copy, Default)]
pub struct Disposition {
    pub is_default: bool,
    /// A commentary, or a description for the blind.
    pub is_commentary: bool,
}

/// Out of all the audio tracks in the file's order, the `wanted` one, or else the one that a player
/// would play.
pub fn choose<T>(
    tracks: impl IntoIterator<Item = (T, Disposition)>,
    wanted: Option<NonZeroUsize>,
) -> Result<T> {
    let tracks: Vec<_> = tracks.into_iter().collect();
    let (count, mut tracks) = (tracks.len(), tracks.into_iter());
    let chosen = match wanted {
        Some(number) => tracks.nth(number.get() - 1),
        None => tracks.min_by_key(|(_, it)| (!it.is_default, it.is_commentary)),
    };
    chosen.map(|(track, _)| track).ok_or_else(|| match (wanted, count) {
        (Some(number), 1..) => {
            AudioError::NoSuchPart(format!("it has no audio track {number}, only {count}"))
        }
        _ => AudioError::NoAudioTrack,
    })
}

/// For a format that holds a single track.
pub fn choose_only(wanted: Option<NonZeroUsize>) -> Result<()> {
    choose([((), Disposition::default())], wanted)
}
