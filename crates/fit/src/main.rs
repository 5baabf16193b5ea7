//! Fits the search's weights, and prints crates/core/src/search/fitted.rs. See docs/internals/method.md.

mod clips;
mod corpus;
mod model;
mod regression;
mod trials;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use corpus::Corpus;
use earmark_core::parallel;
use trials::Record;

/// How many runs of beeps the fitted search is tried on.
const SIGNALS: u64 = 600;

#[derive(Parser)]
struct Args {
    /// A folder that holds a folder of tracks for each album
    music: PathBuf,
    /// A folder of recorded noise
    #[arg(long)]
    noise: PathBuf,
    /// A folder of speech
    #[arg(long)]
    speech: PathBuf,
    /// How many clips to make and search
    #[arg(long, default_value_t = 8_000)]
    clips: u64,
    /// Keep what the searches find in this file, and search only the clips that it lacks
    #[arg(long)]
    record: Option<PathBuf>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let mut record = match &args.record {
        Some(file) if file.exists() => serde_json::from_slice(&fs::read(file)?)?,
        _ => Record::default(),
    };
    if record.clips < args.clips {
        let corpus = Corpus::read(&args.music, &args.noise, &args.speech)?;
        // Each clip is made from its number alone, so the threads do not change the result.
        let search = |number| trials::of_clip(&corpus, number);
        for sample in parallel::map(record.clips..args.clips, None, search) {
            record.samples.extend(sample?);
        }
        (record.clips, record.library_frames) = (args.clips, corpus.frames());
        if let Some(file) = &args.record {
            fs::write(file, serde_json::to_vec(&record)?)?;
        }
    }
    record.samples.retain(|sample| !sample.shares_audio());
    for number in 0..SIGNALS {
        record.samples.extend(trials::of_signal(number)?);
    }
    let model = model::Model::fit(&record);
    eprint!("{}", model.report(&record));
    print!("{}", model.to_source(&record));
    Ok(())
}
