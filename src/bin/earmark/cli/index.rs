//! `earmark index`

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, bail};
use earmark::{IndexOptions, IndexSummary, Library};

use super::options::{Common, Threads};
use super::{Status, interrupt, output, progress};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, .emk fingerprints, or folders of them
    #[arg(required_unless_present = "bands", value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Forget the tracks under these paths whose files are gone, unless a whole drive seems to be
    #[arg(long, requires = "paths")]
    prune: bool,

    /// Give the library this many LSH bands (a new one has 2); changing them needs no audio
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(bands()))]
    bands: Option<u8>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    common: Common,
}

fn bands() -> RangeInclusive<i64> {
    let (least, most) = Library::BANDS.into_inner();
    least.into()..=most.into()
}

pub fn run(args: &Args) -> Result<Status> {
    let library = Library::open_or_create(args.common.database()?)?;
    let mut options = IndexOptions::default();
    options.threads = args.threads.threads;
    options.interrupt = interrupt::on_ctrl_c()?;
    options.prune = args.prune;
    if let Some(bands) = args.bands {
        library.set_bands(bands, &options.interrupt)?;
    }
    let summary = with_progress(&library, &args.paths, &options)?;
    if args.common.json {
        output::json(&summary)?;
    } else if let (Some(bands), []) = (args.bands, &args.paths[..]) {
        output::line(&format!("bands: {bands}"))?;
    } else {
        let IndexSummary { added, updated, moved, unchanged, failed, pruned, .. } = summary;
        let pruned = if args.prune { format!(", {pruned} pruned") } else { String::new() };
        output::line(&format!(
            "{added} added, {updated} updated, {moved} moved, {unchanged} unchanged, {failed} failed{pruned}"
        ))?;
    }
    if summary.interrupted {
        bail!(interrupt::RESUMABLE);
    }
    Ok(Status::of_search(true, summary.failed + summary.spared > 0))
}

/// Indexes with a progress bar, if standard error is a terminal, and reports each bad file there.
pub fn with_progress(
    library: &Library,
    paths: &[PathBuf],
    options: &IndexOptions,
) -> Result<IndexSummary> {
    progress::show("Indexing", |show| library.index(paths, options, show))
}
