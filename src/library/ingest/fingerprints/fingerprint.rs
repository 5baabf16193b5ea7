//! All that a library keeps of one track's audio.

use std::fmt;

use crate::audio::Tags;
use crate::fingerprint::settings::{HOP, SAMPLE_RATE};
use crate::fingerprint::{Constellation, Descriptor, Frame};
use crate::store::{ContentHash, Origin, RecordingInfo};

/// The longest audio. Frame numbers would hold far more; this stops a decoder that runs away.
pub(super) const MOST_HOURS: u64 = 1_000;
pub(super) const MOST_SAMPLES: u64 = MOST_HOURS * 3_600 * SAMPLE_RATE as u64;

/// All that a library needs of one track: about 0.3 MB for an hour, from which the audio cannot be
/// restored.
///
/// Make one with a [`Fingerprinter`](crate::Fingerprinter), or in one call from samples, from encoded
/// bytes or from a file. [Add](crate::Library::add) it to a library, here or on another machine.
///
/// ```
/// use earmark::Fingerprint;
///
/// let fingerprint = Fingerprint::from_audio_file("samples/music/slow-orbit.wav")?;
/// assert_eq!(fingerprint.tags().title.as_deref(), Some("Slow Orbit"));
/// let sent = fingerprint.to_bytes();
/// assert_eq!(Fingerprint::from_bytes(&sent)?.seconds(), 20.0);
/// # Ok::<(), earmark::Error>(())
/// ```
#[derive(Clone)]
pub struct Fingerprint {
    /// The length at the rate of analysis.
    pub(super) samples: u64,
    pub(super) constellation: Constellation,
    pub(super) descriptor: Descriptor,
    pub(super) tags: Tags,
    pub(super) codec: String,
    pub(super) sample_rate: u32,
    pub(super) channels: u16,
    pub(super) warnings: Vec<String>,
}

impl Fingerprint {
    /// The audio's length.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(SAMPLE_RATE)
    }

    /// How many peaks it has: about 36 a second, and none for silence.
    pub fn peaks(&self) -> usize {
        self.constellation.len()
    }

    /// The tags of the file that it was made from.
    pub fn tags(&self) -> &Tags {
        &self.tags
    }

    /// Damage that decoding got past. The file form does not keep these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn length(&self) -> Frame {
        Frame(self.samples.div_ceil(HOP as u64) as u32)
    }

    pub(crate) fn into_recording(
        self,
        hash: ContentHash,
        origin: Origin,
    ) -> (RecordingInfo, Constellation) {
        let info = RecordingInfo {
            hash,
            origin,
            length: self.length(),
            seconds: self.seconds(),
            title: self.tags.title,
            artist: self.tags.artist,
            album: self.tags.album,
            codec: self.codec,
            sample_rate: self.sample_rate,
            channels: self.channels,
            descriptor: self.descriptor,
            songs: self.tags.chapters.into_iter().map(Into::into).collect(),
        };
        (info, self.constellation)
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Fingerprint")
            .field("seconds", &self.seconds())
            .field("peaks", &self.peaks())
            .field("tags", &self.tags)
            .finish_non_exhaustive()
    }
}
