//! Searches a growing recording again and again, at the false-alarm rate of a single search.
//!
//! A try that gets the share s of the allowance must reach the confidence c to the power s. The
//! shares add up to 1, so all tries together are wrong about as rarely as one at c.

use std::borrow::Borrow;
use std::fmt;

use super::advice::NoMatch;
use super::clip::{Clip, finite};
use super::identification::Identification;
use super::options::MatchOptions;
use crate::audio::Resampler;
use crate::error::{Error, Result};
use crate::library::catalog::handle::Library;

const SECOND: usize = Clip::SAMPLE_RATE as usize;
/// Tries come every second from here on.
const FIRST_TRY: usize = 2 * SECOND;
/// Each try searches the audio of the earlier ones again, and so adds to their evidence. Most take
/// only this much of it, so that a long wait for the music does not slow them...
const WINDOW: usize = 15 * SECOND;
/// ...but the last, and one in five, take this much.
const LONG_WINDOW: usize = 45 * SECOND;
const LONG_TRIES_APART: usize = 5 * SECOND;
/// What the early tries get between them. The last one has the most audio, and gets the rest.
const EARLY_SHARE: f64 = 0.5;

/// Names the music in live audio as soon as it is sure, as `earmark listen` does.
///
/// It searches after 2 seconds, then every second, and once more at the time limit. All these tries
/// together risk one search's chance of a false alarm, which a loop over [`Library::identify`] would
/// multiply. A match's offset is the time in the track at the first sample that was pushed.
///
/// `L` is a `&Library`, or an `Arc<Library>` for a listener that moves to another thread.
///
/// ```
/// use earmark::audio::{DecodeOptions, Decoder};
/// use earmark::{IndexOptions, Library, Listener, MatchOptions};
///
/// let library = Library::temporary()?;
/// library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
///
/// let mut source = Decoder::open("samples/clips/room.wav".as_ref(), &DecodeOptions::new(16_000))?;
/// let mut listener = Listener::new(&library, 16_000, 15.0, &MatchOptions::default())?;
/// while let Some(samples) = source.next_chunk()? {
///     if listener.push(samples)?.is_some() {
///         break;
///     }
/// }
/// assert_eq!(listener.finish()?.matches.len(), 1);
/// # Ok::<(), earmark::Error>(())
/// ```
pub struct Listener<L> {
    library: L,
    options: MatchOptions,
    resampler: Resampler,
    /// The latest samples, and the number of those before them.
    recent: Vec<f32>,
    forgotten: usize,
    /// The samples at which the next try, and the last, are due.
    next_try: usize,
    limit: usize,
    share_of_each: f64,
    share_left: f64,
    answer: Option<Identification>,
}

impl<L: Borrow<Library>> Listener<L> {
    /// Starts to listen to mono audio with `rate` samples a second, for `seconds` at most.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if an option is out of range, or `seconds` is not above 0 and within
    /// [`Clip::MOST_SECONDS`]. [`Error::Audio`] for a rate that cannot be converted.
    pub fn new(library: L, rate: u32, seconds: f64, options: &MatchOptions) -> Result<Self> {
        options.criteria(1)?;
        if !(f64::MIN_POSITIVE..=Clip::MOST_SECONDS).contains(&seconds) {
            let most = Clip::MOST_SECONDS;
            let message = format!("a time limit of {seconds} s is not between 0 and {most}");
            return Err(Error::InvalidOption(message));
        }
        let limit = (seconds * SECOND as f64) as usize;
        let early_tries = (FIRST_TRY..limit).step_by(SECOND).len();
        Ok(Self {
            library,
            options: options.clone(),
            resampler: Resampler::new(rate, Clip::SAMPLE_RATE)?,
            recent: Vec::new(),
            forgotten: 0,
            next_try: FIRST_TRY,
            limit,
            share_of_each: EARLY_SHARE / early_tries.max(1) as f64,
            share_left: 1.0,
            answer: None,
        })
    }

    /// Takes the next samples. Returns the answer once there is one: a sure match, an empty library,
    /// or whatever the last try finds at the time limit. Audio after that is ignored.
    ///
    /// The answer does not depend on how the audio is cut into calls.
    ///
    /// # Errors
    ///
    /// Those of [`Library::identify`]. The try that failed is made again by the next call.
    pub fn push(&mut self, samples: &[f32]) -> Result<Option<&Identification>> {
        if self.answer.is_none() {
            self.resampler.push(&finite(samples), &mut self.recent);
        }
        while self.answer.is_none() && self.next_try.min(self.limit) <= self.heard() {
            self.answer = match self.next_try < self.limit {
                true => self.try_early()?,
                false => Some(self.search(self.limit, self.share_left)?),
            };
        }
        Ok(self.answer.as_ref())
    }

    /// Ends the audio. Returns the answer that [`Self::push`] gave, or else that of a last try with
    /// all that is left of the allowance.
    ///
    /// # Errors
    ///
    /// Those of [`Library::identify`].
    pub fn finish(mut self) -> Result<Identification> {
        self.resampler.finish(&mut self.recent);
        match self.answer {
            Some(answer) => Ok(answer),
            None => self.search(self.heard().min(self.limit), self.share_left),
        }
    }

    fn heard(&self) -> usize {
        self.forgotten + self.recent.len()
    }

    fn try_early(&mut self) -> Result<Option<Identification>> {
        let answer = self.search(self.next_try, self.share_of_each)?;
        let stale = self.next_try.saturating_sub(LONG_WINDOW) - self.forgotten;
        self.recent.drain(..stale);
        self.forgotten += stale;
        self.share_left -= self.share_of_each;
        self.next_try += SECOND;
        Ok(matches!(answer.reason, None | Some(NoMatch::EmptyLibrary)).then_some(answer))
    }

    fn search(&self, end: usize, share: f64) -> Result<Identification> {
        let is_long =
            end != self.next_try || end == self.limit || end.is_multiple_of(LONG_TRIES_APART);
        let start = end.saturating_sub(if is_long { LONG_WINDOW } else { WINDOW });
        let samples = &self.recent[start - self.forgotten..end - self.forgotten];
        let clip = Clip::from_samples(samples, Clip::SAMPLE_RATE)?;
        let mut options = self.options.clone();
        options.min_confidence = options.min_confidence.powf(share);
        let mut answer = self.library.borrow().identify(&clip, &options)?;
        for found in &mut answer.matches {
            found.confidence = found.confidence.powf(share.recip());
            found.delay(start as f64 / SECOND as f64);
        }
        Ok(answer)
    }
}

impl<L> fmt::Debug for Listener<L> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Listener").field("answer", &self.answer).finish_non_exhaustive()
    }
}
