//! `earmark duplicates`

use anyhow::Result;
use earmark::{CopyKind, Duplicate, DuplicateOptions};

use super::options::{Common, within};
use super::{Status, output, text};

#[derive(clap::Args)]
pub struct Args {
    /// Report copies from this Jaccard similarity on; about 0.5 leaves out excerpts
    #[arg(long, value_name = "J", default_value_t = DuplicateOptions::default().threshold,
          value_parser = within(*DuplicateOptions::THRESHOLDS.start(), 1.0))]
    threshold: f64,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut options = DuplicateOptions::default();
    options.threshold = args.threshold;
    let groups = args.common.open()?.duplicates(&options)?;
    for (place, group) in groups.iter().enumerate() {
        if args.common.json {
            output::json(group)?;
            continue;
        }
        match place {
            0 => row(["", "format", "kbit/s", "length", "similarity", "overlap", "path"])?,
            _ => output::line("")?,
        }
        group.tracks.iter().try_for_each(print)?;
    }
    if groups.iter().any(|group| !group.tracks[0].on_disk) {
        output::note(
            "earmark: warning: some references are not files within reach, and were not checked; \
             delete nothing for their sake",
        );
    }
    if groups.is_empty() && !args.common.json {
        output::note("no duplicates");
    }
    Ok(Status::of_search(!groups.is_empty(), false))
}

fn row([kind, format, bit_rate, length, similarity, overlap, path]: [&str; 7]) -> Result<()> {
    output::line(&format!(
        "{kind:<9}  {format:<7} {bit_rate:>6}  {length:>7}  {similarity:>10}  {overlap:>7}  {path}"
    ))
}

fn print(copy: &Duplicate) -> Result<()> {
    let kind = match copy.kind {
        CopyKind::Reference => "reference",
        CopyKind::Identical => "identical",
        CopyKind::Excerpt => "excerpt",
        _ => "full copy",
    };
    let of_copy =
        |cell: String| if copy.kind == CopyKind::Reference { String::new() } else { cell };
    row([
        kind,
        &copy.format,
        &format!("{:.0}", copy.audio_bit_rate.unwrap_or(copy.bit_rate) as f64 / 1e3),
        &text::clock(copy.track.duration),
        &of_copy(format!("{:.2}", copy.similarity)),
        &of_copy(text::clock(copy.overlap)),
        &copy.track.path.to_string_lossy(),
    ])
}
