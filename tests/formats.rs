//! Every ordinary file: the same audio comes out, at the same times, however it was saved.

mod bitstreams;
mod broadcasts;
mod channels;
mod chapters;
mod codecs;
mod damage;
mod differential;
#[cfg(unix)]
mod fallback;
mod ffmpeg;
mod flac;
mod folders;
mod joins;
mod lengths;
mod limits;
mod parts;
pub mod pcm;
mod peaks;
mod sound;
mod tags;
mod videos;
