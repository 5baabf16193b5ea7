//! Naming a clip: search each window of it, then rank the tracks.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Clip, Library, Track};
use crate::error::{Error, Result};
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::interrupt::Interrupt;
use crate::search::{self, Criteria, Finding, MOST_WINDOW_SAMPLES, Outcome, Window};
use crate::store::{FileRow, Moment, Reader};

/// A clip shorter than this has too few frames to weigh any evidence.
pub(super) const LEAST_SECONDS: f64 = 0.5;
/// A clip shorter than this often fails for its length alone.
const SHORT_SECONDS: f64 = 1.5;
/// A clip that never rises above -80 dB holds only dither.
const SILENCE: f32 = 1e-4;

/// How to search. Start from [`MatchOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatchOptions {
    /// The most matches to return.
    pub top: usize,
    /// The least [`Match::confidence`] to accept. Lower values name more clips, and more of them wrongly.
    pub min_confidence: f64,
    /// The largest change of speed, tempo or pitch to look for, as a fraction: 0 for none, up to 0.1.
    pub max_warp: f64,
    /// Once raised, the search ends with [`Error::Interrupted`] before its next window of audio.
    pub interrupt: Interrupt,
}

impl Default for MatchOptions {
    fn default() -> Self {
        Self { top: 5, min_confidence: 0.9999, max_warp: 0.1, interrupt: Interrupt::default() }
    }
}

impl MatchOptions {
    pub(super) fn criteria(&self, windows: usize) -> Result<Criteria> {
        let Self { min_confidence, max_warp, .. } = *self;
        if !(0.0..=1.0).contains(&min_confidence) {
            return Err(Error::InvalidOption(format!(
                "a confidence of {min_confidence} is not between 0 and 1"
            )));
        }
        if !(0.0..=0.1).contains(&max_warp) {
            return Err(Error::InvalidOption(format!(
                "a warp of {max_warp} is not between 0 and 0.1"
            )));
        }
        Ok(Criteria { min_confidence, max_warp, windows })
    }
}

/// A track that a clip comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Match {
    /// The track.
    #[serde(flatten)]
    pub track: Track,
    /// The time in the track at the clip's first sample, in seconds. Negative if the clip starts earlier.
    pub offset: f64,
    /// The estimated Jaccard similarity of the aligned constellations, from 0 to 1.
    pub jaccard: f64,
    /// The chance that a clip of unknown music would show less evidence for every track in this library.
    pub confidence: f64,
    /// The clip's tempo, as a ratio to the track's.
    pub tempo: f64,
    /// The clip's pitch, as a ratio to the track's.
    pub pitch: f64,
}

/// The likely reason that a clip has no match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoMatch {
    /// The clip is silent.
    Silent,
    /// The clip is too short.
    TooShort,
    /// The library has no tracks.
    EmptyLibrary,
    /// The music is not in the library, or cannot be heard in the clip.
    NotInLibrary,
}

impl fmt::Display for NoMatch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Silent => "the clip is silent",
            Self::TooShort => "the clip is too short; try 3 seconds or more",
            Self::EmptyLibrary => "the library is empty",
            Self::NotInLibrary => "the music is not in the library, or is lost in noise",
        })
    }
}

/// The answer for one clip.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identification {
    /// By falling similarity.
    pub matches: Vec<Match>,
    /// Present exactly when there are no matches.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<NoMatch>,
}

/// The search of one window of a clip.
pub(super) struct Searched {
    /// The window's first sample.
    pub start: usize,
    pub outcome: Outcome,
}

impl Library {
    /// Names the tracks that a clip comes from.
    pub fn identify(&self, clip: &Clip, options: &MatchOptions) -> Result<Identification> {
        self.pool
            .read(|reader| conclude(reader, clip, &search_windows(reader, clip, options)?, options))
    }
}

/// Windows of equal length, with the sample at which each starts.
pub(super) fn windows(clip: &Clip) -> impl ExactSizeIterator<Item = (usize, &[f32])> {
    let samples = if clip.seconds() < LEAST_SECONDS { &[] } else { clip.samples() };
    let length = samples.len().div_ceil(samples.len().div_ceil(MOST_WINDOW_SAMPLES).max(1)).max(1);
    samples.chunks(length).enumerate().map(move |(number, window)| (number * length, window))
}

pub(super) fn search_windows(
    reader: &Reader,
    clip: &Clip,
    options: &MatchOptions,
) -> Result<Vec<Searched>> {
    let criteria = options.criteria(windows(clip).len())?;
    let search = |(start, samples)| {
        options.interrupt.check()?;
        Ok(Searched { start, outcome: search::search(reader, &Window::new(samples), criteria)? })
    };
    windows(clip).map(search).collect()
}

pub(super) fn conclude(
    reader: &Reader,
    clip: &Clip,
    searched: &[Searched],
    options: &MatchOptions,
) -> Result<Identification> {
    let mut by_recording: BTreeMap<Moment, Vec<(f64, &Finding)>> = BTreeMap::new();
    for Searched { start, outcome } in searched {
        for finding in
            outcome.findings.iter().filter(|finding| finding.confidence >= options.min_confidence)
        {
            by_recording
                .entry(finding.recording.start)
                .or_default()
                .push((offset(finding, *start), finding));
        }
    }
    let mut matches = Vec::new();
    for (start, found) in &by_recording {
        matches.extend(combine(&reader.files_playing(*start)?, found, searched.len()));
    }
    matches.sort_by(|a, b| {
        let by_merit = b.jaccard.total_cmp(&a.jaccard).then(b.confidence.total_cmp(&a.confidence));
        by_merit.then_with(|| a.track.path.cmp(&b.track.path))
    });
    matches.truncate(options.top.max(1));
    let reason = if !matches.is_empty() {
        None
    } else if clip.seconds() >= LEAST_SECONDS
        && clip.samples().iter().all(|sample| sample.abs() < SILENCE)
    {
        Some(NoMatch::Silent)
    } else if reader.live_frames()? == 0 {
        Some(NoMatch::EmptyLibrary)
    } else if clip.seconds() < SHORT_SECONDS {
        Some(NoMatch::TooShort)
    } else {
        Some(NoMatch::NotInLibrary)
    };
    Ok(Identification { matches, reason })
}

/// The time in the track at the clip's first sample, from a finding in the window at sample `start`.
pub(super) fn offset(finding: &Finding, start: usize) -> f64 {
    let in_track =
        (finding.alignment.origin - finding.recording.start.0 as f64) / FRAMES_PER_SECOND;
    in_track - start as f64 / f64::from(SAMPLE_RATE) * f64::from(finding.alignment.warp.tempo)
}

/// One match for each file of a recording, from the windows that found it, each with its offset.
fn combine(files: &[FileRow], found: &[(f64, &Finding)], windows: usize) -> Vec<Match> {
    // Where music repeats, windows disagree. The offset with the most evidence behind it wins.
    let support = |offset: f64| -> f32 {
        found
            .iter()
            .filter(|(other, _)| (other - offset).abs() < 0.5)
            .map(|(_, finding)| finding.evidence)
            .sum()
    };
    let Some((offset, finding)) = found.iter().min_by(|a, b| support(b.0).total_cmp(&support(a.0)))
    else {
        return Vec::new();
    };
    let jaccard = found.iter().map(|(_, finding)| finding.overlap.estimated_jaccard()).sum::<f64>()
        / windows as f64;
    let confidence = found.iter().map(|(_, finding)| finding.confidence).fold(0.0, f64::max);
    let as_match = |file| Match {
        track: Track::of(file),
        offset: rounded(*offset, 3),
        jaccard: rounded(jaccard, 4),
        confidence,
        tempo: rounded(finding.alignment.warp.tempo.into(), 4),
        pitch: rounded(finding.alignment.warp.pitch.into(), 4),
    };
    files.iter().map(as_match).collect()
}

/// Drops digits that mean nothing. Adding zero turns -0 into 0.
pub(super) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}
