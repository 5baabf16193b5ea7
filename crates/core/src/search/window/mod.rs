//! What is heard in a window of a clip: its peaks, its contrast, and whether it repeats itself.

mod analysis;
pub mod contrast;
pub mod contrast_map;

pub use analysis::{Filter, MOST_WINDOW_SAMPLES, View, Window, vertex};
