//! Decoded channels in, one channel at one rate out.
//!
//! Vector code is chosen at run time. Every path adds in the same order and fuses no
//! multiplication, so all give the same bits.

mod bitstream;
mod downmix;
mod halfband;
mod lowpass;
mod mixer;
mod polyphase;
mod resampler;

pub use bitstream::{Bitstream, BitstreamDetector};
pub use mixer::{Block, Mixer};
pub use resampler::Resampler;
