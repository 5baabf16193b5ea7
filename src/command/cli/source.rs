//! Where a command looks for tracks: in the library, or in a folder that it indexes for the occasion.

use std::path::PathBuf;

use anyhow::Result;
use earmark::{IndexOptions, Library};

use super::options::Common;
use super::progress;

#[derive(clap::Args)]
pub struct Source {
    /// Search this folder or file instead of the library; may be repeated
    #[arg(long = "in", value_name = "PATH")]
    within: Vec<PathBuf>,

    #[command(flatten)]
    pub common: Common,
}

impl Source {
    /// Returns the library, and whether some file could not be put in it.
    pub fn open(&self) -> Result<(Library, bool)> {
        if self.within.is_empty() {
            return Ok((self.common.open()?, false));
        }
        let library = Library::temporary()?;
        let summary = progress::index(&library, &self.within, &IndexOptions::default())?;
        Ok((library, summary.failed > 0))
    }
}
