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
//! The default features `cli`, `server` and `postgres` add the command, its server and PostgreSQL.
//! `ignore` adds `.earmarkignore` files and other patterns, and `watch` the watching of folders.
//! A program that needs none of those can turn them off. Nothing here prints or exits.

#[cfg(feature = "cli")]
extern crate self as earmark;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
mod error;
mod interrupt;
mod library;
mod store;

#[doc(inline)]
pub use earmark_audio as audio;
#[doc(inline)]
pub use earmark_core::sketch;
use earmark_core::{fingerprint, search};
pub use error::{Error, Result};
pub use interrupt::Interrupt;
pub use library::*;
pub use store::TrackId;
#[cfg(all(fuzzing, feature = "postgres"))]
pub use store::fuzzing;
