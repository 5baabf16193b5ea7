//! Channels are numbered as in WAV, whatever the codec: left, right, centre, bass, and the rest.

/// The index in that order of a channel of Vorbis or Opus, which put the centre second and the
/// bass last.
pub fn from_vorbis(channel: usize, channels: usize) -> usize {
    match channels {
        3 | 5 => [0, 2, 1, 3, 4][channel],
        6 => [0, 2, 1, 4, 5, 3][channel],
        7 => [0, 2, 1, 5, 6, 4, 3][channel],
        8 => [0, 2, 1, 6, 7, 4, 5, 3][channel],
        _ => channel,
    }
}
