//! What a search of one window has found so far.

use std::ops::Range;

use super::confidence::{Chances, Doubt};
use super::evidence;
use super::index::{Index, Result};
use super::level::{Level, LevelWork};
use super::scoring::Measured;
use super::similarity::Overlap;
use super::tally::Tally;
use super::warp::Alignment;
use super::window::Filter;
use crate::timeline::Moment;

/// The best alignment found with one recording.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The recording's place on the timeline.
    pub recording: Range<Moment>,
    /// With the bulk of the sound, which a room makes later than its first arrival.
    pub alignment: Alignment,
    /// By how many frames of the window.
    pub delay: f32,
    pub level: Level,
    pub votes: f32,
    /// The plain sum of the contrast at its peaks, in standard deviations.
    pub score: f32,
    pub evidence: f32,
    pub confidence: f64,
    doubt: Doubt,
    pub overlap: Overlap,
    /// The frames of the window in which the track is heard.
    pub heard: Range<usize>,
}

/// One alignment that was weighed, whatever came of it. The evidence is fitted on these.
#[derive(Clone, Debug)]
pub struct Trial {
    pub level: Level,
    pub alignment: Alignment,
    pub tally: Tally,
    /// Whether the tally is of several windows.
    pub is_pooled: bool,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub levels: Vec<LevelWork>,
    /// Whether a larger budget would have tried more.
    pub was_cut_short: bool,
    /// By falling confidence, and including those that fall short.
    pub findings: Vec<Finding>,
    pub trials: Vec<Trial>,
    /// Unwarped alignments that other windows may yet bear out.
    pub(super) leads: Vec<(Filter, Alignment)>,
}

impl Outcome {
    /// Keeps the better of `measured` and what was known of its recording.
    pub(super) fn record(
        &mut self,
        index: &dyn Index,
        measured: Measured,
        level: Level,
        chances: Chances,
    ) -> Result<()> {
        let Measured { alignment, votes, tally, inside, overlap, heard } = measured;
        let evidence = evidence::weigh(&tally, alignment.warp);
        let doubt = chances.doubt(evidence, &tally, alignment.warp);
        let (score, delay) = (tally.score_at(0), evidence::delay(&tally));
        self.trials.push(Trial { level, alignment, tally, is_pooled: false });
        let rival = self.findings.iter().position(|found| found.recording.contains(&inside));
        let recording = match rival {
            Some(at) if self.findings[at].doubt <= doubt => return Ok(()),
            Some(at) => Some(self.findings.remove(at).recording),
            None => index.recording_at(inside)?,
        };
        if let Some(recording) = recording {
            let at = self.findings.partition_point(|found| found.doubt <= doubt);
            let confidence = doubt.confidence();
            let finding = Finding {
                recording,
                alignment,
                delay,
                level,
                votes,
                score,
                evidence,
                confidence,
                doubt,
                overlap,
                heard,
            };
            self.findings.insert(at, finding);
        }
        Ok(())
    }

    pub fn best_confidence(&self) -> f64 {
        self.findings.first().map_or(0.0, |best| best.confidence)
    }
}
