//! Follows a *query*, which plays a *reference*, through time. Times are frames, with fractions.
//!
//! | Question | Module |
//! |---|---|
//! | Which moment of the reference is at this moment of the query? | `time_map` |
//! | At which offsets might the query lie? | `votes` |
//! | Which peaks do the two share there? | `peaks` |
//! | Where does the shared audio start and end? | `edges` |
//! | What is the offset to a fraction of a sample? | `waveform` |
//! | Which straight lines pass through the measured offsets? | `fit` |

mod edges;
mod fit;
mod peaks;
mod time_map;
mod votes;
mod waveform;

pub use crate::runs::best_run;
pub use edges::{EdgeFinder, Support, find_edge};
pub use fit::{fit_line, split_into_lines};
pub use peaks::{PeakCount, PeakMatcher, count_by_frame, peaks_within};
pub use time_map::{Point, TimeMap};
pub use votes::{Offset, OffsetVotes};
pub use waveform::{Correlation, Correlator, Lag, resample};

/// About a second, in whole frames.
pub const SECOND: usize = 32;
