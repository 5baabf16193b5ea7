//! What can be wrong with a sheet.

/// Why a sheet is of no use.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CueError {
    /// There is nothing in it that names a song.
    #[error("it has no audio track")]
    NoTracks,
    /// A line, counted from 1, cannot be understood or contradicts another.
    #[error("line {0}: {1}")]
    Line(usize, String),
}
