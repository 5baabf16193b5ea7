//! The command line: one file a command.

mod align;
mod compact;
mod compare;
mod duplicates;
mod eval;
mod explain;
mod fingerprint;
mod help;
mod index;
mod inputs;
mod interrupt;
mod list;
mod listen;
mod manual;
mod matching;
mod merge;
mod options;
mod output;
mod part;
mod passwords;
mod pipe;
mod progress;
mod recordings;
mod relocate;
mod remove;
mod scan;
#[cfg(feature = "server")]
mod serve;
mod similar;
mod stats;
mod table;
mod text;
mod tune;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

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

// In the order of `--help`, which puts the headings of `help::GROUPS` between them.
#[derive(Subcommand)]
enum Command {
    /// Add new and changed audio files to the library
    Index(index::Args),
    /// Name the track that each clip comes from
    Match(matching::Args),
    /// Name the music that the microphone hears
    Listen(listen::Args),
    /// Report every play in a long recording or a live stream
    Scan(scan::Args),
    /// Answer over HTTP, with a web page that listens
    #[cfg(feature = "server")]
    Serve(serve::Args),
    /// Show the tracks in the library
    List(list::Args),
    /// Find the files that hold the same recording
    Duplicates(duplicates::Args),
    /// Show what two files share, and where they differ
    Compare(compare::Args),
    /// Put recordings of one event on one clock
    Align(align::Args),
    /// Find tracks that sound like one
    Similar(similar::Args),
    /// Follow music that has moved, without reading it
    Relocate(relocate::Args),
    /// Forget tracks; their files are left alone
    Remove(remove::Args),
    /// Show the library's sizes and the load of its buckets
    Stats(stats::Args),
    /// Check the database for damage, and mend it on request
    Verify(verify::Args),
    /// Make the database as small and as quick as it can be
    Compact(options::Common),
    /// Add the tracks of another database, without their audio
    Merge(merge::Args),
    /// Write a track's fingerprint to a file, which `index` takes in place of the audio
    Fingerprint(fingerprint::Args),
    /// Show why a clip matched, or did not
    Explain(explain::Args),
    /// Measure recall and false alarms on your own music
    Eval(eval::Args),
    /// Choose the rows and bands of an LSH index, and draw its S-curve
    Tune(tune::Args),
    /// Print a script that completes commands and flags in a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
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

/// The commands and their flags.
pub fn definition() -> clap::Command {
    Cli::command()
}

/// Prints the help or the version that was asked for, or else what is wrong with the arguments.
fn print_usage(arguments: Vec<OsString>) -> Status {
    // Laying out the groups takes time, so a command that runs goes without.
    let Err(usage) = help::in_groups(definition()).try_get_matches_from(arguments) else {
        return Status::Error;
    };
    let text = usage.to_string();
    if passwords::hide(&text) == text {
        // Whoever closes the pipe has read enough.
        let _ = usage.print();
    } else {
        text.lines().for_each(output::note);
    }
    if usage.use_stderr() { Status::Error } else { Status::Success }
}

/// Takes the program's name and its arguments, and returns its exit code. May end the process.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let Ok(cli) = Cli::try_parse_from(&arguments) else { return print_usage(arguments) as u8 };
    let outcome = interrupt::catch().and_then(|()| match cli.command {
        Command::Index(args) => index::run(&args),
        Command::Match(args) => matching::run(&args),
        Command::Listen(args) => listen::run(&args),
        Command::Scan(args) => scan::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Align(args) => align::run(&args),
        #[cfg(feature = "server")]
        Command::Serve(args) => serve::run(&args),
        Command::Duplicates(args) => duplicates::run(&args),
        Command::Similar(args) => similar::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Eval(args) => eval::run(&args),
        Command::Tune(args) => tune::run(&args),
        Command::Fingerprint(args) => fingerprint::run(&args),
        Command::List(args) => list::run(&args),
        Command::Relocate(args) => relocate::run(&args),
        Command::Remove(args) => remove::run(&args),
        Command::Stats(args) => stats::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Compact(common) => compact::run(&common),
        Command::Merge(args) => merge::run(&args),
        Command::Completions { shell } => manual::completions(shell, definition()),
        Command::Man => manual::man_page(definition()),
    });
    interrupt::wait_if_ending();
    let status = outcome.unwrap_or_else(|error| {
        if error.is::<output::PipeClosed>() {
            return Status::Success;
        }
        output::note(&format!("earmark: {error:#}"));
        Status::Error
    });
    status as u8
}
