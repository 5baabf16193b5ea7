//! `earmark tune`

use std::path::PathBuf;

use anyhow::Result;
use earmark::sketch::{Banding, Separation};
use serde::Serialize;

use super::options::{Common, within};
use super::{Status, output, text};
use earmark_plot::{Axis, Color, Figure, Marker, Panel};

/// A key and an id, in one table.
const ENTRY_BYTES: usize = 12;
const CURVE_COLUMNS: usize = 51;
const CURVE_ROWS: usize = 11;

#[derive(clap::Args)]
pub struct Args {
    /// Find the pairs of this Jaccard similarity or more
    #[arg(long, visible_alias = "near", value_name = "J", default_value_t = 0.5, value_parser = within(0.001, 1.0))]
    threshold: f64,

    /// Miss a pair at the threshold with at most this probability
    #[arg(long, value_name = "P", default_value_t = 0.01, value_parser = within(1e-12, 0.999))]
    misses: f64,

    /// Pass over the pairs of this similarity or less [default: half the threshold]
    #[arg(long, value_name = "J", value_parser = within(0.0, 1.0))]
    far: Option<f64>,

    /// Take a far pair for a candidate with at most this probability
    #[arg(long, value_name = "P", default_value_t = 0.01, value_parser = within(1e-12, 0.999))]
    false_candidates: f64,

    /// Choose the longest bands whose tables fit in this many MB
    #[arg(long, value_name = "MB", value_parser = within(1e-6, 1e9), conflicts_with = "false_candidates")]
    memory: Option<f64>,

    /// Describe bands of this many rows, r, in place of choosing
    #[arg(long, value_name = "R", requires = "bands", conflicts_with_all = ["memory", "misses", "false_candidates"])]
    rows: Option<usize>,

    /// Describe this many bands, t, in place of choosing
    #[arg(long, visible_alias = "tables", value_name = "T", requires = "rows")]
    bands: Option<usize>,

    /// Give the size and the candidates for this many items
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    tracks: u32,

    /// Draw the S-curve as a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    common: Common,
}

/// A line of JSON output.
#[derive(Serialize)]
struct Tuning {
    rows: usize,
    bands: usize,
    threshold: f64,
    misses: f64,
    far: f64,
    false_candidates: f64,
    midpoint: f64,
    tracks: u32,
    candidates: f64,
    bytes: u64,
}

pub fn run(args: &Args) -> Result<Status> {
    let (near, far) = (args.threshold, args.far.unwrap_or(args.threshold / 2.0));
    let banding = match (args.rows.zip(args.bands), args.memory) {
        (Some((rows, bands)), _) => Banding::new(rows, bands),
        (None, Some(megabytes)) => {
            let budget = (megabytes * 1e6) as u64;
            Banding::within_memory(near, args.misses, args.tracks as usize, ENTRY_BYTES, budget)
        }
        (None, None) => {
            Banding::separating(Separation::new(near, far, args.misses, args.false_candidates)?)
        }
    }?;
    let tuning = Tuning {
        rows: banding.rows(),
        bands: banding.tables(),
        threshold: near,
        misses: 1.0 - banding.probability(near),
        far,
        false_candidates: banding.probability(far),
        midpoint: banding.threshold(),
        tracks: args.tracks,
        candidates: f64::from(args.tracks) * banding.probability(far),
        bytes: u64::from(args.tracks) * (banding.tables() * ENTRY_BYTES) as u64,
    };
    if args.common.json {
        output::json(&tuning)?;
    } else {
        describe(&tuning).iter().chain(&curve(banding)).try_for_each(|line| output::line(line))?;
    }
    if let Some(file) = &args.plot {
        output::plot(file, &figure(banding, &tuning))?;
    }
    Ok(Status::Success)
}

fn describe(tuning: &Tuning) -> Vec<String> {
    let Tuning { rows, bands, threshold, far, midpoint, candidates, .. } = tuning;
    let tracks = text::grouped(tuning.tracks.into());
    vec![
        format!(
            "r = {rows} rows in each of t = {bands} bands; half are found at J = {midpoint:.3}"
        ),
        format!("Misses      {:.3}% of the pairs at J = {threshold}", 100.0 * tuning.misses),
        format!("Candidates  {:.3}% of the pairs at J = {far}", 100.0 * tuning.false_candidates),
        format!(
            "            {candidates:.1} for each query, if all {tracks} tracks are that similar"
        ),
        format!("Size        {} of tables for {tracks} tracks", text::bytes(tuning.bytes)),
        String::new(),
    ]
}

fn curve(banding: Banding) -> Vec<String> {
    let (top, right) = ((CURVE_ROWS - 1) as f64, (CURVE_COLUMNS - 1) as f64);
    let height =
        |column: usize| (banding.probability(column as f64 / right) * top).round() as usize;
    // A steep stretch fills the rows that it passes, so that the curve has no gaps.
    let is_on_curve = |row: usize, column: usize| {
        let from = (height(column.saturating_sub(1)) + 1).min(height(column));
        (from..=height(column)).contains(&row)
    };
    let line = |row: usize| {
        let cells =
            (0..CURVE_COLUMNS).map(|column| if is_on_curve(row, column) { '*' } else { ' ' });
        format!("{:>4.0}% |{}", 100.0 * row as f64 / top, cells.collect::<String>().trim_end())
    };
    let labels: String = (0..=5).map(|fifth| format!("{:<10}", f64::from(fifth) / 5.0)).collect();
    let axis =
        [format!("found +{}", "-".repeat(CURVE_COLUMNS)), format!("    J  {}", labels.trim_end())];
    (0..CURVE_ROWS).rev().map(line).chain(axis).collect()
}

fn figure(banding: Banding, tuning: &Tuning) -> Figure {
    let point = |similarity: f64| (similarity, banding.probability(similarity));
    let heading = format!("r = {} rows, t = {} bands", tuning.rows, tuning.bands);
    let axes = (Axis::linear("Jaccard similarity J", 0.0, 1.0), Axis::percent("pairs found"));
    let mut panel = Panel::new(&heading, axes.0, axes.1);
    for (name, color, similarity) in
        [("far", Color::ORANGE, tuning.far), ("near", Color::GREEN, tuning.threshold)]
    {
        let name = format!("{name}: {:.2}% at {similarity}", 100.0 * point(similarity).1);
        panel = panel.guide("", color, [(similarity, 0.0), (similarity, 1.0)]);
        panel = panel.markers(&name, color, Marker::Dot, [point(similarity)]);
    }
    let points = (0..=500).map(|step| point(f64::from(step) / 500.0));
    let panel = panel.line("1 - (1 - J^r)^t", Color::BLUE, points);
    Figure::new("The S-curve of banded LSH").panel(panel)
}
