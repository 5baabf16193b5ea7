//! `earmark compare`

mod chart;

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, bail};
use earmark::{Comparison, SharedStretch};

use super::options::{NoLibrary, Search};
use super::part::{self, Part};
use super::{Status, inputs, output, progress, recordings, text};

#[derive(clap::Args)]
#[command(
    mut_arg("from", |it| it.help("Start at this time of B, such as 100, 1:40 or 0:01:40.5")),
    mut_arg("to", |it| it.help("Stop at this time of B")),
    mut_arg("audio_track", |it| it.help("Read this audio track of B, counted from 1")),
    mut_arg("channel", |it| it.help("Read this channel of B alone, counted from 1")),
    mut_arg("effort", |it| it.help("How much of what is no plain copy to search, and how deep"))
)]
pub struct Args {
    /// An audio file, or - for standard input
    a: PathBuf,

    /// Another, in which the first is looked for
    b: PathBuf,

    /// Draw what is shared, as a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    part_of_b: Part,

    /// Start at this time of A
    #[arg(long, value_name = "TIME", value_parser = part::time)]
    a_from: Option<f64>,

    /// Stop at this time of A
    #[arg(long, value_name = "TIME", value_parser = part::time)]
    a_to: Option<f64>,

    /// Read this audio track of A
    #[arg(long, value_name = "N", value_parser = part::track_number)]
    a_audio_track: Option<NonZeroUsize>,

    /// Read this channel of A alone
    #[arg(long, value_name = "N", value_parser = part::channel_number)]
    a_channel: Option<NonZeroUsize>,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    common: NoLibrary,
}

pub fn run(args: &Args) -> Result<Status> {
    let paths = [args.a.clone(), args.b.clone()];
    if let Some(folder) = paths.iter().find(|path| path.is_dir()) {
        bail!("{} is a folder; name two files, or see `earmark duplicates`", folder.display());
    }
    let part_of_a = Part {
        from: args.a_from,
        to: args.a_to,
        audio_track: args.a_audio_track,
        channel: args.a_channel,
    };
    let options = [part_of_a.options()?, args.part_of_b.options()?];
    let inputs: Vec<_> = inputs::expand(&paths)?.into_iter().zip(options).collect();
    let [Ok(a), Ok(b)] = &recordings::read(&inputs, None)?[..] else { return Ok(Status::Error) };
    let comparison = progress::by_share("Comparing", |show| {
        earmark::compare(a, b, &args.search.options(), show)
    })?;

    let names = paths.map(|path| path.display().to_string());
    if args.common.json {
        comparison.shared.iter().try_for_each(output::json)?;
    } else {
        print(&comparison, &names)?;
    }
    if let Some(file) = &args.plot {
        output::plot(file, &chart::figure(&comparison, &names, [a.span(), b.span()]))?;
    }
    Ok(Status::of_search(!comparison.shared.is_empty(), false))
}

fn print(comparison: &Comparison, [a, b]: &[String; 2]) -> Result<()> {
    if comparison.shared.is_empty() {
        return output::line(&format!("{a} and {b} share nothing"));
    }
    let row = |[in_a, in_b, length, similarity, warp]: [&str; 5]| {
        let line = format!("{in_a:>21}  {in_b:>21}  {length:>9}  {similarity:>10}  {warp}");
        output::line(line.trim_end())
    };
    output::line(&format!("A: {a}"))?;
    output::line(&format!("B: {b}"))?;
    output::line("")?;
    row(["in A", "in B", "length", "similarity", ""])?;
    for stretch in &comparison.shared {
        let SharedStretch { a_start, a_end, b_start, b_end, jaccard, tempo, pitch, .. } = *stretch;
        let [in_a, in_b] = [a_start..a_end, b_start..b_end].map(|it| span(&it));
        let length = text::fine_clock(b_end - b_start);
        row([&in_a, &in_b, &length, &format!("{jaccard:.2}"), &text::warp(tempo, pitch)])?;
    }
    output::line("")?;
    for (name, spans) in [("A", &comparison.only_in_a), ("B", &comparison.only_in_b)] {
        let nothing = if spans.is_empty() { " nothing" } else { "" };
        output::line(&format!("Only in {name}:{nothing}"))?;
        for it in spans {
            let length = text::fine_clock(it.end - it.start);
            let times = &*span(it);
            let (in_a, in_b) = if name == "A" { (times, "") } else { ("", times) };
            row([in_a, in_b, &length, "", ""])?;
        }
    }
    Ok(())
}

fn span(times: &Range<f64>) -> String {
    format!("{} - {}", text::fine_clock(times.start), text::fine_clock(times.end))
}
