//! `earmark match`

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use earmark::{Clip, Effort, Hint, Identification, NoMatch};
use earmark_core::parallel;
use serde::Serialize;
use serde_json::json;

use super::inputs::{self, Input};
use super::options::{Search, Source, Threads};
use super::part::Part;
use super::{Status, output, progress, text};

/// Of the progress bar.
const STEPS_A_CLIP: u64 = 1_000;

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, folders of them, or - for standard input
    #[arg(required = true, value_name = "CLIP")]
    clips: Vec<PathBuf>,

    /// Show at most this many matches for each clip
    #[arg(long, value_name = "N", default_value = "5")]
    top: NonZeroUsize,

    #[command(flatten)]
    part: Part,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    source: Source,
}

pub fn run(args: &Args) -> Result<Status> {
    let (inputs, part) = (inputs::expand(&args.clips)?, args.part.options()?);
    let (library, mut failed) = args.source.open()?;
    let mut options = args.search.options();
    options.top = args.top.get();
    let json = args.source.common.json;

    let is_slow = options.effort == Effort::Thorough;
    let bar = progress::bar("Searching", is_slow.then_some(inputs.len() as u64 * STEPS_A_CLIP))?;
    let identify = |clip: &Clip| {
        let shown = Cell::new(0);
        let show = |done: f64| {
            let steps = shown.get().max((done * STEPS_A_CLIP as f64) as u64);
            bar.inc(steps - shown.replace(steps));
        };
        library.identify_with_progress(clip, &options, show).inspect(|_| show(1.0))
    };
    let search =
        |input: &Input| input.clip(&part).map(|clip| (identify(&clip), clip.warnings().to_vec()));
    let mut found = false;
    parallel::in_order(&inputs, args.threads.threads, search, |input, outcome| {
        let clip = input.path.to_string_lossy();
        bar.suspend(|| match outcome {
            Ok((identification, warnings)) => {
                let identification = identification?;
                warnings.iter().for_each(|message| output::warning(&input.path, message));
                found |= !identification.matches.is_empty();
                print(&clip, &identification, json)
            }
            Err(cause) => {
                failed = true;
                output::failure(&input.path, &cause);
                let line = json!({ "clip": clip, "matches": [], "error": cause });
                if json { output::json(&line) } else { Ok(()) }
            }
        })
    })?;
    Ok(Status::of_search(found, failed))
}

/// Prints the clip's name and the fields of its answer as one object.
pub fn print_json(clip: &str, answer: &impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Line<'a, T> {
        clip: &'a str,
        #[serde(flatten)]
        answer: T,
    }
    output::json(&Line { clip, answer })
}

pub fn print(clip: &str, identification: &Identification, json: bool) -> Result<()> {
    if json {
        return print_json(clip, identification);
    }
    if let Some(reason) = identification.reason {
        output::line(&format!("{clip}: no match: {reason}"))?;
        // That reason already asks for more.
        let is_new = |hint: &&Hint| (reason, **hint) != (NoMatch::TooShort, Hint::Longer);
        let mut hints = identification.hints.iter().filter(is_new);
        return hints.try_for_each(|hint| output::line(&format!("    try {hint}")));
    }
    for (place, found) in identification.matches.iter().enumerate() {
        let label = if place == 0 { clip } else { "  also" };
        output::line(&format!("{label}: {}", text::summary(found)))?;
        if let Some(places) = text::other_places(found) {
            output::line(&format!("    {places}"))?;
        }
        output::line(&format!("    {}", text::file(found)))?;
    }
    Ok(())
}
