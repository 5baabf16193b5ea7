//! `earmark duplicates`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use earmark::{Advice, CopyKind, Duplicate, DuplicateGroup, DuplicateOptions};

use super::options::{Common, within};
use super::{Status, output, progress, text};

const ADVICE_WIDTH: usize = 8;

#[derive(clap::Args)]
pub struct Args {
    /// Report copies from this Jaccard similarity on; 0.4 leaves out most excerpts
    #[arg(long, value_name = "J", default_value_t = DuplicateOptions::default().threshold,
          value_parser = within(*DuplicateOptions::THRESHOLDS.start(), 1.0))]
    threshold: f64,

    /// Show only the copies that can be deleted with nothing lost, each group after the file that stays
    #[arg(long)]
    removable: bool,

    /// Of equal copies, keep the one under this folder; of several folders, the first counts most
    #[arg(long, value_name = "DIR")]
    prefer: Vec<PathBuf>,

    /// Only find the groups, and do not compare their files to say which can be deleted
    #[arg(long, conflicts_with_all = ["removable", "prefer"])]
    quick: bool,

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
    options.prefer.clone_from(&args.prefer);
    let library = args.common.open()?;
    let format = if args.common.json { Format::Json } else { args.format };
    let only_removable = args.removable || matches!(format, Format::Paths | Format::Nul);
    ensure!(!(args.quick && only_removable), "--quick cannot tell which copies can be deleted");
    let groups = if args.quick {
        library.duplicates(&options)?
    } else if only_removable {
        progress::by_share("Comparing", |show| library.removable_copies(&options, show))?
    } else {
        progress::by_share("Comparing", |show| library.duplicates_with_advice(&options, show))?
    };
    for (place, group) in groups.iter().enumerate() {
        let mut copies = group.tracks[1..].iter().map(|copy| &*copy.track.path);
        match format {
            Format::Table => print_group(group, place == 0, !args.quick)?,
            Format::Json => output::json(group)?,
            Format::Paths => copies.try_for_each(path_on_a_line)?,
            Format::Nul => copies.try_for_each(|path| {
                output::document(&[path.as_os_str().as_encoded_bytes(), b"\0"].concat())
            })?,
        }
    }
    if format == Format::Table && !args.quick && !groups.is_empty() {
        print_total(&groups)?;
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

fn print_group(group: &DuplicateGroup, is_first: bool, has_advice: bool) -> Result<()> {
    let headings = row(["", "format", "kbit/s", "length", "similarity", "overlap", "path"]);
    match (is_first, has_advice) {
        (true, true) => output::line(&format!("{:ADVICE_WIDTH$}{headings}", ""))?,
        (true, false) => output::line(&headings)?,
        (false, _) => output::line("")?,
    }
    for copy in &group.tracks {
        let (advice, note) = match copy.advice {
            Some(Advice::Delete) => {
                ("delete", format!("frees {}", text::bytes(copy.freed_bytes.unwrap_or(0))))
            }
            Some(_) => ("keep", copy.reason.clone().unwrap_or_default()),
            None => {
                output::line(&cells(copy))?;
                continue;
            }
        };
        output::line(&format!("{advice:ADVICE_WIDTH$}{}  ({note})", cells(copy)))?;
    }
    Ok(())
}

fn print_total(groups: &[DuplicateGroup]) -> Result<()> {
    let freed: Vec<u64> =
        groups.iter().flat_map(|it| &it.tracks).filter_map(|it| it.freed_bytes).collect();
    let space = text::bytes(freed.iter().sum());
    output::line("")?;
    output::line(&match freed.len() {
        0 => "No file can be deleted.".to_owned(),
        1 => format!("Deleting 1 file frees {space}."),
        count => format!("Deleting {} files frees {space}.", text::grouped(count as u64)),
    })
}

fn row([kind, format, bit_rate, length, similarity, overlap, path]: [&str; 7]) -> String {
    format!(
        "{kind:<9}  {format:<7} {bit_rate:>6}  {length:>7}  {similarity:>10}  {overlap:>7}  {path}"
    )
}

fn cells(copy: &Duplicate) -> String {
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
