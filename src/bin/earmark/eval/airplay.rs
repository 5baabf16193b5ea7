//! Compares the plays that a scan reports with those that were broadcast.

use earmark::Play;
use serde::Serialize;

use super::broadcast::Aired;
use super::score::mean;

/// A start or an end this near the truth is right.
pub const BOUNDARY_SECONDS: f64 = 1.5;

/// A share of nothing is `None`.
#[derive(Debug, Serialize)]
pub struct AirplayScore {
    pub plays: usize,
    pub reported: usize,
    /// Plays that were reported, and just once.
    pub found_once: usize,
    pub precision: Option<f64>,
    pub recall: Option<f64>,
    pub f1: Option<f64>,
    /// The boundaries of a play that was missed count as wrong.
    pub right_boundaries: Option<f64>,
    /// Plays reported in a broadcast of unknown music.
    pub false_alarms: usize,
}

impl AirplayScore {
    /// Precision and recall are by seconds.
    pub fn new(truth: &[Aired], reported: &[Play], false_alarms: usize) -> Self {
        let (mut right_seconds, mut found_once, mut boundaries) = (0.0, 0, Vec::new());
        for aired in truth {
            let shared = |play: &Play| play.end.min(aired.end) - play.start.max(aired.start);
            let is_it = |play: &&Play| aired.holders.contains(&play.found.track.path);
            let mut found: Vec<&Play> =
                reported.iter().filter(is_it).filter(|play| shared(play) > 0.0).collect();
            found.sort_by(|a, b| a.start.total_cmp(&b.start));
            // A second that is reported twice is right only once.
            let mut counted_to = aired.start;
            for play in &found {
                let end = play.end.min(aired.end).max(counted_to);
                right_seconds += end - play.start.clamp(counted_to, end);
                counted_to = end;
            }
            found_once += usize::from(found.len() == 1);
            let longest = found.iter().max_by(|a, b| shared(a).total_cmp(&shared(b)));
            let errors = longest.map(|play| [play.start - aired.start, play.end - aired.end]);
            let is_right = |error: f64| f64::from(error.abs() <= BOUNDARY_SECONDS);
            boundaries.extend(errors.map_or([0.0; 2], |errors| errors.map(is_right)));
        }
        let aired: f64 = truth.iter().map(|play| play.end - play.start).sum();
        let claimed: f64 = reported.iter().map(|play| play.end - play.start).sum();
        let share_of = |seconds: f64| (seconds > 0.0).then(|| (right_seconds / seconds).min(1.0));
        Self {
            plays: truth.len(),
            reported: reported.len(),
            found_once,
            precision: share_of(claimed),
            recall: share_of(aired),
            f1: share_of((aired + claimed) / 2.0),
            right_boundaries: mean(boundaries.into_iter()),
            false_alarms,
        }
    }
}
