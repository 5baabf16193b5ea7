//! `earmark duplicates`

use std::path::Path;

use anyhow::Result;
use earmark::{CopyKind, Duplicate, DuplicateGroup, DuplicateOptions};

use super::options::{Common, within};
use super::{Status, output, progress, text};

#[derive(clap::Args)]
pub struct Args {
    /// Report copies from this Jaccard similarity on; about 0.5 leaves out excerpts
    #[arg(long, value_name = "J", default_value_t = DuplicateOptions::default().threshold,
          value_parser = within(*DuplicateOptions::THRESHOLDS.start(), 1.0))]
    threshold: f64,

    /// Show only the copies that can be deleted with no sound lost, each group after the file that stays
    #[arg(long)]
    removable: bool,

    /// How to print them
    #[arg(long, value_enum, default_value_t = Format::Table, conflicts_with = "json")]
    format: Format,

    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// For people
    Table,
    /// One group a line, as --json
    Json,
    /// Only the paths of the copies that can be deleted, one a line
    Paths,
    /// The same, each ended by a NUL, for `xargs -0`
    #[value(alias = "null", alias = "print0")]
    Nul,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut options = DuplicateOptions::default();
    options.threshold = args.threshold;
    let library = args.common.open()?;
    let format = if args.common.json { Format::Json } else { args.format };
    let only_removable = args.removable || matches!(format, Format::Paths | Format::Nul);
    let groups = match only_removable {
        true => progress::by_share("Comparing", |show| library.removable_copies(&options, show))?,
        false => library.duplicates(&options)?,
    };
    for (place, group) in groups.iter().enumerate() {
        let mut copies = group.tracks[1..].iter().map(|copy| &*copy.track.path);
        match format {
            Format::Table => print_group(group, place == 0)?,
            Format::Json => output::json(group)?,
            Format::Paths => copies.try_for_each(path_on_a_line)?,
            Format::Nul => copies.try_for_each(|path| {
                output::document(&[path.as_os_str().as_encoded_bytes(), b"\0"].concat())
            })?,
        }
    }
    if groups.iter().any(|group| !group.tracks[0].on_disk) {
        output::note(
            "earmark: warning: some references are not files within reach, and were not checked; \
             delete nothing for their sake",
        );
    }
    if groups.is_empty() && format != Format::Json {
        output::note(if only_removable { "no copy can go" } else { "no duplicates" });
    }
    Ok(Status::of_search(!groups.is_empty(), false))
}

/// A name that would have to be escaped could be taken for another file's, and so is left out.
fn path_on_a_line(path: &Path) -> Result<()> {
    match path.to_str().filter(|name| output::printable(name) == *name) {
        Some(name) => output::document(format!("{name}\n").as_bytes()),
        None => {
            output::warning(path, "a line cannot spell this name; --format nul has it");
            Ok(())
        }
    }
}

fn print_group(group: &DuplicateGroup, is_first: bool) -> Result<()> {
    match is_first {
        true => row(["", "format", "kbit/s", "length", "similarity", "overlap", "path"])?,
        false => output::line("")?,
    }
    group.tracks.iter().try_for_each(print)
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
        CopyKind::Version => "version",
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
