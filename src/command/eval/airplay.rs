//! Compares the plays that a scan reports with those that were broadcast.

use earmark::Play;
use serde::Serialize;

use super::broadcast::TruePlay;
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
    pub fn new(truth: &[TruePlay], reported: &[Play], false_alarms: usize) -> Self {
        let (mut right_seconds, mut found_once, mut boundaries) = (0.0, 0, Vec::new());
        let matched: Vec<_> = reported.iter().map(|play| matching_play(truth, play)).collect();
        for (number, aired) in truth.iter().enumerate() {
            let shared = |play: &Play| overlap(aired, play);
            let of_it =
                reported.iter().zip(&matched).filter(|(_, matched)| **matched == Some(number));
            let mut found: Vec<&Play> = of_it.map(|(play, _)| play).collect();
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

/// The play that a report overlaps most. A track that is aired twice in a row fades into itself.
fn matching_play(truth: &[TruePlay], play: &Play) -> Option<usize> {
    let is_it =
        |it: &TruePlay| it.containing.contains(&play.found.track.path) && overlap(it, play) > 0.0;
    let plays = truth.iter().enumerate().filter(|(_, aired)| is_it(aired));
    plays.max_by(|a, b| overlap(a.1, play).total_cmp(&overlap(b.1, play))).map(|(number, _)| number)
}

fn overlap(aired: &TruePlay, play: &Play) -> f64 {
    play.end.min(aired.end) - play.start.max(aired.start)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_report_counts_only_for_the_play_that_it_overlaps_most() {
        let spans = [(0.0, 32.0), (30.0, 60.0)];
        let truth = spans.map(|(start, end)| {
            let (track, containing) = (String::new(), vec!["/a".into()]);
            TruePlay { start, end, track, track_start: 0.0, tempo: 1.0, containing }
        });
        let reported = spans.map(|(start, end)| {
            let play = json!({
                "play": 1, "start": start, "end": end, "track_start": 0, "track_end": 30,
                "id": 1, "path": "/a", "title": "a", "artist": null, "album": null, "duration": 99,
                "offset": 0, "jaccard": 1, "confidence": 1, "tempo": 1, "pitch": 1,
            });
            serde_json::from_value(play).unwrap()
        });
        let score = AirplayScore::new(&truth, &reported, 0);
        assert_eq!((score.found_once, score.right_boundaries), (2, Some(1.0)));
    }
}
