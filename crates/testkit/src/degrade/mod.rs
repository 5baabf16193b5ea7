//! What happens to music on its way into a clip: noise, speech, rooms and changes of speed.

pub mod filter;
pub mod level;
#[cfg(test)]
pub mod meter;
pub mod noise;
pub mod recorded;
pub mod room;
pub mod speech;
pub mod warp;
