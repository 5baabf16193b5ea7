//! Finds where one window of a clip lies on the timeline.
//!
//! | Folder | Question |
//! |---|---|
//! | `window` | What is heard in the clip? |
//! | `propose` | Which alignments are worth a look? |
//! | `score` | How well does each fit? |
//! | `decide` | How sure is that, and what is tried next? |
//!
//! Each folder imports only those above it. Every number that shapes an answer is in `settings` if it
//! was chosen, and in `fitted` if it was fitted.

mod decide;
mod fitted;
mod index;
mod memory_index;
mod propose;
mod score;
mod settings;
mod warp;
mod window;

pub use decide::confidence;
pub use decide::known_place::{follow, scores_at, votes_around};
pub use decide::levels::{Level, LevelWork};
pub use decide::outcome::{Finding, Outcome, Trial};
pub use decide::plan::{Budget, Criteria};
pub use decide::pooling::{Part, pool};
pub use decide::searcher::{search, survey};
pub use index::{Index, IndexError, peaks_in};
pub use memory_index::MemoryIndex;
pub use score::evidence;
pub use score::similarity::Overlap;
pub use score::support::{PeakSupport, support};
pub use score::tally::Tally;
pub use warp::{Alignment, Warp, WarpRange};
pub use window::{MOST_WINDOW_SAMPLES, Window};
