//! Groups of files that hold the same recording, found from their stored constellations.

mod alignment;
mod candidates;
mod landmarks;
mod outline;

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::identify::rounded;
use super::{Library, Track};
use crate::error::{Error, Result};
use crate::fingerprint::{Descriptor, FRAMES_PER_SECOND, Peak};
use crate::interrupt::Interrupt;
use crate::store::{FileRow, Reader, RecordingKey, TrackId};
use alignment::{Overlay, sounding};
use candidates::Candidates;
use outline::Outline;

/// A copy with less than this share of its original is an excerpt.
const FULL_COVER: f64 = 0.9;

/// How to look for duplicates. Start from [`DuplicateOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DuplicateOptions {
    /// The least [`Duplicate::similarity`], within [`Self::THRESHOLDS`]. Lower values find shorter
    /// excerpts, and take more time and memory.
    pub threshold: f64,
    /// Once raised, the search ends with [`Error::Interrupted`].
    pub interrupt: Interrupt,
}

impl DuplicateOptions {
    /// The thresholds that may be asked for.
    pub const THRESHOLDS: RangeInclusive<f64> = 0.01..=1.0;
}

impl Default for DuplicateOptions {
    fn default() -> Self {
        Self { threshold: 0.04, interrupt: Interrupt::default() }
    }
}

/// Two or more files with one recording in them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DuplicateGroup {
    /// The reference, and then its copies.
    pub tracks: Vec<Duplicate>,
}

/// One file of a [`DuplicateGroup`], and how it relates to an earlier one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Duplicate {
    /// The file.
    #[serde(flatten)]
    pub track: Track,
    /// Its codec, such as `MP3`.
    pub format: String,
    /// Its size in bits, tags included, for each second.
    pub bit_rate: u64,
    /// What it is to `original`.
    pub kind: CopyKind,
    /// The track that it was compared with: the reference, unless only another copy resembles it.
    pub original: TrackId,
    /// The Jaccard similarity of the two whole constellations, once aligned.
    pub similarity: f64,
    /// The seconds of sound that the two have in common.
    pub overlap: f64,
    /// The time in `original` at this file's start, in seconds.
    pub offset: f64,
}

/// What a file is to its original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CopyKind {
    /// It is the group's reference: the longest, and among equals the largest.
    Reference,
    /// It has the same bytes.
    Identical,
    /// It has at least 90% of the sound.
    Full,
    /// It has less.
    Excerpt,
}

/// A recording that is not silent.
struct Entry {
    key: RecordingKey,
    files: Vec<FileRow>,
    sounding_frames: i64,
    /// Made when it is first needed, which for most tracks is never.
    outline: OnceCell<Outline>,
}

impl Library {
    /// Finds the files that hold the same recording, whatever their codec, gain or trim. Reads no
    /// audio, and changes nothing. Groups are in the order of their references' paths.
    pub fn duplicates(&self, options: &DuplicateOptions) -> Result<Vec<DuplicateGroup>> {
        let DuplicateOptions { threshold, interrupt } = options;
        if !DuplicateOptions::THRESHOLDS.contains(threshold) {
            let (least, most) = DuplicateOptions::THRESHOLDS.into_inner();
            let message = format!("a threshold of {threshold} is not between {least} and {most}");
            return Err(Error::InvalidOption(message));
        }
        self.pool.read(|reader| {
            let (mut entries, mut candidates) = (Vec::new(), Candidates::new(*threshold)?);
            for key in reader.recording_keys()? {
                interrupt.check()?;
                let files = reader.files_holding(key)?;
                if files.first().is_some_and(|f| f.recording.info.descriptor != Descriptor::BLANK) {
                    let peaks = peaks_of(reader, key)?;
                    candidates.add(&landmarks::of(&peaks))?;
                    let (sound, outline) = (sounding(&peaks), OnceCell::new());
                    entries.push(Entry {
                        key,
                        files,
                        sounding_frames: sound.end - sound.start,
                        outline,
                    });
                }
            }
            group(reader, &entries, &candidates.into_partners(), options)
        })
    }
}

fn peaks_of(reader: &Reader, key: RecordingKey) -> Result<Vec<Peak>> {
    Ok(reader.checked_constellation(key)?.1.unpacked())
}

/// Grows each group outward from its reference, so that n copies cost n alignments and not n².
fn group(
    reader: &Reader,
    entries: &[Entry],
    partners: &[Vec<usize>],
    options: &DuplicateOptions,
) -> Result<Vec<DuplicateGroup>> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_key(|at| entries[*at].precedence());
    let (mut groups, mut is_placed) = (Vec::new(), vec![false; entries.len()]);
    for reference in order {
        if std::mem::replace(&mut is_placed[reference], true) {
            continue;
        }
        let mut tracks = entries[reference].describe(None);
        let mut waiting = VecDeque::from([reference]);
        while let Some(original) = waiting.pop_front() {
            let mut open: Vec<_> =
                partners[original].iter().filter(|at| !is_placed[**at]).collect();
            open.sort_by_key(|at| entries[**at].precedence());
            for &copy in open {
                options.interrupt.check()?;
                let overlay = entries[original].overlay(&entries[copy], reader)?;
                if let Some(overlay) = overlay.filter(|found| found.jaccard >= options.threshold) {
                    is_placed[copy] = true;
                    waiting.push_back(copy);
                    tracks.extend(entries[copy].describe(Some((&entries[original], overlay))));
                }
            }
        }
        groups.extend((tracks.len() > 1).then_some(DuplicateGroup { tracks }));
    }
    groups.sort_by(|a, b| a.tracks[0].track.path.cmp(&b.tracks[0].track.path));
    Ok(groups)
}

impl Entry {
    fn outline(&self, reader: &Reader) -> Result<&Outline> {
        if let Some(outline) = self.outline.get() {
            return Ok(outline);
        }
        let landmarks = landmarks::of(&peaks_of(reader, self.key)?);
        Ok(self.outline.get_or_init(|| Outline::of(&landmarks)))
    }

    fn overlay(&self, copy: &Self, reader: &Reader) -> Result<Option<Overlay>> {
        let offsets = self.outline(reader)?.likely_offsets(copy.outline(reader)?);
        if offsets.is_empty() {
            return Ok(None);
        }
        let (ours, theirs) = (peaks_of(reader, self.key)?, peaks_of(reader, copy.key)?);
        Ok(alignment::overlay(&ours, &theirs, &offsets))
    }

    /// Lengths count in steps of 8 s, so that a codec's padding seldom outweighs its bit rate.
    fn precedence(&self) -> impl Ord + '_ {
        let file = &self.files[0];
        (Reverse(self.sounding_frames / 256), Reverse(file.stamp.bytes), &file.path)
    }

    /// Its first file as a copy of `original`, or as the reference, and the others as the first's.
    fn describe(&self, original: Option<(&Entry, Overlay)>) -> Vec<Duplicate> {
        let whole = Overlay { offset: 0, frames: self.sounding_frames, cover: 1.0, jaccard: 1.0 };
        let first = match original {
            None => (CopyKind::Reference, self, whole),
            Some((entry, overlay)) if overlay.cover < FULL_COVER => {
                (CopyKind::Excerpt, entry, overlay)
            }
            Some((entry, overlay)) => (CopyKind::Full, entry, overlay),
        };
        let relations =
            [first].into_iter().chain(std::iter::repeat((CopyKind::Identical, self, whole)));
        let describe =
            |(file, (kind, original, overlay)): (&FileRow, (_, &Entry, Overlay))| Duplicate {
                track: Track::of(file),
                format: file.recording.info.codec.clone(),
                bit_rate: (file.stamp.bytes as f64 * 8.0 / file.recording.info.seconds) as u64,
                kind,
                original: original.files[0].id,
                similarity: rounded(overlay.jaccard, 4),
                overlap: rounded(overlay.frames as f64 / FRAMES_PER_SECOND, 2),
                offset: rounded(overlay.offset as f64 / FRAMES_PER_SECOND, 2),
            };
        self.files.iter().zip(relations).map(describe).collect()
    }
}
