//! `earmark eval`

mod args;
mod broadcast;
mod clips;
mod report;
mod test_set;

use anyhow::Result;

use super::Status;
use crate::command::eval::saved;
pub use args::Args;
use test_set::TestSet;

pub fn run(args: &Args) -> Result<Status> {
    if let Some(folder) = &args.score {
        report::show(&saved::score(folder)?, args)?;
        return Ok(Status::Success);
    }
    let mut set = TestSet::new(args)?;
    match args.broadcast {
        Some(minutes) => broadcast::run(&set, minutes, args)?,
        None => report::show(&[clips::run(&mut set, args)?], args)?,
    }
    Ok(Status::of_search(true, set.failed))
}
