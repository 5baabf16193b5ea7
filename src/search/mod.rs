//! Probe -> vote -> verify -> rank: finds where one window of a clip lies on the timeline.

mod confidence;
mod field;
mod probes;
mod similarity;
mod verify;
mod votes;
mod warp;
mod window;

pub use similarity::Overlap;
pub use warp::{Alignment, Warp};
pub use window::{MOST_WINDOW_SAMPLES, Window};

use crate::error::Result;
use crate::store::{FileRow, Reader};
use confidence::Odds;
use probes::Probes;
use verify::Verdict;
use votes::Candidate;

/// A level 1 match this similar is a clean copy: no deeper level could find a better one.
const CLEAN_JACCARD: f64 = 0.3;
/// A match this sure at the original speed needs no search for a warped one.
const BEYOND_DOUBT: f64 = 1.0 - 1e-9;

/// What a search tries, and what it accepts.
#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub min_confidence: f64,
    /// The largest change of speed, tempo or pitch, as a fraction.
    pub max_warp: f64,
    /// How many windows share the one chance of a false alarm that `min_confidence` allows.
    pub windows: usize,
    /// Whether to try every level, even after a sure match, so that a second track is found too.
    pub exhaustive: bool,
}

/// The searches, from the most selective to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    WholeKeys = 1,
    Prefixes = 2,
    Warps = 3,
}

impl Level {
    /// How many alignments are weighed.
    fn candidates(self) -> usize {
        match self {
            Self::WholeKeys => 16,
            Self::Prefixes => crate::knob!("NC", 200.0) as usize,
            Self::Warps => crate::knob!("NW", 50.0) as usize,
        }
    }
}

/// The work that one level did.
#[derive(Clone, Copy, Debug)]
pub struct LevelWork {
    pub level: Level,
    pub lookups: usize,
    pub postings: usize,
    pub candidates: usize,
}

/// The best alignment found with one recording.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The files that hold the recording. Never empty.
    pub files: Vec<FileRow>,
    pub alignment: Alignment,
    pub level: Level,
    pub votes: f32,
    pub evidence: f32,
    pub confidence: f64,
    pub overlap: Overlap,
    /// The evidence in each frame of the window. By chance, each has a mean of 0.
    pub support: Vec<f32>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub levels: Vec<LevelWork>,
    /// By falling confidence, and including those that fall short.
    pub findings: Vec<Finding>,
}

pub fn search(reader: &Reader, window: &Window, criteria: Criteria) -> Result<Outcome> {
    let live_frames = reader.live_frames()?;
    let odds = Odds::new(live_frames, window.frames(), criteria);
    let mut outcome = Outcome::default();
    for level in [Level::WholeKeys, Level::Prefixes, Level::Warps] {
        let probes = match level {
            Level::WholeKeys => Probes::whole_keys(window, reader.bucketing()?),
            Level::Prefixes => Probes::prefixes(window),
            Level::Warps if criteria.max_warp > 0.0 => {
                Probes::warped(window, Warp::grid(criteria.max_warp))
            }
            Level::Warps => break,
        };
        let (candidates, work) =
            votes::count(reader, window, &probes, live_frames, level.candidates())?;
        outcome.levels.push(work);
        for verdict in verify::judge(reader, window, &candidates, level, &odds)? {
            outcome.record(reader, window, verdict, level)?;
        }
        if outcome.findings.first().is_some_and(|best| settles(best, level, criteria)) {
            break;
        }
    }
    Ok(outcome)
}

/// Weighs and refines one predicted alignment, with no look-up of buckets.
pub fn follow(
    reader: &Reader,
    window: &Window,
    alignment: Alignment,
    criteria: Criteria,
) -> Result<Option<Finding>> {
    let odds = Odds::new(reader.live_frames()?, window.frames(), criteria);
    let mut outcome = Outcome::default();
    let predicted = [Candidate { alignment, votes: 0.0 }];
    for level in [Level::WholeKeys, Level::Prefixes] {
        for verdict in verify::judge(reader, window, &predicted, level, &odds)? {
            outcome.record(reader, window, verdict, level)?;
        }
        if outcome.findings.first().is_some_and(|best| best.confidence >= BEYOND_DOUBT) {
            break;
        }
    }
    Ok(outcome.findings.pop())
}

/// The votes for every alignment with a finding's recording, at the finding's warp, by origin.
pub fn votes_around(reader: &Reader, window: &Window, finding: &Finding) -> Result<Vec<Candidate>> {
    let probes = match finding.alignment.warp {
        Warp::NONE => Probes::prefixes(window),
        warp => Probes::warped(window, vec![warp]),
    };
    let (mut candidates, _) =
        votes::count(reader, window, &probes, reader.live_frames()?, usize::MAX)?;
    let span = finding.files[0].recording.span();
    let origins = span.start.0 as f64 - window.frames() as f64..span.end.0 as f64;
    candidates.retain(|candidate| origins.contains(&candidate.alignment.origin));
    candidates.sort_by(|a, b| a.alignment.origin.total_cmp(&b.alignment.origin));
    Ok(candidates)
}

/// Whether `best` makes the levels after `level` needless.
fn settles(best: &Finding, level: Level, criteria: Criteria) -> bool {
    let is_sure = best.confidence >= BEYOND_DOUBT.max(criteria.min_confidence);
    is_sure
        && !criteria.exhaustive
        && best.alignment.warp == Warp::NONE
        && (level > Level::WholeKeys || best.overlap.exact_jaccard() >= CLEAN_JACCARD)
}

impl Outcome {
    fn record(
        &mut self,
        reader: &Reader,
        window: &Window,
        verdict: Verdict,
        level: Level,
    ) -> Result<()> {
        let Verdict { alignment, votes, evidence, surprise, inside, peaks, support } = verdict;
        let confidence = confidence::from_surprise(surprise);
        let rival = self
            .findings
            .iter()
            .position(|found| found.files[0].recording.span().contains(&inside));
        let files = match rival {
            Some(at) if self.findings[at].evidence >= evidence => return Ok(()),
            Some(at) => self.findings.remove(at).files,
            None => reader.files_playing(inside)?,
        };
        if files.first().is_some_and(|file| file.recording.span().contains(&inside)) {
            let overlap = Overlap::of(window, &peaks);
            let at = self.findings.partition_point(|found| found.evidence >= evidence);
            self.findings.insert(
                at,
                Finding { files, alignment, level, votes, evidence, confidence, overlap, support },
            );
        }
        Ok(())
    }
}
