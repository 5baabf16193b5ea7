//! Why a clip matched, or did not.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::clip::Clip;
use super::clip_search::{Searched, search_clip};
use super::identification::{Identification, conclude, delayed, offset, rounded};
use super::options::MatchOptions;
use crate::error::Result;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::fingerprint::{BINS, Bin, FRAMES_PER_SECOND, Frame};
use crate::library::catalog::handle::Library;
use crate::library::catalog::track::Track;
use crate::search::{self, Finding, Level, LevelWork, Window};
use crate::store::{FileRow, Reader};

/// The steps of one search. Of a long clip, it describes the window with the most evidence.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// What [`Library::identify`] answers.
    #[serde(flatten)]
    pub identification: Identification,
    /// The levels that were tried, in order.
    pub levels: Vec<LevelReport>,
    /// The tracks that were weighed closely, by falling confidence.
    pub candidates: Vec<CandidateReport>,
    /// What there is to draw.
    #[serde(skip)]
    pub picture: Picture,
}

/// The work of one search level.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelReport {
    /// Its place among all the levels, from 1, in the order that they run.
    #[serde(default)]
    pub number: u8,
    /// What it tries, in a few words.
    #[serde(default)]
    pub name: String,
    /// Its kind: 1 for whole keys, 2 for prefixes, 3 for warped prefixes, 4 for every alignment.
    pub level: u8,
    /// Whether the clip's bursts, such as speech, were turned down first.
    pub calmed: bool,
    /// Whether it looked for changes of speed, tempo or pitch.
    #[serde(default)]
    pub warped: bool,
    /// Buckets, or runs of them, looked up.
    pub lookups: usize,
    /// Postings read from them.
    pub postings: usize,
    /// Alignments that it proposed.
    pub candidates: usize,
}

/// The best alignment with one track.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CandidateReport {
    /// The track.
    #[serde(flatten)]
    pub track: Track,
    /// The [`number`](LevelReport::number) of the level that found the alignment.
    #[serde(default)]
    pub level_number: u8,
    /// That level's [kind](LevelReport::level).
    pub level: u8,
    /// As in [`Match`](crate::Match).
    pub offset: f64,
    /// As in [`Match`](crate::Match).
    pub tempo: f64,
    /// As in [`Match`](crate::Match).
    pub pitch: f64,
    /// The weight of the bucket hits that agree on the alignment.
    pub votes: f64,
    /// How far the track's peaks stand out in the clip, in standard deviations.
    pub evidence: f64,
    /// As in [`Match`](crate::Match).
    pub confidence: f64,
    /// The MinHash estimate of the similarity.
    pub jaccard: f64,
    /// The similarity, counted peak by peak.
    pub exact_jaccard: f64,
    /// Whether the confidence is enough for a match.
    pub accepted: bool,
}

/// A clip's spectrogram and constellation, and the votes for its best candidate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Picture {
    /// The times in the clip of the first and the last frame, in seconds.
    pub seconds: [f64; 2],
    /// The frequencies of the first and the last bin.
    pub hertz: [f64; 2],
    /// For each frame, the level of each bin, in decibels from an arbitrary zero.
    pub decibels: Vec<Vec<f32>>,
    /// The constellation.
    pub stars: Vec<Star>,
    /// For each offset in the best candidate's track that got any, in seconds, its votes.
    pub votes: Vec<(f64, f64)>,
}

/// A peak of a clip.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Star {
    /// Its time in the clip.
    pub seconds: f64,
    /// Its frequency.
    pub hertz: f64,
    /// Whether the best candidate has it too.
    pub matched: bool,
}

impl Library {
    /// Searches as [`identify`](Self::identify) does, and tells what happened on the way.
    ///
    /// ```
    /// # use earmark::{Clip, IndexOptions, Library, MatchOptions};
    /// # let library = Library::temporary()?;
    /// # library.index(&["samples/music"], &IndexOptions::default(), |_| {})?;
    /// let why = library.explain(&Clip::open("samples/clips/unknown.wav")?, &MatchOptions::default())?;
    /// assert!(why.candidates.iter().all(|candidate| !candidate.accepted));
    /// # Ok::<(), earmark::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`identify`](Self::identify).
    pub fn explain(&self, clip: &Clip, options: &MatchOptions) -> Result<Explanation> {
        self.pool.read(|reader| {
            let searched = search_clip(reader, clip, options, &|_| {})?;
            let identification = conclude(reader, clip, &searched, options)?;
            let evidence = |searched: &Searched| {
                searched.outcome.findings.first().map_or(0.0, |best| best.evidence)
            };
            let best = searched.iter().max_by(|a, b| evidence(a).total_cmp(&evidence(b)));
            let Some(Searched { samples, outcome, .. }) = best else {
                return Ok(Explanation {
                    identification,
                    levels: Vec::new(),
                    candidates: Vec::new(),
                    picture: Picture::default(),
                });
            };
            let mut candidates = Vec::new();
            for found in &outcome.findings {
                let files = reader.files_playing(found.recording.start)?;
                candidates.extend(
                    files
                        .first()
                        .map(|file| CandidateReport::of(file, found, clip, samples.start, options)),
                );
            }
            Ok(Explanation {
                identification,
                levels: outcome.levels.iter().map(LevelReport::of).collect(),
                candidates,
                picture: Picture::of(reader, clip, samples.clone(), outcome.findings.first())?,
            })
        })
    }
}

/// As a match has it, for a finding in the clip's window at sample `start`.
fn offset_in_file(finding: &Finding, clip: &Clip, start: usize) -> f64 {
    let tempo = rounded(finding.alignment.warp.tempo.into(), 4);
    delayed(rounded(offset(finding, start), 3), clip.start(), tempo)
}

impl LevelReport {
    fn of(work: &LevelWork) -> Self {
        Self {
            number: work.level.number(),
            name: work.level.name().into(),
            level: work.level.method() as u8,
            calmed: work.level == Level::PrefixesBetweenBursts,
            warped: work.level.is_warped(),
            lookups: work.lookups.ranges,
            postings: work.lookups.postings,
            candidates: work.candidates,
        }
    }
}

impl CandidateReport {
    fn of(
        file: &FileRow,
        finding: &Finding,
        clip: &Clip,
        start: usize,
        options: &MatchOptions,
    ) -> Self {
        Self {
            track: Track::of(file),
            level_number: finding.level.number(),
            level: finding.level.method() as u8,
            offset: offset_in_file(finding, clip, start),
            tempo: rounded(finding.alignment.warp.tempo.into(), 4),
            pitch: rounded(finding.alignment.warp.pitch.into(), 4),
            votes: rounded(finding.votes.into(), 1),
            evidence: rounded(finding.evidence.into(), 2),
            confidence: finding.confidence,
            jaccard: rounded(finding.overlap.estimated_jaccard(), 4),
            exact_jaccard: rounded(finding.overlap.exact_jaccard(), 4),
            accepted: finding.confidence >= options.min_confidence,
        }
    }
}

impl Picture {
    fn of(
        reader: &Reader,
        clip: &Clip,
        samples: Range<usize>,
        best: Option<&Finding>,
    ) -> Result<Self> {
        let (start, window) = (samples.start, &Window::new(&clip.samples()[samples]));
        let lead = clip.start() + start as f64 / f64::from(SAMPLE_RATE);
        let star = |((frame, bin), matched): ((Frame, Bin), bool)| Star {
            seconds: lead + frame.seconds(),
            hertz: bin.hertz(),
            matched,
        };
        let (stars, votes) = match best {
            None => (
                window
                    .constellation()
                    .iter()
                    .map(|peak| star(((peak.frame, peak.bin), false)))
                    .collect(),
                Vec::new(),
            ),
            Some(best) => {
                let as_offset = |origin: f64| {
                    offset_in_file(best, clip, start)
                        + (origin - best.alignment.origin) / FRAMES_PER_SECOND
                };
                let votes = search::votes_around(reader, window, best)?;
                let votes = votes
                    .iter()
                    .map(|cast| (as_offset(cast.alignment.origin), f64::from(cast.votes)));
                (best.overlap.clip_peaks().map(star).collect(), votes.collect())
            }
        };
        let decibels = |power: &f32| 10.0 * (power + f32::MIN_POSITIVE).log10();
        Ok(Self {
            seconds: [lead, lead + Frame(window.frames() as u32 - 1).seconds()],
            hertz: [Bin(0), Bin(BINS as u16 - 1)].map(Bin::hertz),
            decibels: window
                .plain()
                .power()
                .iter()
                .map(|row| row.iter().map(decibels).collect())
                .collect(),
            stars,
            votes,
        })
    }
}
