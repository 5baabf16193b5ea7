//! While nothing is heard: the deepest search, on long windows whose evidence is added up.

use earmark_core::search::{self, Budget, Criteria, Level, Outcome, Part};

use super::detection::Detection;
use super::history::{STEP, StreamFrame, StreamWindow};
use crate::error::Result;
use crate::store::Reader;

/// These windows do not overlap, since the same audio would count twice.
pub const DEEP_WINDOW: StreamFrame = 4 * STEP;
/// Evidence is added up over this many.
const POOLED_WINDOWS: usize = 3;
/// The last two levels cost more than all the rest of a scan. Short of a thorough effort, they get the
/// first window in which nothing is heard, and then one in this many.
const DEAREST_EVERY: usize = 4;

#[derive(Default)]
pub struct DeepSearch {
    /// The latest windows in a row in which nothing was found, and how many there have been in all.
    windows: Vec<(StreamWindow, Outcome)>,
    misses: usize,
}

impl DeepSearch {
    pub fn search(
        &mut self,
        reader: &Reader,
        audio: StreamWindow,
        criteria: Criteria,
    ) -> Result<Vec<Detection>> {
        if self.windows.last().is_some_and(|(last, _)| last.frames().end != audio.start) {
            *self = Self::default();
        }
        let is_due =
            self.misses.is_multiple_of(DEAREST_EVERY) || criteria.budget == Budget::Unbounded;
        let levels = Level::ALL.into_iter().skip(1).filter(|it| is_due || *it < Level::AnyWarp);
        let outcome = search::survey(reader, &audio.window, criteria, &levels.collect::<Vec<_>>())?;
        self.misses += 1;
        let mut found = Detection::sure_among(&outcome.findings, &audio, criteria);
        if found.is_empty() {
            self.windows.drain(..self.windows.len().saturating_sub(POOLED_WINDOWS - 1));
            self.windows.push((audio, outcome));
            let parts = self.windows.iter_mut().map(|(audio, outcome)| Part {
                start: audio.start as f64,
                window: &audio.window,
                outcome,
            });
            search::pool(reader, &mut parts.collect::<Vec<_>>(), criteria)?;
            let newest = self.windows.last().into_iter();
            found.extend(
                newest.flat_map(|(audio, it)| Detection::sure_among(&it.findings, audio, criteria)),
            );
        }
        if !found.is_empty() {
            *self = Self::default();
        }
        Ok(found)
    }
}
