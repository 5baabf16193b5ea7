//! Reading and checking a query string.

use std::fmt::Display;
use std::ops::RangeInclusive;

use axum::extract::Query;
use axum::extract::rejection::QueryRejection;
use earmark::{Effort, MatchOptions};

use super::refusal::{Cause, Result};

/// A query string, whose faults the route turns into a refusal.
pub type Parameters<T> = std::result::Result<Query<T>, QueryRejection>;

/// The server's options, with a client's parameters.
pub fn search_options(
    own: &MatchOptions,
    effort: Option<Effort>,
    min_confidence: Option<f64>,
) -> Result<MatchOptions> {
    let mut options = own.clone();
    // A thorough search of a large library holds a worker for long, so that is the owner's choice.
    options.effort = own.effort.min(effort.unwrap_or(own.effort));
    let confidence = min_confidence.unwrap_or(own.min_confidence);
    options.min_confidence = within("min_confidence", confidence, 0.0..=1.0)?;
    Ok(options)
}

/// A parameter's value, if it is in range.
pub fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(Cause::BadRequest.because(format!("bad parameter: {name}: give {least} to {most}")))
}
