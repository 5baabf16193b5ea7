//! The tracks, the recordings that they hold, and the constellations of those.

mod constellations;
mod files;
mod intake;
mod paths;
mod recordings;
mod songs;

pub use files::{Annotation, FileRow, Stamp, TrackId, time_after};
pub use paths::{MountDepth, path_of_name};
pub use recordings::{ContentHash, Origin, RecordingInfo, RecordingKey, reader_column};
pub use songs::{Sheet, SongRow};
