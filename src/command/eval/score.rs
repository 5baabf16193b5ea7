//! Compares a tool's answers with the truth. Only the first match for each clip counts.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::clips::Truth;

/// An offset this near the truth is right.
pub const OFFSET_TOLERANCE_SECONDS: f64 = 0.1;

/// As much of a line of `earmark match --json` as is scored.
#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    pub clip: String,
    pub matches: Vec<Prediction>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Prediction {
    pub path: String,
    pub offset: Option<f64>,
}

/// How one tool did. A share of nothing is `None`.
#[derive(Debug, Serialize)]
pub struct Score {
    pub tool: String,
    pub conditions: Vec<Row>,
    pub recall: Option<f64>,
    pub warped_recall: Option<f64>,
    pub median_offset_error: Option<f64>,
    pub right_offsets: Option<f64>,
    pub wrong_tracks: usize,
    pub unknown_clips: usize,
    pub false_alarms: usize,
}

/// How one tool did under one condition.
#[derive(Debug, Default, Serialize)]
pub struct Row {
    pub condition: String,
    pub clips: usize,
    pub identified: usize,
    pub recall: f64,
    #[serde(skip)]
    is_warped: bool,
}

impl Score {
    pub fn new(tool: &str, truths: &[Truth], answers: &[Answer]) -> Result<Self> {
        let best_for: HashMap<_, _> = answers
            .iter()
            .map(|answer| (Path::new(&answer.clip).file_name(), answer.matches.first()))
            .collect();
        let (mut rows, mut offset_errors) = (Vec::new(), Vec::new());
        let (mut wrong_tracks, mut unknown_clips, mut false_alarms) = (0, 0, 0);
        for truth in truths {
            let best = best_for.get(&Path::new(&truth.clip).file_name());
            let best = *best.with_context(|| format!("{tool} has no answer for {}", truth.clip))?;
            if truth.track.is_empty() {
                unknown_clips += 1;
                false_alarms += usize::from(best.is_some());
                continue;
            }
            let names =
                |track: &str| best.is_some_and(|prediction| is_same_file(&prediction.path, track));
            let is_right = names(&truth.track) || truth.copies.lines().any(names);
            row_for(&mut rows, truth).count(is_right);
            wrong_tracks += usize::from(best.is_some() && !is_right);
            // A copy may hold the audio at another time.
            if names(&truth.track)
                && let Some((found, due)) =
                    best.and_then(|prediction| prediction.offset).zip(truth.offset)
            {
                offset_errors.push((found - due).abs());
            }
        }
        offset_errors.sort_by(f64::total_cmp);
        let recall = |is_warped| {
            mean(rows.iter().filter(|row| row.is_warped == is_warped).map(|row| row.recall))
        };
        let is_near = |error: &f64| f64::from(*error <= OFFSET_TOLERANCE_SECONDS);
        Ok(Self {
            tool: tool.to_owned(),
            recall: recall(false),
            warped_recall: recall(true),
            conditions: rows,
            median_offset_error: offset_errors.get(offset_errors.len() / 2).copied(),
            right_offsets: mean(offset_errors.iter().map(is_near)),
            wrong_tracks,
            unknown_clips,
            false_alarms,
        })
    }

    pub fn recall_under(&self, condition: &str) -> Option<f64> {
        self.conditions.iter().find(|row| row.condition == condition).map(|row| row.recall)
    }
}

impl Row {
    fn count(&mut self, is_right: bool) {
        self.clips += 1;
        self.identified += usize::from(is_right);
        self.recall = self.identified as f64 / self.clips as f64;
    }
}

/// Rows stay in the order in which their conditions first appear.
fn row_for<'a>(rows: &'a mut Vec<Row>, truth: &Truth) -> &'a mut Row {
    let place = rows.iter().position(|row| row.condition == truth.condition).unwrap_or_else(|| {
        let is_warped = [truth.tempo, truth.pitch].into_iter().flatten().any(|ratio| ratio != 1.0);
        rows.push(Row { condition: truth.condition.clone(), is_warped, ..Row::default() });
        rows.len() - 1
    });
    &mut rows[place]
}

/// Tools print paths relative to different folders, and macOS writes an accent apart from its letter.
pub(super) fn is_same_file(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|path| path.trim_start_matches("./").nfc().collect::<String>());
    let [a, b] = [&a, &b].map(Path::new);
    a.file_name().is_some() && b.file_name().is_some() && (a.ends_with(b) || b.ends_with(a))
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}
