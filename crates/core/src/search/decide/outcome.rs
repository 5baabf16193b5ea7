//! What a search of one window has found so far.

use std::ops::Range;

use super::confidence::{Chances, LogChance};
use super::levels::{Level, LevelWork};
use crate::search::index::{Index, Result};
use crate::search::score::candidates::Measured;
use crate::search::score::evidence::{self, Features};
use crate::search::score::similarity::Overlap;
use crate::search::score::tally::Tally;
use crate::search::warp::Alignment;
use crate::search::window::Filter;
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
    log_chance: LogChance,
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
    /// Unwarped alignments that other windows may yet confirm.
    pub(crate) runners_up: Vec<(Filter, Alignment)>,
}

impl Outcome {
    /// Keeps the better of `measured` and what was known of its recording.
    pub(crate) fn record(
        &mut self,
        index: &dyn Index,
        measured: Measured,
        level: Level,
        chances: Chances,
    ) -> Result<()> {
        let Measured { alignment, votes, tally, inside, overlap, heard } = measured;
        let evidence = Features::of(&tally, alignment.warp).evidence();
        let log_chance = chances.log_chance(evidence, &tally, alignment.warp);
        let (score, delay) = (tally.score_at(0), evidence::delay(&tally));
        self.trials.push(Trial { level, alignment, tally, is_pooled: false });
        let known = self.findings.iter().position(|found| found.recording.contains(&inside));
        let recording = match known {
            Some(at) if self.findings[at].log_chance <= log_chance => return Ok(()),
            Some(at) => Some(self.findings.remove(at).recording),
            None => index.recording_at(inside)?,
        };
        if let Some(recording) = recording {
            let at = self.findings.partition_point(|found| found.log_chance <= log_chance);
            let confidence = log_chance.confidence();
            let finding = Finding {
                recording,
                alignment,
                delay,
                level,
                votes,
                score,
                evidence,
                confidence,
                log_chance,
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
