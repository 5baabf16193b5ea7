//! A file or a stream in; mono samples at a chosen rate, and tags, out.
//!
//! ```
//! use earmark_audio::{DecodeOptions, Decoder, PcmLayout, SampleFormat};
//!
//! let one_second = std::io::Cursor::new(vec![0; 44_100 * 4]);
//! let layout = PcmLayout::new(44_100, 2, SampleFormat::S16Le);
//! let mut decoder = Decoder::from_pcm(one_second, layout, &DecodeOptions::new(8000))?;
//! let mut samples = Vec::new();
//! while let Some(chunk) = decoder.next_chunk()? {
//!     samples.extend_from_slice(chunk);
//! }
//! assert_eq!(samples.len(), 8000);
//! # Ok::<(), earmark_audio::AudioError>(())
//! ```

// bytes -> container (finds packets) -> codec (decodes them) -> signal (timeline, down-mix, resampling).
mod audio_track;
mod bytes;
mod chapters;
#[doc(hidden)]
pub mod cleanup;
mod codec;
mod container;
#[doc(hidden)]
pub mod cue;
mod decoder;
mod error;
mod ffmpeg;
mod file_kind;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod in_use;
mod limits;
mod options;
mod signal;
mod sink;
mod tags;
#[doc(hidden)]
pub mod text;

pub use chapters::Chapter;
pub use codec::{PcmLayout, SampleFormat};
pub use decoder::Decoder;
pub use error::AudioError;
pub use file_kind::looks_like_audio;
#[doc(hidden)]
pub use file_kind::revision_for;
pub use options::DecodeOptions;
pub use signal::Resampler;
pub use sink::AudioInfo;
#[doc(hidden)]
pub use tags::Inventory;
pub use tags::Tags;

/// Rises with each release that reads files of any kind differently: other audio, another length or
/// timing, or other tags. A library records it, and `index` reads the files of an earlier one again.
pub const REVISION: u32 = 2;
