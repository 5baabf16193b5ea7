//! Joins the stages into the jobs that people ask for.

#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod catalog;
mod compare;
mod duplicates;
mod files;
mod follow;
mod identify;
mod ingest;
mod maintain;
mod scan;

pub use catalog::handle::Library;
pub use catalog::song::Song;
pub use catalog::stats::{Bucket, BucketLoad};
pub use catalog::track::Track;
pub use compare::align::{Placement, TimingBreak, Unplaced, align, align_with_reasons};
pub use compare::comparison::{Comparison, SharedStretch, compare};
pub use duplicates::similar::{Similar, SimilarOptions};
pub use duplicates::{Advice, CopyKind, Duplicate, DuplicateGroup, DuplicateOptions};
pub use files::output::write_file;
pub use files::walk::audio_files;
pub use follow::Recording;
pub use identify::advice::{Hint, NoMatch};
pub use identify::clip::{Clip, ClipLimits};
pub use identify::explain::{CandidateReport, Explanation, LevelReport, Picture, Star};
pub use identify::identification::{Identification, Match};
pub use identify::listener::Listener;
pub use identify::options::{Effort, MatchOptions};
pub use ingest::add::NewTrack;
pub use ingest::fingerprints::{Fingerprint, Fingerprinter};
pub use ingest::index::{Change, IndexEvent, IndexOptions, IndexSummary};
pub use maintain::merge::MergeSummary;
pub use maintain::relocate::{MissingFile, RelocateOptions, Relocation};
pub use maintain::remove::Removal;
pub use scan::{OwnedScanner, Play, ScanEvent, Scanner};

pub use crate::store::{Damage, DamagedPart, Stats};
