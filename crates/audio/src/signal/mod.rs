//! Decoded blocks in; the channels and the rate that were asked for out.
//!
//! Vector code is chosen at run time. Every path adds in the same order and fuses no
//! multiplication, so all give the same bits.

mod bitstream;
mod block;
mod downmix;
mod halfband;
mod lowpass;
mod mixer;
mod polyphase;
mod resampler;
mod time_code;
mod timeline;

pub use bitstream::{Bitstream, BitstreamDetector};
pub use block::Block;
pub use mixer::{Mixer, Selection};
pub use resampler::Resampler;
pub use time_code::TimeCodeDetector;
pub use timeline::Timeline;
