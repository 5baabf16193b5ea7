//! What played when, in a recording of any length or an endless stream.

mod alternatives;
mod announcer;
mod boundary;
mod deep_search;
mod detection;
mod history;
mod hypothesis;
mod jingles;
mod matches;
mod music;
mod play;
mod tracker;

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use crate::audio::Resampler;
use crate::error::Result;
use crate::library::catalog::handle::Library;
use crate::library::identify::clip::{Clip, finite};
use crate::library::identify::options::MatchOptions;
pub use play::{Play, ScanEvent};
use tracker::Tracker;

/// Follows audio as it arrives, in constant memory: samples in, events out.
///
/// It borrows its library. [`OwnedScanner`] does not.
///
/// ```
/// use earmark::audio::{DecodeOptions, Decoder};
/// use earmark::{IndexOptions, Library, MatchOptions, ScanEvent};
///
/// let library = Library::temporary()?;
/// library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
///
/// let mut decoder = Decoder::open("samples/clips/room.wav".as_ref(), &DecodeOptions::new(8000))?;
/// let mut scanner = library.scanner(8000, &MatchOptions::default())?;
/// let mut events = Vec::new();
/// while let Some(samples) = decoder.next_chunk()? {
///     events.extend(scanner.push(samples)?);
/// }
/// events.extend(scanner.finish()?);
/// assert!(matches!(events[..], [ScanEvent::Started(_), ScanEvent::Ended(_)]));
/// # Ok::<(), earmark::Error>(())
/// ```
pub struct Scanner<'a> {
    library: &'a Library,
    scan: Scan,
}

/// A [`Scanner`] that keeps its library alive, so that it can be stored or moved to another thread.
///
/// ```
/// use std::sync::Arc;
///
/// use earmark::audio::{DecodeOptions, Decoder};
/// use earmark::{IndexOptions, Library, MatchOptions, OwnedScanner, ScanEvent};
///
/// let library = Arc::new(Library::temporary()?);
/// library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
///
/// let mut scanner = OwnedScanner::new(Arc::clone(&library), 8000, &MatchOptions::default())?;
/// let station = std::thread::spawn(move || -> earmark::Result<Vec<ScanEvent>> {
///     let mut decoder = Decoder::open("samples/clips/room.wav".as_ref(), &DecodeOptions::new(8000))?;
///     let mut events = Vec::new();
///     while let Some(samples) = decoder.next_chunk()? {
///         events.extend(scanner.push(samples)?);
///     }
///     events.extend(scanner.finish()?);
///     Ok(events)
/// });
/// let events = station.join().expect("the thread does not panic")?;
/// assert!(matches!(events[..], [ScanEvent::Started(_), ScanEvent::Ended(_)]));
/// # Ok::<(), earmark::Error>(())
/// ```
pub struct OwnedScanner {
    library: Arc<Library>,
    scan: Scan,
}

/// All of a scanner but its library.
struct Scan {
    resampler: Resampler,
    /// Audio that a failure has kept from the tracker, about a second to each part.
    backlog: VecDeque<Vec<f32>>,
    tracker: Tracker,
}

impl Library {
    /// Starts a scan of mono audio with `rate` samples a second. [`Scanner`] has an example.
    ///
    /// The options' least confidence holds for each minute of audio, and `top` is not used. Tracks
    /// that are indexed during the scan are found too.
    ///
    /// # Errors
    ///
    /// [`InvalidOption`](crate::Error::InvalidOption) if an option is out of range, and
    /// [`Audio`](crate::Error::Audio) for a rate outside 1 kHz to 3,072 kHz.
    pub fn scanner(&self, rate: u32, options: &MatchOptions) -> Result<Scanner<'_>> {
        Ok(Scanner { library: self, scan: Scan::new(rate, options)? })
    }
}

impl Scanner<'_> {
    /// Takes the next samples. The events do not depend on how the audio is cut into calls.
    ///
    /// # Errors
    ///
    /// [`Interrupted`](crate::Error::Interrupted) once the options' interrupt is raised, and any
    /// failure to read the database. The samples are kept even then, so do not push them again: the
    /// next call that succeeds catches up, and brings the events that were due.
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<ScanEvent>> {
        self.scan.push(self.library, samples)
    }

    /// Ends the audio, and with it the plays that are still running.
    ///
    /// # Errors
    ///
    /// Those of [`Self::push`].
    pub fn finish(self) -> Result<Vec<ScanEvent>> {
        self.scan.finish(self.library)
    }
}

impl OwnedScanner {
    /// As [`Library::scanner`]. Takes a `Library`, or an `Arc` of one that several scanners share.
    ///
    /// # Errors
    ///
    /// Those of [`Library::scanner`].
    pub fn new(
        library: impl Into<Arc<Library>>,
        rate: u32,
        options: &MatchOptions,
    ) -> Result<Self> {
        Ok(Self { library: library.into(), scan: Scan::new(rate, options)? })
    }

    /// Takes the next samples.
    ///
    /// # Errors
    ///
    /// Those of [`Scanner::push`].
    pub fn push(&mut self, samples: &[f32]) -> Result<Vec<ScanEvent>> {
        self.scan.push(&self.library, samples)
    }

    /// Ends the audio, and with it the plays that are still running.
    ///
    /// # Errors
    ///
    /// Those of [`Scanner::push`].
    pub fn finish(self) -> Result<Vec<ScanEvent>> {
        self.scan.finish(&self.library)
    }
}

impl Scan {
    fn new(rate: u32, options: &MatchOptions) -> Result<Self> {
        let resampler = Resampler::new(rate, Clip::SAMPLE_RATE)?;
        Ok(Self { resampler, backlog: VecDeque::new(), tracker: Tracker::new(options)? })
    }

    fn push(&mut self, library: &Library, samples: &[f32]) -> Result<Vec<ScanEvent>> {
        let mut outcome = self.catch_up(library);
        for part in samples.chunks(Clip::SAMPLE_RATE as usize) {
            let mut resampled = Vec::new();
            self.resampler.push(&finite(part), &mut resampled);
            self.backlog.push_back(resampled);
            outcome = outcome.and_then(|()| self.catch_up(library));
        }
        outcome.map(|()| self.tracker.take_events())
    }

    fn catch_up(&mut self, library: &Library) -> Result<()> {
        self.tracker.advance(&library.pool)?;
        while let Some(part) = self.backlog.pop_front() {
            self.tracker.push(&part);
            self.tracker.advance(&library.pool)?;
        }
        Ok(())
    }

    fn finish(mut self, library: &Library) -> Result<Vec<ScanEvent>> {
        let mut rest = Vec::new();
        self.resampler.finish(&mut rest);
        self.backlog.push_back(rest);
        self.catch_up(library)?;
        self.tracker.finish(&library.pool)
    }
}

impl fmt::Debug for Scanner<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Scanner").finish_non_exhaustive()
    }
}

impl fmt::Debug for OwnedScanner {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("OwnedScanner").finish_non_exhaustive()
    }
}
