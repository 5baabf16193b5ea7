//! `earmark compact`

use anyhow::Result;
use serde_json::json;

use super::options::Common;
use super::{Status, interrupt, output, text};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let library = args.common.open_writable()?;
    let before = library.stats()?.bytes;
    library.compact(&interrupt::on_ctrl_c())?;
    let after = library.stats()?.bytes;
    if args.common.json {
        output::json(&json!({ "bytes_before": before, "bytes": after }))?;
    } else {
        output::line(&format!("{} before, {} now", text::bytes(before), text::bytes(after)))?;
    }
    Ok(Status::Success)
}
