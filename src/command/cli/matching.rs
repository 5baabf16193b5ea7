//! `earmark match`

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use earmark::{Clip, Effort, Hint, Identification, NoMatch};
use earmark_core::parallel;
use serde::Serialize;

use super::inputs::{self, Input};
use super::options::{Search, Threads};
use super::part::Part;
use super::source::Source;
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

/// A line of JSON output.
#[derive(Serialize)]
pub struct Answer<'a> {
    pub clip: &'a str,
    #[serde(flatten)]
    pub identification: &'a Identification,
}

enum Outcome {
    Searched { identification: Identification, warnings: Vec<String> },
    Unreadable(String),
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
    let search = |input: &Input| match input.clip(&part) {
        Ok(clip) => identify(&clip).map(|identification| Outcome::Searched {
            identification,
            warnings: clip.warnings().to_vec(),
        }),
        Err(cause) => Ok(Outcome::Unreadable(cause)),
    };
    let mut found = false;
    parallel::in_order(&inputs, args.threads.threads, search, |input, outcome| {
        let clip = input.path.to_string_lossy();
        bar.suspend(|| match outcome? {
            Outcome::Searched { identification, warnings } => {
                warnings.iter().for_each(|message| output::warning(&input.path, message));
                found |= !identification.matches.is_empty();
                print(&Answer { clip: &clip, identification: &identification }, json)
            }
            Outcome::Unreadable(cause) => {
                failed = true;
                output::failure(&input.path, &cause);
                if json {
                    output::json(
                        &serde_json::json!({ "clip": clip, "matches": [], "error": cause }),
                    )
                } else {
                    Ok(())
                }
            }
        })
    })?;
    Ok(Status::of_search(found, failed))
}

pub fn print(answer: &Answer, json: bool) -> Result<()> {
    let Answer { clip, identification } = answer;
    if json {
        return output::json(answer);
    }
    if let Some(reason) = identification.reason {
        output::line(&format!("{clip}: no match: {reason}"))?;
        // That reason already asks for more.
        let is_new = |hint: &&Hint| (reason, **hint) != (NoMatch::TooShort, Hint::Longer);
        let mut hints = identification.hints.iter().filter(is_new);
        return hints.try_for_each(|hint| output::line(&format!("    try {hint}")));
    }
    for (place, found) in identification.matches.iter().enumerate() {
        output::line(&format!(
            "{}: {}",
            if place == 0 { clip } else { "  also" },
            text::summary(found)
        ))?;
        text::other_places(found)
            .iter()
            .try_for_each(|text| output::line(&format!("    {text}")))?;
        output::line(&format!("    {}", text::file(found)))?;
    }
    Ok(())
}
