//! Index your music, then name a short, noisy clip of it.
//!
//! ```
//! use earmark::{Clip, IndexOptions, Library, MatchOptions};
//!
//! let library = Library::temporary()?; // or Library::open_or_create("music.db")?
//! library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
//!
//! let clip = Clip::open("samples/clips/noisy.wav")?;
//! let answer = library.identify(&clip, &MatchOptions::default())?;
//! for found in &answer.matches {
//!     println!("{} at {:.1} s", found.track.title, found.offset);
//! }
//! assert_eq!(answer.matches.len(), 1);
//! # Ok::<(), earmark::Error>(())
//! ```
//!
//! [`Library`] does every job. [`audio`] decodes, and [`sketch`] is the mathematics underneath; both
//! can be used alone.
//!
//! Inside, imports point one way: `library` -> `search` -> `store` -> `fingerprint` -> `sketch`, and
//! only `library` uses `audio`. Nothing here prints or exits.

pub mod audio;
mod error;
mod fingerprint;
mod interrupt;
mod library;
mod search;
pub mod sketch;
mod store;

pub use error::{Error, Result};
pub use interrupt::Interrupt;
pub use library::*;
pub use store::TrackId;
