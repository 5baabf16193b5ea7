//! Probe -> vote -> verify -> rank: finds where one window of a clip lies on the timeline.

mod confidence;
mod contrast;
mod evidence;
mod excerpt;
mod field;
mod index;
mod probes;
mod similarity;
mod support;
mod verify;
mod votes;
mod warp;
mod window;

pub use index::{Index, IndexError, peaks_in};
pub use similarity::Overlap;
pub use support::{PeakSupport, support};
pub use warp::{Alignment, Warp};
pub use window::{MOST_WINDOW_SAMPLES, Window};

use crate::timeline::Moment;
use confidence::Chances;
use index::Result;
use probes::Probes;
use verify::Verdict;
use votes::Candidate;

/// A level 1 match this similar is a clean copy: no deeper level could find a better one.
const CLEAN_JACCARD: f64 = 0.3;
/// A sure match that is less similar than this may be the background to a louder, warped track.
const FOREGROUND_JACCARD: f64 = 0.15;
const BEYOND_DOUBT: f64 = 1.0 - 1e-9;
/// Eight hours. Beyond this, the number of candidates grows as the cube root of the length...
const SMALL_LIBRARY_FRAMES: f64 = 9e5;
/// ...up to this factor.
const MOST_GROWTH: f64 = 16.0;

/// What a search tries, and what it accepts.
#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    pub min_confidence: f64,
    /// The largest change of speed, tempo or pitch, as a fraction.
    pub max_warp: f64,
    /// How many windows share the one chance of a false alarm that `min_confidence` allows.
    pub windows: usize,
}

/// The searches, from the most selective to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    WholeKeys,
    Prefixes,
    /// Prefixes again, with the window's bursts turned down.
    CalmedPrefixes,
    Warps,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::WholeKeys, Self::Prefixes, Self::CalmedPrefixes, Self::Warps];

    /// As people count them.
    pub fn number(self) -> u8 {
        match self {
            Self::WholeKeys => 1,
            Self::Prefixes | Self::CalmedPrefixes => 2,
            Self::Warps => 3,
        }
    }

    fn view(self, window: &Window) -> &window::View {
        if self == Self::CalmedPrefixes { window.calmed() } else { window.plain() }
    }

    /// How many alignments are weighed. In a larger library, more outvote the right one by chance.
    fn candidates(self, live_frames: u64) -> usize {
        let growth = (live_frames as f64 / SMALL_LIBRARY_FRAMES).cbrt().clamp(1.0, MOST_GROWTH);
        match self {
            Self::WholeKeys => 16,
            Self::Prefixes | Self::CalmedPrefixes => (200.0 * growth) as usize,
            Self::Warps => (50.0 * growth) as usize,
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
    /// The recording's place on the timeline.
    pub recording: std::ops::Range<Moment>,
    pub alignment: Alignment,
    pub level: Level,
    pub votes: f32,
    /// The plain sum of the contrast at its peaks, in standard deviations.
    pub score: f32,
    pub evidence: f32,
    pub confidence: f64,
    pub overlap: Overlap,
    /// The frames of the window in which the track is heard.
    pub heard: std::ops::Range<usize>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub levels: Vec<LevelWork>,
    /// By falling confidence, and including those that fall short.
    pub findings: Vec<Finding>,
}

/// Tries one level after another, until one settles the matter.
pub fn search(index: &dyn Index, window: &Window, criteria: Criteria) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for level in Level::ALL {
        outcome.deepen(index, window, criteria, level)?;
        if outcome.findings.first().is_some_and(|best| settles(best, level, criteria)) {
            break;
        }
    }
    Ok(outcome)
}

/// Tries all of `levels`, even after a sure match, so that a second track is found too.
pub fn survey(
    index: &dyn Index,
    window: &Window,
    criteria: Criteria,
    levels: &[Level],
) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    levels.iter().try_for_each(|level| outcome.deepen(index, window, criteria, *level))?;
    Ok(outcome)
}

/// Weighs and refines one predicted alignment, with no look-up of buckets. Its confidence is that
/// of a single trial.
pub fn follow(
    index: &dyn Index,
    window: &Window,
    alignment: Alignment,
    max_warp: f64,
) -> Result<Option<Finding>> {
    let weigh = |level| -> Result<_> {
        let (mut outcome, predicted) = (Outcome::default(), [Candidate { alignment, votes: 0.0 }]);
        for verdict in verify::judge(index, window, level, &predicted, max_warp)? {
            outcome.record(index, verdict, level, Chances::OF_ONE_PLACE)?;
        }
        Ok(outcome.findings.pop())
    };
    let Some(plain) = weigh(Level::Prefixes)? else { return Ok(None) };
    if plain.confidence >= BEYOND_DOUBT && plain.heard.len() * 4 >= window.frames() * 3 {
        return Ok(Some(plain));
    }
    let Some(calmed) = weigh(Level::CalmedPrefixes)? else { return Ok(Some(plain)) };
    let (mut best, other) =
        if calmed.evidence > plain.evidence { (calmed, plain) } else { (plain, calmed) };
    // Where talk starts or stops, each view may hear a part that the other does not.
    if other.evidence > best.evidence / 2.0 {
        best.heard = best.heard.start.min(other.heard.start)..best.heard.end.max(other.heard.end);
    }
    Ok(Some(best))
}

/// The votes for every alignment with a finding's recording, at the finding's warp, by origin.
pub fn votes_around(
    index: &dyn Index,
    window: &Window,
    finding: &Finding,
) -> Result<Vec<Candidate>> {
    let probes = match finding.alignment.warp {
        Warp::NONE => {
            Probes::prefixes(window, finding.level.clamp(Level::Prefixes, Level::CalmedPrefixes))
        }
        warp => Probes::warped(window, vec![warp]),
    };
    let (mut candidates, _) =
        votes::count(index, window, &probes, index.live_frames()?, usize::MAX)?;
    let span = &finding.recording;
    let origins = span.start.0 as f64 - window.frames() as f64..span.end.0 as f64;
    candidates.retain(|candidate| origins.contains(&candidate.alignment.origin));
    candidates.sort_by(|a, b| a.alignment.origin.total_cmp(&b.alignment.origin));
    Ok(candidates)
}

/// Whether `best` makes the levels after `level` needless.
fn settles(best: &Finding, level: Level, criteria: Criteria) -> bool {
    let is_sure = best.confidence >= BEYOND_DOUBT.max(criteria.min_confidence);
    let least_jaccard = match level {
        Level::WholeKeys => CLEAN_JACCARD,
        _ if criteria.max_warp > 0.0 => FOREGROUND_JACCARD,
        _ => 0.0,
    };
    is_sure && best.overlap.exact_jaccard() >= least_jaccard
}

impl Outcome {
    fn deepen(
        &mut self,
        index: &dyn Index,
        window: &Window,
        criteria: Criteria,
        level: Level,
    ) -> Result<()> {
        let probes = match level {
            Level::WholeKeys => Probes::whole_keys(window, index.bucketing()?),
            Level::Prefixes | Level::CalmedPrefixes => Probes::prefixes(window, level),
            Level::Warps if criteria.max_warp == 0.0 => return Ok(()),
            Level::Warps => Probes::warped(window, Warp::grid(criteria.max_warp)),
        };
        let live_frames = index.live_frames()?;
        let (candidates, work) =
            votes::count(index, window, &probes, live_frames, level.candidates(live_frames))?;
        self.levels.push(work);
        let chances = Chances::of_search(live_frames, criteria.windows);
        let verdicts = verify::judge(index, window, level, &candidates, criteria.max_warp)?;
        verdicts.into_iter().try_for_each(|verdict| self.record(index, verdict, level, chances))
    }

    fn record(
        &mut self,
        index: &dyn Index,
        verdict: Verdict,
        level: Level,
        chances: Chances,
    ) -> Result<()> {
        let Verdict { alignment, votes, score, evidence, inside, overlap, heard } = verdict;
        let confidence = chances.confidence(evidence);
        let rival = self.findings.iter().position(|found| found.recording.contains(&inside));
        let recording = match rival {
            Some(at) if self.findings[at].evidence >= evidence => return Ok(()),
            Some(at) => Some(self.findings.remove(at).recording),
            None => index.recordings(inside..Moment(inside.0 + 1))?.pop(),
        };
        if let Some(recording) = recording {
            let at = self.findings.partition_point(|found| found.evidence >= evidence);
            self.findings.insert(
                at,
                Finding {
                    recording,
                    alignment,
                    level,
                    votes,
                    score,
                    evidence,
                    confidence,
                    overlap,
                    heard,
                },
            );
        }
        Ok(())
    }
}
