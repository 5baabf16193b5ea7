//! `earmark relocate`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use earmark::{RelocateOptions, Relocation};

use super::options::Common;
use super::{Status, interrupt, output, progress};

/// A wrong path makes every file missing, and a few show that as well as all.
const MOST_NAMED: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// The folder or file as it was indexed; it need not exist any more
    old: PathBuf,

    /// Where it is now
    new: PathBuf,

    /// Move the tracks even if some of their files are not at the new place
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let library = args.common.open_writable()?;
    let mut options = RelocateOptions::default();
    options.force = args.force;
    options.interrupt = interrupt::on_ctrl_c();
    let relocation = progress::by_share("Checking", |show| {
        library.relocate(&args.old, &args.new, &options, show)
    })?;
    let Relocation { tracks, moved, missing, .. } = &relocation;
    for file in missing.iter().take(MOST_NAMED) {
        match args.force {
            true => output::warning(&file.path, &file.cause),
            false => output::failure(&file.path, &file.cause),
        }
    }
    let is_done = args.force || missing.is_empty();
    if args.common.json {
        output::json(&relocation)?;
    } else if is_done {
        output::line(&format!("{moved} moved, {} missing", missing.len()))?;
    }
    ensure!(
        is_done,
        "nothing was changed, since {} of {tracks} files are not at the new place as they were; \
         --force moves the tracks even so",
        missing.len()
    );
    Ok(Status::Success)
}
