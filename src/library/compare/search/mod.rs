//! Finds the stretches that two recordings share: first the plain copies, and then the rest.

mod copies;
mod degraded;

use crate::error::Result;
use crate::library::follow::{Pair, Stretch, join};
use crate::library::identify::options::MatchOptions;

/// In order of start. They may overlap. `progress` is told the share that is done.
pub fn shared_stretches(
    pair: Pair,
    options: &MatchOptions,
    progress: &dyn Fn(f64),
) -> Result<Vec<Stretch>> {
    options.criteria(1)?;
    Ok(join(pair, degraded::search(pair, copies::search(pair, options)?, options, progress)?))
}
