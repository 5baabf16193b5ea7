//! Index your music, then name a short, noisy clip of it.

pub mod audio;
pub mod sketch;
