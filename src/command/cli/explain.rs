//! `earmark explain`

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail, ensure};
use earmark::{CandidateReport, Explanation, LevelReport, Picture};
use earmark_plot::{Axis, Color, Figure, HeatMap, Marker, Panel, Rectangle};

use super::options::{Search, Source};
use super::part::Part;
use super::{Status, inputs, matching, output, table, text};

/// The spectrogram's shades span this much, down from its loudest cell.
const SHADED_DECIBELS: f32 = 55.0;
const HISTOGRAM_BARS: f64 = 280.0;

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    clip: PathBuf,

    /// Draw the spectrogram, its peaks and the votes for each offset, as a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    part: Part,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    source: Source,
}

pub fn run(args: &Args) -> Result<Status> {
    let name = &args.clip.to_string_lossy();
    let Ok([input]) = <[_; 1]>::try_from(inputs::expand(std::slice::from_ref(&args.clip))?) else {
        bail!("{name} holds several clips; name one of them");
    };
    let part = args.part.options()?;
    let (library, failed) = args.source.open()?;
    let clip = input.clip(&part).map_err(|cause| anyhow!("{name}: {cause}"))?;
    clip.warnings().iter().for_each(|message| output::warning(&input.path, message));
    let explanation = &library.explain(&clip, &args.search.options())?;
    let identification = &explanation.identification;

    if args.source.common.json {
        matching::print_json(name, explanation)?;
    } else {
        matching::print(name, identification, false)?;
        let levels = explanation.levels.iter().map(level_row).collect();
        print_table("level,tries,look-ups,postings,candidates", levels, 1)?;
        let candidates = explanation.candidates.iter().map(candidate_row).collect();
        let heading =
            "track,level,offset,tempo,pitch,votes,evidence,confidence,Jaccard,exact,match";
        print_table(heading, candidates, 0)?;
    }
    if let Some(file) = &args.plot {
        ensure!(!explanation.picture.decibels.is_empty(), "{name} is too short to draw");
        output::plot(file, &figure(name, explanation))?;
    }
    Ok(Status::of_search(!identification.matches.is_empty(), failed))
}

fn print_table(heading: &str, body: Vec<Vec<String>>, text_column: usize) -> Result<()> {
    if body.is_empty() {
        return Ok(());
    }
    let heading = heading.split(',').map(str::to_owned).collect();
    output::line("")?;
    table::print(&[vec![heading], body].concat(), text_column)
}

fn level_row(report: &LevelReport) -> Vec<String> {
    let counts = [report.lookups, report.postings, report.candidates].map(|n| n.to_string());
    [report.number.to_string(), report.name.clone()].into_iter().chain(counts).collect()
}

fn candidate_row(report: &CandidateReport) -> Vec<String> {
    vec![
        text::name(&report.track),
        report.level_number.to_string(),
        format!("{:.2}", report.offset),
        format!("{:.3}", report.tempo),
        format!("{:.3}", report.pitch),
        format!("{:.0}", report.votes),
        format!("{:.1}", report.evidence),
        text::confidence(report.confidence),
        format!("{:.3}", report.jaccard),
        format!("{:.3}", report.exact_jaccard),
        if report.accepted { "yes" } else { "no" }.to_owned(),
    ]
}

fn figure(clip: &str, explanation: &Explanation) -> Figure {
    let Explanation { identification, candidates, picture, .. } = explanation;
    let verdict = match (identification.matches.first(), identification.reason) {
        (Some(found), _) => text::summary(found),
        (None, Some(reason)) => format!("No match: {reason}"),
        (None, None) => String::new(),
    };
    let figure = Figure::new(clip).caption(&verdict);
    let figure = figure.panel(constellation(picture, candidates.first()));
    match candidates.first() {
        Some(best) => figure.panel(histogram(picture, best)),
        None => figure,
    }
}

fn constellation(picture: &Picture, best: Option<&CandidateReport>) -> Panel {
    let ([first, last], [lowest, highest]) = (picture.seconds, picture.hertz);
    let values = picture.decibels.concat();
    let loudest = values.iter().copied().fold(f32::MIN, f32::max);
    // A spectrogram that is the same everywhere is silence, and is drawn dark.
    let quietest = values.iter().copied().fold(loudest, f32::min);
    let darkest = quietest.max(loudest - SHADED_DECIBELS);
    let map = HeatMap {
        rows: picture.decibels.first().map_or(0, Vec::len),
        values,
        extent: Rectangle { x: first..last, y: lowest..highest },
        shades: darkest..loudest,
    };
    let all = picture.stars.iter().map(|star| (star.seconds, star.hertz));
    let time = Axis::linear("time in the clip (s)", first, last);
    let panel = Panel::new("Constellation", time, Axis::linear("frequency (Hz)", lowest, highest))
        .height(520)
        .heat_map("level", map)
        .markers(&format!("{} peaks", all.len()), Color::WHITE, Marker::Speck, all);
    let Some(best) = best else { return panel };
    let matched = picture.stars.iter().filter(|star| star.matched);
    let name = format!("{} also in {}", matched.clone().count(), best.track.title);
    panel.markers(&name, Color::AMBER, Marker::Ring, matched.map(|star| (star.seconds, star.hertz)))
}

/// A bar shows the most votes of any one offset under it: a sum would bury the winner in a long track.
fn histogram(picture: &Picture, best: &CandidateReport) -> Panel {
    let lead = picture.seconds[0] * best.tempo;
    let offsets = picture.votes.iter().map(|(offset, _)| *offset);
    let first = offsets.fold(-lead, f64::min);
    let last = best.track.duration - lead;
    let width = (last - first) / HISTOGRAM_BARS;
    let bar = |&(offset, votes): &(f64, f64)| {
        let left = (offset / width).floor() * width;
        Rectangle { x: left..left + width, y: 0.0..votes }
    };
    let is_chosen = |(offset, _): &&(f64, f64)| (offset - best.offset).abs() < 0.1;
    let chosen = picture.votes.iter().filter(is_chosen);
    let most = picture.votes.iter().map(|(_, votes)| *votes).fold(1.0, f64::max);
    let height = chosen.clone().map(|(_, votes)| *votes).fold(0.0, f64::max);
    Panel::new(
        &format!("Votes for each offset in {}", best.track.title),
        Axis::linear("time in the track at the start of the clip (s)", first, last),
        Axis::linear("votes", 0.0, 1.15 * most),
    )
    .height(200)
    .rectangles("", Color::BLUE, picture.votes.iter().map(bar))
    .rectangles("", Color::ORANGE, chosen.map(bar))
    .note(
        (best.offset + width, height.max(0.1 * most)),
        &format!("{:.2} s, evidence {:.1}", best.offset, best.evidence),
    )
}
