//! Finds the packets in a run of bytes.
//!
//! The formats that can be streamed are read here, because those are the ones whose headers lie,
//! and which get spliced and must be picked up again after damage. Symphonia reads MP4 and CAF.

mod aiff;
mod byte_range;
mod caf;
mod chain;
mod chunks;
mod clock;
mod demuxer;
mod flac;
mod flac_cue;
mod flac_frame;
mod matroska;
mod mp4;
mod mpeg;
mod mpeg_frame;
mod ogg;
mod packet_table;
mod samples;
mod seek;
mod sniff;
mod survey;
mod wav;

pub use chain::Chain;
pub use demuxer::{Source, Step};
pub use matroska::PcmStream;
pub use sniff::{TRANSPORT_STREAM, UNKNOWN_DATA, starts_like_media};
#[cfg(fuzzing)]
pub use {matroska::parse_tags as matroska_tags, mp4::parse_tags as mp4_tags};
