//! `earmark merge`

use std::path::PathBuf;

use anyhow::{Result, bail};
use earmark::{Library, MergeSummary};

use super::options::Common;
use super::{Status, interrupt, output, progress};

#[derive(clap::Args)]
pub struct Args {
    /// The database to take tracks from; it is only read
    #[arg(value_name = "DATABASE")]
    other: PathBuf,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let other = Library::open(&args.other)?;
    let library = Library::open_or_create(args.common.database()?)?;
    let interrupt = interrupt::on_ctrl_c();
    let summary = progress::show("Merging", |show| library.merge(&other, &interrupt, show))?;
    let MergeSummary { added, updated, unchanged, failed, interrupted, .. } = summary;
    let words = format!("{added} added, {updated} updated, {unchanged} unchanged, {failed} failed");
    output::result(args.common.json, &summary, &words)?;
    if interrupted {
        bail!(interrupt::RESUMABLE);
    }
    Ok(Status::of_search(true, failed > 0))
}
