//! Finds where one window of a clip lies on the timeline.
//!
//! | Question | Modules |
//! |---|---|
//! | What does the window look like? | `window`, `contrast`, `contrast_map` |
//! | Which alignments do the buckets propose? | `probes`, `votes`, `ballot`, `tempos`, `histogram` |
//! | Which does a look at all of them propose? | `exhaustive`, `correlation` |
//! | How well does each fit? | `scoring`, `excerpt`, `similarity`, `tally`, `pooling` |
//! | How sure is that? | `evidence`, `confidence` |
//! | What is tried next? | `searcher`, `criteria`, `level`, `outcome` |
//! | Does a known track play on? | `following`, `support` |
//!
//! Every number that shapes an answer is in `settings` if it was chosen, and in `fitted` if it was fitted.

mod ballot;
pub mod confidence;
mod contrast;
mod contrast_map;
mod correlation;
mod criteria;
pub mod evidence;
mod excerpt;
mod exhaustive;
mod fitted;
mod following;
mod histogram;
mod index;
mod level;
mod memory;
mod outcome;
mod peak_map;
mod pooling;
mod probes;
mod scoring;
mod searcher;
mod settings;
mod similarity;
mod support;
mod tally;
mod tempos;
mod votes;
mod warp;
mod window;

pub use criteria::Criteria;
pub use following::{follow, scores_at, votes_around};
pub use index::{Index, IndexError, peaks_in};
pub use level::{Budget, Level, LevelWork};
pub use memory::MemoryIndex;
pub use outcome::{Finding, Outcome, Trial};
pub use pooling::{Part, pool};
pub use searcher::{search, survey};
pub use similarity::Overlap;
pub use support::{PeakSupport, support};
pub use tally::Tally;
pub use warp::{Alignment, Warp, WarpRange};
pub use window::{MOST_WINDOW_SAMPLES, Window};
