//! Scores as a Markdown table, as JSON, and as a chart.

use anyhow::Result;

use super::args::Args;
use crate::command::cli::{output, table};
use crate::command::eval::conditions::{
    CURVE_PERCENTS, CURVE_SNRS_DB, CURVES, Condition, WARP_CURVES,
};
use crate::command::eval::score::{OFFSET_TOLERANCE_SECONDS, Score};
use earmark_plot::{Axis, Color, Figure, Marker, Panel};

pub fn show(scores: &[Score], args: &Args) -> Result<()> {
    if args.common.json {
        scores.iter().try_for_each(output::json)?;
    } else {
        table::print(&rows(scores), 0)?;
    }
    let first_warp = Condition::at_percent(WARP_CURVES[0].0, CURVE_PERCENTS[0]).name();
    let is_of_warps = scores.iter().any(|score| score.recall_under(&first_warp).is_some());
    let chart = if is_of_warps { chart_of_warps } else { chart_of_noise };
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
    let known_clips: usize = first.conditions.iter().map(|row| row.clips).sum();
    rows.extend([
        row("mean, original speed", &|score| percent(score.recall)),
        row("mean, changed speed", &|score| percent(score.warped_recall)),
        row(&format!("offset within {OFFSET_TOLERANCE_SECONDS} s"), &|score| {
            percent(score.right_offsets)
        }),
        row("median offset error (ms)", &|score| {
            score.median_offset_error.map_or("-".to_owned(), milliseconds)
        }),
        row(&format!("wrong tracks in {known_clips} clips"), &|score| {
            score.wrong_tracks.to_string()
        }),
        row(&format!("false alarms in {} clips", first.unknown_clips), &|score| {
            score.false_alarms.to_string()
        }),
    ]);
    rows
}

fn clips_a_row(scores: &[Score]) -> usize {
    scores.first().and_then(|score| score.conditions.first()).map_or(0, |row| row.clips)
}

fn chart_of_warps(scores: &[Score]) -> Figure {
    let caption = format!("{} clean clips of 9 s at each point", clips_a_row(scores));
    let place = |percent: u8| f64::from(percent).ln();
    let [least, .., most] = CURVE_PERCENTS.map(place);
    let panel = |score: &Score| {
        let ticks = CURVE_PERCENTS.map(|it| (place(it), (f64::from(it) / 100.0).to_string()));
        let ratio =
            Axis::linear("ratio to the track's", least - 0.02, most + 0.02).with_ticks(ticks);
        let mut panel = Panel::new(&score.tool, ratio, Axis::percent("identified")).height(300);
        for (series, (degradation, name)) in WARP_CURVES.into_iter().enumerate() {
            let points =
                CURVE_PERCENTS.map(|it| (place(it), Condition::at_percent(degradation, it)));
            panel = curve(panel, name, Color::series(series), score, &points);
        }
        panel
    };
    let figure = Figure::new("Recall against speed, tempo and pitch").caption(&caption);
    scores.iter().map(panel).fold(figure, Figure::panel)
}

/// Adds a line through the recall under each condition, which comes with its place on the x axis.
fn curve(panel: Panel, name: &str, color: Color, score: &Score, at: &[(f64, Condition)]) -> Panel {
    let points = at.iter().filter_map(|(x, it)| Some((*x, score.recall_under(&it.name())?)));
    panel.line(name, color, points.clone()).markers("", color, Marker::Dot, points)
}

fn chart_of_noise(scores: &[Score]) -> Figure {
    let clips = clips_a_row(scores);
    let mut figure =
        Figure::new("Recall against noise").caption(&format!("{clips} clips of 5 s at each point"));
    let [most, .., least] = CURVE_SNRS_DB.map(f64::from);
    for (degradation, heading) in CURVES {
        let snr = Axis::linear("signal-to-noise ratio (dB)", least - 0.5, most + 0.5)
            .with_ticks(CURVE_SNRS_DB.map(|db| (f64::from(db), db.to_string())));
        let mut panel = Panel::new(heading, snr, Axis::percent("identified")).height(230);
        let points = CURVE_SNRS_DB.map(|db| (f64::from(db), Condition::on_curve(degradation, db)));
        for (series, score) in scores.iter().enumerate() {
            panel = curve(panel, &score.tool, Color::series(series), score, &points);
        }
        figure = figure.panel(panel);
    }
    figure
}
