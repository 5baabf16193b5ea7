//! `earmark fingerprint`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use earmark::Fingerprint;
use serde_json::json;

use super::options::NoLibrary;
use super::{Status, inputs, interrupt, output};

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    file: PathBuf,

    /// Write the fingerprint here, or to standard output for -; name it *.emk for `index` to find
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    common: NoLibrary,
}

pub fn run(args: &Args) -> Result<Status> {
    let is_piped_out = args.output.as_os_str() == "-";
    ensure!(
        !(is_piped_out && args.common.json),
        "--json and `-o -` would both use standard output"
    );
    ensure!(
        !(is_piped_out && io::stdout().is_terminal()),
        "standard output is a terminal; pipe it, or name a file"
    );
    let fingerprint = if inputs::is_standard_input(&args.file) {
        ensure!(!io::stdin().is_terminal(), inputs::NOT_PIPED);
        Fingerprint::from_audio_stream(io::stdin())
    } else {
        Fingerprint::from_audio_file(&args.file)
    };
    interrupt::wait_if_ending();
    let fingerprint = fingerprint.with_context(|| args.file.display().to_string())?;
    fingerprint.warnings().iter().for_each(|message| output::warning(&args.file, message));
    if fingerprint.peaks() == 0 {
        output::warning(&args.file, "it is silent or too short, so no clip can match it");
    }

    if is_piped_out {
        output::document(&fingerprint.to_bytes())?;
    } else {
        fingerprint.save(&args.output).context("cannot write the fingerprint")?;
    }
    if args.common.json {
        output::json(&json!({
            "path": args.file.to_string_lossy(),
            "output": args.output.to_string_lossy(),
            "duration": fingerprint.seconds(),
            "peaks": fingerprint.peaks(),
        }))?;
    }
    Ok(Status::Success)
}
