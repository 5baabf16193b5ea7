//! The command line: one file a command.

mod index;
mod inputs;
mod interrupt;
mod list;
mod matching;
mod options;
mod output;
mod parallel;
mod source;
mod text;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Index your music, then name a short, noisy clip of it.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 for success or a match, 1 for no match, 2 for an error."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Add new and changed audio files to the library
    Index(index::Args),
    /// Name the track that each clip comes from
    Match(matching::Args),
    /// Show the tracks in the library
    List(list::Args),
}

/// How a command ended, as grep would put it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    NoMatch = 1,
    Error = 2,
}

impl Status {
    /// Of a command that searched: any failure outweighs any find.
    fn of_search(found: bool, failed: bool) -> Self {
        match (failed, found) {
            (true, _) => Self::Error,
            (false, true) => Self::Success,
            (false, false) => Self::NoMatch,
        }
    }
}

pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Index(args) => index::run(&args),
        Command::Match(args) => matching::run(&args),
        Command::List(args) => list::run(&args),
    };
    let status = outcome.unwrap_or_else(|error| {
        if error.is::<output::PipeClosed>() {
            return Status::Success;
        }
        output::note(&format!("earmark: {error:#}"));
        Status::Error
    });
    ExitCode::from(status as u8)
}
