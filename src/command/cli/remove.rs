//! `earmark remove`

use std::path::PathBuf;

use anyhow::Result;

use super::options::Common;
use super::{Status, output};

#[derive(clap::Args)]
pub struct Args {
    /// Tracks, or folders of them; they need not exist any more. For a track added by name, name:NAME
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let removal = args.common.open_writable()?.remove(&args.paths)?;
    for path in &removal.unknown {
        output::failure(path, &"the library has no track there");
    }
    for track in &removal.tracks {
        output::result(args.common.json, track, &format!("forgot {}", track.path.display()))?;
    }
    Ok(Status::of_search(true, !removal.unknown.is_empty()))
}
