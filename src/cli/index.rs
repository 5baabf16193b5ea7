//! `earmark index`

use std::path::PathBuf;

use anyhow::{Result, bail};
use earmark::{IndexEvent, IndexOptions, IndexSummary, Library};
use indicatif::{ProgressBar, ProgressStyle};

use super::options::{Common, Threads};
use super::{Status, interrupt, output};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let library = Library::open_or_create(args.common.database()?)?;
    let mut options = IndexOptions::default();
    options.threads = args.threads.threads;
    options.interrupt = interrupt::on_ctrl_c()?;
    let summary = with_progress(&library, &args.paths, &options)?;
    if args.common.json {
        output::json(&summary)?;
    } else {
        let IndexSummary { added, updated, moved, unchanged, failed, .. } = summary;
        output::line(&format!(
            "{added} added, {updated} updated, {moved} moved, {unchanged} unchanged, {failed} failed"
        ))?;
    }
    if summary.interrupted {
        bail!("interrupted; the same command goes on from here");
    }
    Ok(Status::of_search(true, summary.failed > 0))
}

/// Indexes with a progress bar, if standard error is a terminal, and reports each bad file there.
pub fn with_progress(
    library: &Library,
    paths: &[PathBuf],
    options: &IndexOptions,
) -> Result<IndexSummary> {
    let style = ProgressStyle::with_template("Indexing {wide_bar} {percent:>3}%, {eta} left")?;
    let bar = ProgressBar::no_length().with_style(style);
    let summary = library.index(paths, options, |event| match event {
        IndexEvent::Progress { done, total, .. } => {
            bar.set_length(total);
            bar.set_position(done);
        }
        IndexEvent::Warning { path, message, .. } => bar.suspend(|| output::warning(path, message)),
        IndexEvent::Failed { path, cause, .. } => bar.suspend(|| output::failure(path, &cause)),
        _ => {}
    });
    bar.finish_and_clear();
    Ok(summary?)
}
