//! MPEG transport streams, in which TV is sent and recorded.
//!
//! Their sound can change its codec or move to another stream, and their clock can jump. ffmpeg
//! keeps to the first stream and the first codec. So the sound is cut into segments here, each
//! with one codec and a steady clock, and each is a small transport stream for ffmpeg to decode.

mod choice;
mod clock;
mod packet;
mod splitter;
mod tables;

pub use choice::choose;
pub use splitter::{Event, Splitter};

/// Splits the bytes, and throws the segments away.
#[cfg(fuzzing)]
pub fn split_for_fuzzing(mut reader: crate::bytes::Reader) {
    let Ok(Some(choice)) = choose(&mut reader, None) else { return };
    reader.seek(0);
    let ((sender, _), is_wanted) = (std::sync::mpsc::sync_channel(0), std::sync::Arc::new(()));
    Splitter::new(choice, 0.0, sender, std::sync::Arc::downgrade(&is_wanted)).run(reader);
}
