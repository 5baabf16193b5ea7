//! Naming a clip: search it, then rank the tracks.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::advice::{Hint, NoMatch};
use super::clip::Clip;
use super::clip_search::{Searched, search_clip};
use super::options::MatchOptions;
use super::recurrence::recurrences;
use crate::error::Result;
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::library::catalog::handle::Library;
use crate::library::catalog::song::Song;
use crate::library::catalog::track::Track;
use crate::search::Finding;
use crate::store::{FileRow, Moment, Reader};

/// A track that a clip comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Match {
    /// The track.
    #[serde(flatten)]
    pub track: Track,
    /// The time in the track at the clip's first sample, in seconds. Negative if the clip starts earlier.
    pub offset: f64,
    /// Every place in the track that fits about as well, rising, with `offset` among them. Empty in a
    /// [`Play`](crate::Play).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub offsets: Vec<f64>,
    /// The estimated Jaccard similarity of the aligned constellations, from 0 to 1.
    pub jaccard: f64,
    /// The chance that a clip of unknown music would show less evidence for every track in this library.
    pub confidence: f64,
    /// The clip's tempo, as a ratio to the track's.
    pub tempo: f64,
    /// The clip's pitch, as a ratio to the track's.
    pub pitch: f64,
    /// In a file of several songs, the one that has the most of the clip. The track then has that song's
    /// title, artist and album.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub song: Option<Song>,
    /// As `offset`, but from the start of the song.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub song_offset: Option<f64>,
}

impl Match {
    /// Names the song of the track in which these seconds of it lie.
    pub(crate) fn of_song_at(mut self, heard: &Range<f64>) -> Self {
        self.song = self.track.narrow_to(heard);
        self.song_offset = self.song.as_ref().map(|song| rounded(self.offset - song.start, 3));
        self
    }

    /// For audio that has this many more seconds before it.
    pub(crate) fn delay(&mut self, seconds: f64) {
        for offset in self.offsets.iter_mut().chain([&mut self.offset]).chain(&mut self.song_offset)
        {
            *offset = delayed(*offset, seconds, self.tempo);
        }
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
    /// What would help, where there are no matches.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hints: Vec<Hint>,
}

impl Library {
    /// Names the tracks that a clip comes from. Finding none is no error.
    ///
    /// ```
    /// use earmark::{Clip, IndexOptions, Library, MatchOptions};
    ///
    /// let library = Library::temporary()?;
    /// library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
    /// let answer = library.identify(&Clip::open("samples/clips/noisy.wav")?, &MatchOptions::default())?;
    /// assert_eq!(answer.matches[0].track.title, "Paper Lanterns");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`InvalidOption`](crate::Error::InvalidOption) if an option is out of range,
    /// [`Interrupted`](crate::Error::Interrupted) once the options' interrupt is raised, and
    /// [`Damaged`](crate::Error::Damaged) or [`Database`](crate::Error::Database) if the library cannot be read.
    pub fn identify(&self, clip: &Clip, options: &MatchOptions) -> Result<Identification> {
        self.identify_with_progress(clip, options, |_| {})
    }

    /// As [`identify`](Self::identify). Where the search tries every alignment, which takes long at
    /// [`Effort::Thorough`](crate::Effort::Thorough) in a large library, `progress` is told the share
    /// that is done. A match may end it early.
    ///
    /// # Errors
    ///
    /// Those of [`identify`](Self::identify).
    pub fn identify_with_progress(
        &self,
        clip: &Clip,
        options: &MatchOptions,
        progress: impl Fn(f64),
    ) -> Result<Identification> {
        self.pool.read(|reader| {
            conclude(reader, clip, &search_clip(reader, clip, options, &progress)?, options)
        })
    }
}

pub(crate) fn conclude(
    reader: &Reader,
    clip: &Clip,
    searched: &[Searched],
    options: &MatchOptions,
) -> Result<Identification> {
    let mut by_recording: BTreeMap<Moment, Vec<(&Searched, &Finding)>> = BTreeMap::new();
    for stretch in searched {
        for finding in
            stretch.outcome.findings.iter().filter(|it| it.confidence >= options.min_confidence)
        {
            by_recording.entry(finding.recording.start).or_default().push((stretch, finding));
        }
    }
    let mut matches = Vec::new();
    for (start, found) in &by_recording {
        matches.extend(combine(reader, clip, &reader.files_playing(*start)?, found)?);
    }
    matches.iter_mut().for_each(|found| found.delay(clip.start()));
    matches.sort_by(|a, b| {
        let by_merit = b.jaccard.total_cmp(&a.jaccard).then(b.confidence.total_cmp(&a.confidence));
        by_merit.then_with(|| a.track.path.cmp(&b.track.path))
    });
    matches.truncate(options.top.max(1));
    if !matches.is_empty() {
        return Ok(Identification { matches, reason: None, hints: Vec::new() });
    }
    let reason = NoMatch::of(clip, reader.live_frames()? == 0);
    Ok(Identification {
        matches,
        reason: Some(reason),
        hints: Hint::all_for(reason, clip, searched),
    })
}

/// The time in the track at the clip's first sample, from a finding in the window at sample `start`.
pub(crate) fn offset(finding: &Finding, start: usize) -> f64 {
    let as_played = finding.alignment.on_timeline(finding.delay.into());
    let in_track = (as_played - finding.recording.start.0 as f64) / FRAMES_PER_SECOND;
    in_track - start as f64 / f64::from(SAMPLE_RATE) * f64::from(finding.alignment.warp.tempo)
}

/// An offset, for audio at `tempo` that has this many more seconds before it.
pub(crate) fn delayed(offset: f64, seconds: f64, tempo: f64) -> f64 {
    rounded(offset - seconds * tempo, 3)
}

/// One match for each file of a recording, from the stretches that found it.
fn combine(
    reader: &Reader,
    clip: &Clip,
    files: &[FileRow],
    found: &[(&Searched, &Finding)],
) -> Result<Vec<Match>> {
    let placed: Vec<_> = found
        .iter()
        .map(|it @ (stretch, finding)| (offset(finding, stretch.samples.start), *it))
        .collect();
    // Where music repeats, windows disagree. The offset with the most evidence behind it wins.
    let support = |offset: f64| -> f32 {
        let agreeing = placed.iter().filter(|(other, _)| (other - offset).abs() < 0.5);
        agreeing.map(|(_, (_, finding))| finding.evidence).sum()
    };
    let Some((offset, best @ (_, finding))) =
        placed.iter().min_by(|a, b| support(b.0).total_cmp(&support(a.0)))
    else {
        return Ok(Vec::new());
    };
    let shifts = recurrences(reader, clip, *best, found)?;
    let offsets = shifts.iter().map(|frames| rounded(offset + frames / FRAMES_PER_SECOND, 3));
    let jaccard =
        found.iter().map(|(stretch, it)| stretch.share * it.overlap.estimated_jaccard()).sum();
    let confidence = found.iter().map(|(_, finding)| finding.confidence).fold(0.0, f64::max);
    let as_match = |file| Match {
        track: Track::of(file),
        offset: rounded(*offset, 3),
        offsets: offsets.clone().collect(),
        jaccard: rounded(jaccard, 4),
        confidence,
        tempo: rounded(finding.alignment.warp.tempo.into(), 4),
        pitch: rounded(finding.alignment.warp.pitch.into(), 4),
        song: None,
        song_offset: None,
    };
    let heard = heard_in_track(found, *offset);
    Ok(files.iter().map(|file| as_match(file).of_song_at(&heard)).collect())
}

/// The seconds of the track that lie under the stretches which agree on an offset.
fn heard_in_track(found: &[(&Searched, &Finding)], agreed: f64) -> Range<f64> {
    let agreeing =
        found.iter().filter(|(at, it)| (offset(it, at.samples.start) - agreed).abs() < 0.5);
    let spans = agreeing.map(|(stretch, finding)| {
        let seconds = stretch.samples.len() as f64 / f64::from(SAMPLE_RATE);
        let start = offset(finding, 0);
        start..start + seconds * f64::from(finding.alignment.warp.tempo)
    });
    spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(agreed..agreed)
}

/// Drops digits that mean nothing. Adding zero turns -0 into 0.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}
