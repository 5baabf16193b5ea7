//! Searches a growing recording again and again, at the false-alarm rate of a single search.
//!
//! A try that gets the share s of the allowance must reach the confidence c to the power s. The
//! shares add up to 1, so all tries together are wrong about as rarely as one at c.

use anyhow::Result;
use earmark::{Clip, Identification, Library, MatchOptions};

const SECOND: usize = Clip::SAMPLE_RATE as usize;
/// Tries come every second from here on.
const FIRST_TRY: usize = 2 * SECOND;
/// Only the latest audio is searched, so a long wait for the music neither slows nor blurs it.
const WINDOW: usize = 15 * SECOND;
/// What the early tries get between them. The last one has the most audio, and gets the rest.
const EARLY_SHARE: f64 = 0.5;

pub struct Tries<'a> {
    library: &'a Library,
    options: MatchOptions,
    heard: Vec<f32>,
    /// Where the early tries that are still to come end.
    schedule: std::iter::Peekable<std::iter::StepBy<std::ops::Range<usize>>>,
    share_of_each: f64,
    share_left: f64,
}

impl<'a> Tries<'a> {
    pub fn new(library: &'a Library, options: MatchOptions, seconds: f64) -> Self {
        let schedule = (FIRST_TRY..(seconds * SECOND as f64) as usize).step_by(SECOND).peekable();
        let share_of_each = EARLY_SHARE / schedule.len().max(1) as f64;
        Self { library, options, heard: Vec::new(), schedule, share_of_each, share_left: 1.0 }
    }

    /// Takes more audio, and returns the answer of the latest try that this completes.
    pub fn push(&mut self, samples: &[f32]) -> Result<Option<Identification>> {
        self.heard.extend_from_slice(samples);
        let mut answer = None;
        while answer.as_ref().is_none_or(|answer: &Identification| answer.matches.is_empty())
            && let Some(end) = self.schedule.next_if(|end| *end <= self.heard.len())
        {
            self.share_left -= self.share_of_each;
            answer = Some(self.search(end, self.share_of_each)?);
        }
        Ok(answer)
    }

    /// The last try, with all that is left of the allowance.
    pub fn finish(self) -> Result<Identification> {
        self.search(self.heard.len(), self.share_left)
    }

    fn search(&self, end: usize, share: f64) -> Result<Identification> {
        let start = end.saturating_sub(WINDOW);
        let clip = Clip::from_samples(&self.heard[start..end], Clip::SAMPLE_RATE)?;
        let mut options = self.options.clone();
        options.min_confidence = options.min_confidence.powf(share);
        let mut answer = self.library.identify(&clip, &options)?;
        for found in &mut answer.matches {
            found.confidence = found.confidence.powf(share.recip());
            let offset = found.offset - start as f64 / SECOND as f64 * found.tempo;
            found.offset = (offset * 1e3).round() / 1e3;
        }
        Ok(answer)
    }
}
