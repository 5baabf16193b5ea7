//! Joins the stages into the jobs that people ask for.

mod add;
mod advice;
mod clip;
mod clip_search;
mod clutter;
mod duplicates;
mod explain;
mod fingerprints;
mod handle;
mod identify;
mod index;
mod listener;
mod match_options;
mod merge;
mod output;
mod relocate;
mod remove;
mod scan;
mod servers;
mod similar;
mod song;
mod stats;
mod track;
mod upkeep;
mod verify;
mod walk;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod workbench;

pub use add::NewTrack;
pub use advice::{Hint, NoMatch};
pub use clip::{Clip, ClipLimits};
pub use duplicates::{CopyKind, Duplicate, DuplicateGroup, DuplicateOptions};
pub use explain::{CandidateReport, Explanation, LevelReport, Picture, Star};
pub use fingerprints::{Fingerprint, Fingerprinter};
pub use handle::Library;
pub use identify::{Identification, Match};
pub use index::{Change, IndexEvent, IndexOptions, IndexSummary};
pub use listener::Listener;
pub use match_options::{Effort, MatchOptions};
pub use merge::MergeSummary;
pub use output::write_file;
pub use relocate::{MissingFile, RelocateOptions, Relocation};
pub use remove::Removal;
pub use scan::{OwnedScanner, Play, ScanEvent, Scanner};
pub use similar::{Similar, SimilarOptions};
pub use song::Song;
pub use stats::{Bucket, BucketLoad, Stats};
pub use track::Track;
pub use verify::{Damage, DamagedPart};
pub use walk::audio_files;
