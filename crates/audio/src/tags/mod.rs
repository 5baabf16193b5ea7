//! The title, artist, album and chapters, from whichever kind of tag holds them; and the inventory of
//! every field.

mod fields;
pub mod id3v2;
mod inventory;
mod names;
pub mod trailing;
pub mod vorbis_comments;

pub use fields::{Field, RawTags, Tags};
pub use inventory::Inventory;
