//! A file of any length, read once, to be compared or aligned with others.

mod pauses;
mod spool;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use crate::audio::{DecodeOptions, Decoder};
use crate::error::{Error, Result};
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::fingerprint::{Bucketing, Extractor, FRAMES_PER_SECOND, Frame, Key, Peak};
use crate::interrupt::Interrupt;
use crate::library::identify::clip::check_rate;
use crate::search::{MemoryIndex, Window};
use pauses::Energies;
use spool::{Spool, SpoolWriter};

/// Audio of up to a day, to [`compare`](crate::compare) or to [`align`](crate::align).
///
/// Its fingerprint is in memory, at about 8 MB an hour. Its samples are in a temporary file, at
/// 58 MB an hour, until it is dropped.
pub struct Recording {
    /// The time in its file of the first sample.
    start: f64,
    /// In order.
    peaks: Vec<Peak>,
    /// Sorted.
    keys: Vec<(Key, Frame)>,
    pauses: Vec<bool>,
    spool: Spool,
    index: OnceLock<MemoryIndex>,
    warnings: Vec<String>,
}

impl Recording {
    /// The longest recording, in seconds.
    pub const MOST_SECONDS: f64 = 24.0 * 3_600.0;

    /// Decodes a file, [without any time code](DecodeOptions::without_time_code).
    ///
    /// ```
    /// assert_eq!(earmark::Recording::open("samples/music/night-ferry.wav")?.seconds(), 20.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Audio`] if it cannot be read or decoded, [`Error::OverLimit`] past
    /// [`MOST_SECONDS`](Self::MOST_SECONDS), and [`Error::File`] if the temporary folder is full.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let decoder =
            Decoder::open(path.as_ref(), &DecodeOptions::new(SAMPLE_RATE).without_time_code())?;
        Self::from_decoder(decoder, &Interrupt::default(), |_| {})
    }

    /// Takes what a decoder gives, such as a stream, one part of a file or one of its audio tracks.
    /// Times stay those of the whole file. `progress` is told the bytes read so far. For a camera's
    /// sound, open the decoder [`without_time_code`](DecodeOptions::without_time_code).
    ///
    /// ```
    /// use earmark::audio::{DecodeOptions, Decoder};
    /// use earmark::{Clip, Recording};
    ///
    /// let opening = DecodeOptions::new(Clip::SAMPLE_RATE).end_at(5.0);
    /// let decoder = Decoder::open("samples/music/night-ferry.wav".as_ref(), &opening)?;
    /// assert_eq!(Recording::from_decoder(decoder, &Default::default(), |_| {})?.seconds(), 5.0);
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), [`Error::Interrupted`] once `interrupt` is raised, and
    /// [`Error::InvalidOption`] unless the decoder's rate is [`Clip::SAMPLE_RATE`](crate::Clip::SAMPLE_RATE).
    pub fn from_decoder(
        mut decoder: Decoder,
        interrupt: &Interrupt,
        mut progress: impl FnMut(u64),
    ) -> Result<Self> {
        check_rate(&decoder)?;
        let (mut extractor, mut energies) = (Extractor::new(), Energies::default());
        let (mut spool, mut samples) = (SpoolWriter::new()?, 0);
        while let Some(chunk) = decoder.next_chunk()? {
            interrupt.check()?;
            samples += chunk.len();
            if samples as f64 > Self::MOST_SECONDS * f64::from(SAMPLE_RATE) {
                let cause = "it lasts more than 24 hours; take it in parts";
                return Err(Error::OverLimit(cause.into()));
            }
            extractor.push(chunk);
            energies.push(chunk);
            spool.push(chunk)?;
            progress(decoder.bytes_read());
        }
        let peaks = extractor.finish().unpacked();
        let mut keys: Vec<_> = Bucketing::default().keys(peaks.iter().copied()).collect();
        keys.sort_unstable();
        Ok(Self {
            start: decoder.start_seconds(),
            peaks,
            keys,
            pauses: energies.pauses(),
            spool: spool.finish()?,
            index: OnceLock::new(),
            warnings: decoder.warnings().to_vec(),
        })
    }

    /// The recording's length.
    pub fn seconds(&self) -> f64 {
        self.spool.samples() as f64 / f64::from(SAMPLE_RATE)
    }

    /// The times in its file from its start to its end.
    pub fn span(&self) -> Range<f64> {
        self.start..self.start + self.seconds()
    }

    /// Damage that decoding got past, and time code that it left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn frames(&self) -> usize {
        self.pauses.len()
    }

    /// The time in its file at a frame, or at its nearer end.
    pub(crate) fn time_at(&self, frame: f64) -> f64 {
        self.start + (frame / FRAMES_PER_SECOND).clamp(0.0, self.seconds())
    }

    /// A frame outside the recording is none.
    pub(crate) fn is_pause(&self, frame: f64) -> bool {
        frame >= 0.0 && self.pauses.get(frame as usize).is_some_and(|is_pause| *is_pause)
    }

    pub(crate) fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// Its buckets, each with the frame of its anchor.
    pub(crate) fn keys(&self) -> &[(Key, Frame)] {
        &self.keys
    }

    /// A library that holds it alone.
    pub(crate) fn index(&self) -> &MemoryIndex {
        self.index.get_or_init(|| {
            let track = (self.peaks.iter().copied().collect(), Frame(self.frames() as u32));
            MemoryIndex::new(Bucketing::default(), vec![track])
        })
    }

    /// With silence where it has none.
    pub(crate) fn samples(&self, wanted: Range<i64>) -> Result<Vec<f32>> {
        self.spool.read(wanted)
    }

    pub(crate) fn window(&self, frames: &Range<usize>) -> Result<Window> {
        Ok(Window::new(&self.samples((frames.start * HOP) as i64..(frames.end * HOP) as i64)?))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Recording").field("span", &self.span()).finish_non_exhaustive()
    }
}
