//! What the flags of `earmark serve` decide.

use std::num::NonZeroUsize;
use std::time::Duration;

use earmark::MatchOptions;

use super::access::Access;

/// Whom the server answers, and how much it does for them.
pub struct Settings {
    pub access: Access,
    /// Whether tracks may be added, replaced and deleted.
    pub is_writable: bool,
    pub search: MatchOptions,
    /// Matches that run at once.
    pub threads: NonZeroUsize,
    /// Matches that may be uploading or waiting, beside those that run.
    pub queue: usize,
    pub most_upload_megabytes: u64,
    pub most_clip_seconds: f64,
    /// How long an upload may stall, and how long its answer may take.
    pub timeout: Duration,
    /// For tracks and scans, in place of the two above.
    pub most_recording_seconds: f64,
    pub recording_timeout: Duration,
    /// Where the server's own failures are reported, a line at a time.
    pub log: fn(&str),
}
