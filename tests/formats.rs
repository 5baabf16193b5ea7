//! Every ordinary file: the same audio comes out, at the same times, however it was saved.

mod channels;
mod codecs;
mod damage;
#[cfg(unix)]
mod fallback;
mod folders;
mod joins;
mod lengths;
mod limits;
mod pcm;
mod sound;
mod tags;
