//! Flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use earmark::{Effort, IndexOptions, Library, MatchOptions};

use super::progress;

/// The flags of every command.
#[derive(clap::Args)]
pub struct Common {
    /// The library's file, or its postgres:// URL [default: earmark/library.db in your data folder]
    #[arg(long, env = "EARMARK_DB", value_name = "FILE", hide_env_values = true)]
    db: Option<PathBuf>,

    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
}

impl Common {
    pub fn database(&self) -> Result<PathBuf> {
        let default = || Some(dirs::data_dir()?.join("earmark").join("library.db"));
        self.db
            .clone()
            .or_else(default)
            .context("you have no data folder; name a database with --db")
    }

    pub fn open(&self) -> Result<Library> {
        Ok(Library::open(self.database()?)?)
    }

    pub fn open_writable(&self) -> Result<Library> {
        Ok(Library::open_writable(self.database()?)?)
    }
}

/// Where a command looks for tracks: in the library, or in a folder that it indexes for the occasion.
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

/// The flags of a command that needs no library.
#[derive(clap::Args)]
pub struct NoLibrary {
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,

    /// Every command takes this, so that a script can pass it to all.
    #[arg(long, hide = true)]
    db: Option<PathBuf>,
}

/// The flags of commands that search.
#[derive(clap::Args)]
pub struct Search {
    /// Accept a match from this confidence on; lower names more clips, and more of them wrongly
    #[arg(long, value_name = "P", default_value_t = MatchOptions::default().min_confidence, value_parser = within(0.0, 1.0))]
    min_confidence: f64,

    /// Look for changes of speed, tempo or pitch up to this many percent; 0 turns that off, and 100 is half to twice
    #[arg(long, value_name = "PERCENT", default_value_t = (100.0 * MatchOptions::default().max_warp).round(), value_parser = within(0.0, 100.0))]
    max_warp: f64,

    /// How deep to search: only the buckets, every alignment in a small library too, or in any
    #[arg(long, default_value_t, value_parser = effort())]
    effort: Effort,
}

impl Search {
    pub fn options(&self) -> MatchOptions {
        let mut options = MatchOptions::default();
        options.min_confidence = self.min_confidence;
        options.max_warp = self.max_warp / 100.0;
        options.effort = self.effort;
        options
    }
}

/// The flag of commands that spread their work over cores.
#[derive(clap::Args)]
pub struct Threads {
    /// Work on this many files at once [default: one for each core]
    #[arg(long, short = 'j', value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

pub fn effort() -> impl TypedValueParser<Value = Effort> {
    PossibleValuesParser::new(["quick", "normal", "thorough"])
        .try_map(|name| name.parse::<Effort>())
}

/// Parses a number between two bounds.
pub fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a number from {least} to {most}"))
    }
}
