//! One recording that may have copies, with the files that still hold it.

use std::cell::OnceCell;
use std::cmp::Reverse;

use earmark_core::follow::TimeMap;

use super::landmarks::{self, Landmark, LandmarkSample};
use super::overlap::{self, Overlap, sounding};
use super::presence::{Drives, Presence};
use super::quality::Quality;
use super::report::{CopyKind, Duplicate};
use crate::error::Result;
use crate::fingerprint::{Descriptor, FRAMES_PER_SECOND, Frame, Peak};
use crate::library::catalog::track::Track;
use crate::library::identify::identification::rounded;
use crate::store::{FileRow, Reader, RecordingKey};

/// A copy with less than this share of its original is an excerpt.
const FULL_COVER: f64 = 0.9;
/// Better audio makes up for lacking at most this many frames: 8 s.
const MOST_TRIMMED: f64 = 256.0;
/// A sound shorter than this may have no descriptor, and yet is not silence: a second.
const BRIEF_FRAMES: f64 = 32.0;

/// A recording that is not silent, as the database has it.
pub struct Stored {
    key: RecordingKey,
    pub files: Vec<FileRow>,
    sounding_frames: f64,
}

type Landmarks = Vec<(Landmark, Frame)>;

impl Stored {
    pub fn read(reader: &Reader, key: RecordingKey) -> Result<Option<(Self, Landmarks)>> {
        let files = reader.files_holding(key)?;
        let Some(info) = files.first().map(|file| &file.recording.info) else { return Ok(None) };
        let peaks = peaks_of(reader, key)?;
        let sound = sounding(&peaks);
        let sounding_frames = sound.end - sound.start;
        let extent = if peaks.is_empty() { info.length.0.into() } else { sounding_frames };
        let is_silent = info.descriptor == Descriptor::BLANK && extent >= BRIEF_FRAMES;
        Ok((!is_silent).then(|| (Self { key, files, sounding_frames }, landmarks::of(&peaks))))
    }
}

fn peaks_of(reader: &Reader, key: RecordingKey) -> Result<Vec<Peak>> {
    Ok(reader.checked_constellation(key)?.1.unpacked())
}

pub struct Entry {
    key: RecordingKey,
    /// Never empty. The first stands for the rest.
    copies: Vec<(Presence, FileRow)>,
    sounding_frames: f64,
    sample: OnceCell<LandmarkSample>,
    quality: OnceCell<Quality>,
}

impl Entry {
    /// Returns `None` if none of its files counts.
    pub fn new(Stored { key, files, sounding_frames }: Stored, drives: &Drives) -> Option<Self> {
        let (copies, sample, quality) = (drives.copies(&files), OnceCell::new(), OnceCell::new());
        (!copies.is_empty()).then_some(Self { key, copies, sounding_frames, sample, quality })
    }

    pub fn files(&self) -> usize {
        self.copies.len()
    }

    fn presence(&self) -> Presence {
        self.copies[0].0
    }

    fn file(&self) -> &FileRow {
        &self.copies[0].1
    }

    fn sample(&self, reader: &Reader) -> Result<&LandmarkSample> {
        if let Some(sample) = self.sample.get() {
            return Ok(sample);
        }
        let landmarks = landmarks::of(&peaks_of(reader, self.key)?);
        Ok(self.sample.get_or_init(|| LandmarkSample::of(&landmarks)))
    }

    fn quality(&self) -> Quality {
        *self.quality.get_or_init(|| {
            let measured =
                self.presence().is_on_disk().then(|| Quality::measured(self.file()).ok());
            measured.flatten().unwrap_or_else(|| Quality::recorded(self.file()))
        })
    }

    /// A file on a drive that is away may be the best copy, so it is compared only with its like.
    pub fn overlap(&self, copy: &Self, reader: &Reader) -> Result<Option<Overlap>> {
        let [ours, theirs] = [self, copy].map(|entry| entry.presence() == Presence::OutOfReach);
        if ours != theirs {
            return Ok(None);
        }
        let maps = self.sample(reader)?.likely_maps(copy.sample(reader)?);
        if maps.is_empty() {
            return Ok(None);
        }
        let (ours, theirs) = (peaks_of(reader, self.key)?, peaks_of(reader, copy.key)?);
        Ok(overlap::best(&ours, &theirs, &maps))
    }

    /// Files before mere fingerprints, and then the longest first.
    pub fn by_length(&self) -> impl Ord + '_ {
        (!self.presence().is_on_disk(), Reverse(self.sounding_frames as u64), &self.file().path)
    }

    /// The best audio first. Bit rates are rounded, so that a header's bytes decide nothing.
    pub fn by_quality(&self) -> impl Ord + '_ {
        let (presence, Quality { is_lossless, bit_rate }) = (self.presence(), self.quality());
        let kilobits = (bit_rate.unwrap_or_else(|| bit_rate_of(self.file())) / 1e3).round() as u64;
        (!presence.is_on_disk(), !is_lossless, Reverse(kilobits), presence, self.by_length())
    }

    /// Whether it is a lossless file that is there.
    pub fn is_lossless(&self) -> bool {
        self.presence().is_on_disk() && self.quality().is_lossless
    }

    /// Whether it has about all the sound of the `longest` of its copies.
    pub fn is_complete_beside(&self, longest: &Self) -> bool {
        let lacking = longest.sounding_frames - self.sounding_frames;
        lacking <= MOST_TRIMMED && lacking <= (1.0 - FULL_COVER) * longest.sounding_frames
    }

    /// Its first file as a copy of `original`, or as the reference, and the others as the first's.
    pub fn describe(&self, original: Option<(&Entry, Overlap)>) -> Vec<Duplicate> {
        let whole = Overlap {
            map: TimeMap::shift(0.0),
            frames: self.sounding_frames,
            cover: 1.0,
            jaccard: 1.0,
            is_version: false,
        };
        let first = match original {
            None => (CopyKind::Reference, self, whole),
            Some((entry, overlap)) if overlap.is_version => (CopyKind::Version, entry, overlap),
            Some((entry, overlap)) if overlap.cover < FULL_COVER => {
                (CopyKind::Excerpt, entry, overlap)
            }
            Some((entry, overlap)) => (CopyKind::Full, entry, overlap),
        };
        let relations =
            [first].into_iter().chain(std::iter::repeat((CopyKind::Identical, self, whole)));
        let quality = self.quality();
        let related = self.copies.iter().zip(relations);
        let described = related.map(|((presence, file), (kind, original, overlap))| Duplicate {
            track: Track::of(file),
            format: file.recording.info.codec.clone(),
            bit_rate: bit_rate_of(file) as u64,
            audio_bit_rate: quality.bit_rate.map(|rate| rate.round() as u64),
            lossless: quality.is_lossless,
            on_disk: presence.is_on_disk(),
            kind,
            original: original.file().id,
            similarity: rounded(overlap.jaccard, 4),
            overlap: rounded(overlap.frames / FRAMES_PER_SECOND, 2),
            offset: rounded(overlap.map.reference_at(0.0) / FRAMES_PER_SECOND, 2),
            advice: None,
            reason: None,
            replaced_by: None,
            freed_bytes: None,
        });
        described.collect()
    }
}

/// Of the whole file.
fn bit_rate_of(file: &FileRow) -> f64 {
    let seconds = file.recording.info.seconds;
    if seconds > 0.0 { file.stamp.bytes as f64 * 8.0 / seconds } else { 0.0 }
}
