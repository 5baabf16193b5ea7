//! While nothing is heard: the deepest search, on long windows whose evidence is added up.

use earmark_core::search::{self, Criteria, Level, Outcome, Part};

use super::detection::Detection;
use super::history::{STEP, StreamFrame, StreamWindow};
use crate::error::Result;
use crate::store::Reader;

/// These windows do not overlap, since the same audio would count twice.
pub const FAINT_WINDOW: StreamFrame = 4 * STEP;
/// Evidence is added up over this many.
const POOLED_WINDOWS: usize = 3;

/// The latest windows in a row in which nothing was found.
#[derive(Default)]
pub struct FaintSearch(Vec<(StreamWindow, Outcome)>);

impl FaintSearch {
    pub fn search(
        &mut self,
        reader: &Reader,
        audio: StreamWindow,
        criteria: Criteria,
    ) -> Result<Vec<Detection>> {
        if self.0.last().is_some_and(|(last, _)| last.frames().end != audio.start) {
            self.0.clear();
        }
        let outcome = search::survey(reader, &audio.window, criteria, &Level::ALL[1..])?;
        let mut found = Detection::sure_among(&outcome.findings, &audio, criteria);
        if found.is_empty() {
            self.0.drain(..self.0.len().saturating_sub(POOLED_WINDOWS - 1));
            self.0.push((audio, outcome));
            let parts = self.0.iter_mut().map(|(audio, outcome)| Part {
                start: audio.start as f64,
                window: &audio.window,
                outcome,
            });
            search::pool(reader, &mut parts.collect::<Vec<_>>(), criteria)?;
            let newest = self.0.last().into_iter();
            found.extend(
                newest.flat_map(|(audio, it)| Detection::sure_among(&it.findings, audio, criteria)),
            );
        }
        if !found.is_empty() {
            self.0.clear();
        }
        Ok(found)
    }
}
