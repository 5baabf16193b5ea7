//! The timeline of a scan: a row for each track, and a bar for each play.

use std::path::Path;

use earmark::Play;

use super::Scanned;
use earmark_plot::{Axis, Color, Figure, Panel, Rectangle};

const ROW_PIXELS: usize = 30;
/// With more tracks than this, the rows go without names and share the same height.
const MOST_NAMED_ROWS: usize = 100;
const MOST_NAME_CHARACTERS: usize = 32;

pub fn timeline(recordings: &[Scanned]) -> Figure {
    recordings.iter().map(panel).fold(Figure::new("What played when"), Figure::panel)
}

fn panel(Scanned { name, span, plays }: &Scanned) -> Panel {
    let mut rows: Vec<&Play> = Vec::new();
    let mut bars = Vec::new();
    for play in plays {
        let same_track = |first: &&Play| first.found.track.id == play.found.track.id;
        let row = rows.iter().position(same_track).unwrap_or(rows.len());
        rows.extend((row == rows.len()).then_some(play));
        let is_warped = (play.found.tempo, play.found.pitch) != (1.0, 1.0);
        let y = row as f64 - 0.3..row as f64 + 0.3;
        bars.push((is_warped, Rectangle { x: play.start..play.end, y }));
    }
    let label = |play: &&Play| match rows.len() {
        ..=MOST_NAMED_ROWS => play.found.track.title.chars().take(MOST_NAME_CHARACTERS).collect(),
        _ => String::new(),
    };
    let labels = rows.iter().map(label).chain(rows.is_empty().then(|| "nothing known".to_owned()));
    let file = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
    let time = Axis::clock("time in the recording", span.start, span.end.max(span.start + 1.0));
    let (warped, plain): (Vec<_>, Vec<_>) = bars.into_iter().partition(|(is_warped, _)| *is_warped);
    let legend =
        if warped.is_empty() { ["", ""] } else { ["as indexed", "speed or pitch changed"] };
    Panel::new(&file, time, Axis::rows(labels))
        .height(ROW_PIXELS * rows.len().clamp(2, MOST_NAMED_ROWS))
        .rectangles(legend[0], Color::BLUE, plain.into_iter().map(|(_, bar)| bar))
        .rectangles(legend[1], Color::ORANGE, warped.into_iter().map(|(_, bar)| bar))
}
