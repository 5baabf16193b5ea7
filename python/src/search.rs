//! How to search, as `earmark._search` describes it.

use earmark::{Interrupt, MatchOptions};
use pyo3::prelude::*;

use crate::fault::Result;

/// What is `None` stays at the library's default.
#[derive(FromPyObject)]
pub struct Search {
    top: Option<usize>,
    min_confidence: Option<f64>,
    max_warp: Option<f64>,
    effort: String,
    exact: bool,
}

impl Search {
    pub fn options(&self, interrupt: &Interrupt) -> Result<MatchOptions> {
        let mut options = MatchOptions::default();
        options.top = self.top.unwrap_or(options.top);
        options.min_confidence = self.min_confidence.unwrap_or(options.min_confidence);
        options.max_warp = self.max_warp.unwrap_or(options.max_warp);
        options.effort = self.effort.parse()?;
        (options.exact, options.interrupt) = (self.exact, interrupt.clone());
        Ok(options)
    }
}
