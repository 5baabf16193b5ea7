//! Scores as a Markdown table, as JSON, and as a chart.

use anyhow::Result;

use super::Args;
use crate::cli::{output, table};
use crate::eval::conditions::{CURVE_SNRS_DB, CURVES, Condition};
use crate::eval::score::{OFFSET_TOLERANCE_SECONDS, Score};
use earmark_plot::{Axis, Color, Figure, Marker, Panel};

pub fn show(scores: &[Score], args: &Args) -> Result<()> {
    if args.common.json {
        scores.iter().try_for_each(output::json)?;
    } else {
        table::print(&rows(scores), &[0])?;
    }
    args.plot.as_ref().map_or(Ok(()), |file| output::plot(file, &chart(scores)))
}

pub fn percent(share: Option<f64>) -> String {
    share.map_or("-".to_owned(), |share| format!("{:.1}", 100.0 * share))
}

fn rows(scores: &[Score]) -> Vec<Vec<String>> {
    let Some(first) = scores.first() else { return Vec::new() };
    let row = |label: &str, cell: &dyn Fn(&Score) -> String| -> Vec<String> {
        [label.to_owned()].into_iter().chain(scores.iter().map(cell)).collect()
    };
    let mut rows = vec![row("% identified", &|score| score.tool.clone())];
    for condition in first.conditions.iter().map(|row| &row.condition) {
        rows.push(row(condition, &|score| percent(score.recall_under(condition))));
    }
    let milliseconds = |seconds: f64| format!("{:.0}", 1e3 * seconds);
    rows.extend([
        row("mean, original speed", &|score| percent(score.recall)),
        row("mean, changed speed", &|score| percent(score.warped_recall)),
        row(&format!("offset within {OFFSET_TOLERANCE_SECONDS} s"), &|score| {
            percent(score.right_offsets)
        }),
        row("median offset error (ms)", &|score| {
            score.median_offset_error.map_or("-".to_owned(), milliseconds)
        }),
        row(&format!("wrong tracks in {} clips", known_clips(first)), &|score| {
            score.wrong_tracks.to_string()
        }),
        row(&format!("false alarms in {} clips", first.unknown_clips), &|score| {
            score.false_alarms.to_string()
        }),
    ]);
    rows
}

fn known_clips(score: &Score) -> usize {
    score.conditions.iter().map(|row| row.clips).sum()
}

fn chart(scores: &[Score]) -> Figure {
    let clips =
        scores.first().and_then(|score| score.conditions.first()).map_or(0, |row| row.clips);
    let mut figure =
        Figure::new("Recall against noise").caption(&format!("{clips} clips of 5 s at each point"));
    let [most, .., least] = CURVE_SNRS_DB.map(f64::from);
    for (damage, heading) in CURVES {
        let snr = Axis::linear("signal-to-noise ratio (dB)", least - 0.5, most + 0.5)
            .with_ticks(CURVE_SNRS_DB.map(|db| (f64::from(db), db.to_string())));
        let mut panel = Panel::new(heading, snr, Axis::percent("identified")).height(230);
        for (place, score) in scores.iter().enumerate() {
            let points = CURVE_SNRS_DB.into_iter().filter_map(|db| {
                Some((f64::from(db), score.recall_under(&Condition::on_curve(damage, db).name())?))
            });
            let color = Color::series(place);
            panel = panel.line(&score.tool, color, points.clone());
            panel = panel.markers("", color, Marker::Dot, points);
        }
        figure = figure.panel(panel);
    }
    figure
}
