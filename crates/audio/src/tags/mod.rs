//! The title, artist, album and chapters, from whichever kind of tag holds them.

mod fields;
pub mod id3v2;
pub mod trailing;
pub mod vorbis_comments;

pub use fields::{Field, RawTags, Tags};
