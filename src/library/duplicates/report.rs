//! What a search for duplicates reports.

use serde::{Deserialize, Serialize};

use crate::library::catalog::track::Track;
use crate::store::TrackId;

/// Two or more files with one recording in them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DuplicateGroup {
    /// The reference and its copies, and then each other version with its own.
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
    /// The bits a second of its audio alone, over the first half minute, if the file could be read.
    #[serde(default)]
    pub audio_bit_rate: Option<u64>,
    /// Whether its codec keeps every sample.
    #[serde(default)]
    pub lossless: bool,
    /// Whether the file was found as it was indexed. If the reference was not, delete nothing.
    #[serde(default)]
    pub on_disk: bool,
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
    /// Whether it can go, if [advice](crate::Library::duplicates_with_advice) was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<Advice>,
    /// Why it stays, in words for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// If it can go, the track that has all that it has. That one always stays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaced_by: Option<TrackId>,
    /// If it can go, the space that deleting it frees: none for a link.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub freed_bytes: Option<u64>,
}

/// What to do with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Advice {
    /// It may hold something that no other file has.
    Keep,
    /// A file that stays was shown to have all that it has.
    Delete,
}

/// What a file is to its original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CopyKind {
    /// It is the group's reference: of the copies that have all the sound, the best audio.
    Reference,
    /// It has the same bytes.
    Identical,
    /// It has at least 90% of the sound.
    Full,
    /// It has less.
    Excerpt,
    /// It is another mix or edit: some passage sounds different. It is the best of its own copies, which
    /// follow it.
    Version,
}
