//! What the readers of all containers have in common.

use crate::bytes::Reader;
use crate::error::{AudioError, Result};
use crate::sink::Sink;

/// Fewer stray bytes than this after the audio are not worth a warning.
pub const HARMLESS_TAIL_BYTES: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    More,
    End,
}

/// Something that yields audio.
pub trait Source: Send {
    /// Puts at most one block into `sink`.
    fn step(&mut self, sink: &mut Sink) -> Result<Step>;

    /// After `error`: the rest of the input, if that is a joined file which needs ffmpeg.
    fn refused_rest(&self, _error: &AudioError, _sink: &Sink) -> Option<Reader> {
        None
    }
}

/// Reads one of the files that an input is made of.
pub trait Demuxer: Send {
    /// Puts at most one block into `sink`. At the end, leaves `reader` after the file.
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step>;
}
