//! `earmark index`

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use earmark::{IndexEvent, IndexOptions, IndexSummary, Library};

use super::options::{Common, Threads, within};
use super::{Status, interrupt, output, progress};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, .emk fingerprints, or folders of them
    #[arg(required_unless_present = "bands", value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Leave out this path, or what fits this line of a .gitignore file; may be repeated
    #[arg(long, value_name = "GLOB", requires = "paths")]
    exclude: Vec<String>,

    /// Go on, and index each change, until Ctrl-C
    #[arg(long, requires = "paths")]
    watch: bool,

    /// When watching, read a file once it has not changed for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 3.0, value_parser = within(0.0, 3600.0), requires = "watch")]
    settle: f64,

    /// Forget the tracks under these paths whose files are left out or gone, unless a whole drive seems to be
    #[arg(long, requires = "paths")]
    prune: bool,

    /// Read files again though their size and time are the same
    #[arg(long, requires = "paths")]
    reread: bool,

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
    options.interrupt = interrupt::on_ctrl_c();
    options.prune = args.prune;
    options.reread = args.reread;
    options.exclude = args.exclude.clone();
    if let Some(bands) = args.bands {
        library.set_bands(bands, &options.interrupt)?;
    }
    if args.watch {
        return watch(&library, args, &options);
    }
    let summary = progress::index(&library, &args.paths, &options)?;
    print(args, &summary)?;
    if summary.interrupted {
        bail!(interrupt::RESUMABLE);
    }
    Ok(Status::of_search(true, summary.failed + summary.spared > 0))
}

fn print(args: &Args, summary: &IndexSummary) -> Result<()> {
    if args.common.json {
        return output::json(summary);
    }
    if let (Some(bands), []) = (args.bands, &args.paths[..]) {
        return output::line(&format!("bands: {bands}"));
    }
    let IndexSummary { added, updated, moved, unchanged, failed, excluded, pruned, .. } = summary;
    let excluded = if *excluded > 0 { format!(", {excluded} excluded") } else { String::new() };
    let pruned = if args.prune { format!(", {pruned} pruned") } else { String::new() };
    output::line(&format!(
        "{added} added, {updated} updated, {moved} moved, {unchanged} unchanged, {failed} failed{excluded}{pruned}"
    ))
}

/// Ctrl-C is how this ends, and so is no error.
fn watch(library: &Library, args: &Args, options: &IndexOptions) -> Result<Status> {
    let (bar, mut printed) = (progress::bar("Indexing", Some(0))?, Ok(()));
    library.watch(&args.paths, options, Duration::from_secs_f64(args.settle), |event| {
        if matches!(event, IndexEvent::Progress { .. }) && bar.is_finished() {
            bar.reset();
        }
        progress::report(&bar, &event);
        match event {
            IndexEvent::Progress { done, total, .. } if done == total => bar.finish_and_clear(),
            IndexEvent::CaughtUp { summary, .. } => {
                bar.finish_and_clear();
                printed = print(args, summary).inspect_err(|_| options.interrupt.raise());
            }
            _ => {}
        }
    })?;
    printed.map(|()| Status::Success)
}
