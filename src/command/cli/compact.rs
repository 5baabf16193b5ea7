//! `earmark compact`

use anyhow::Result;
use serde_json::json;

use super::options::Common;
use super::{Status, interrupt, output, text};

pub fn run(common: &Common) -> Result<Status> {
    let library = common.open_writable()?;
    let before = library.stats()?.bytes;
    library.compact(&interrupt::on_ctrl_c())?;
    let after = library.stats()?.bytes;
    let words = format!("{} before, {} now", text::bytes(before), text::bytes(after));
    output::result(common.json, &json!({ "bytes_before": before, "bytes": after }), &words)?;
    Ok(Status::Success)
}
