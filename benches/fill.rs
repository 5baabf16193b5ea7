//! Grows a library with derived tracks, for the other benchmarks; see docs/performance.md.
//!
//!     cargo bench --features benchmarks --bench fill -- --db FILE --tracks N OTHER_MUSIC...

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use earmark::benchmarks::Deriver;
use earmark::{IndexOptions, Library};

#[derive(Parser)]
struct Args {
    /// The music to derive from. Give none that is in the library, so that no clip can match a derived track
    #[arg(required = true)]
    other_music: Vec<PathBuf>,
    /// The library: a file or a postgres:// URL
    #[arg(long)]
    db: PathBuf,
    /// Add derived tracks until it has this many in all
    #[arg(long)]
    tracks: usize,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let (args, sources) = (Args::parse(), Library::temporary()?);
    sources.index(&args.other_music, &IndexOptions::default(), |_| {})?;
    let library = Library::open_or_create(&args.db)?;
    let (started, numbers) = (Instant::now(), library.stats()?.tracks as usize..args.tracks);
    Deriver::new(&sources)?.add(&library, numbers.clone())?;
    let each = started.elapsed().as_secs_f64() * 1e3 / numbers.len() as f64;
    let stats = library.stats()?;
    let (megabytes, segments) = (stats.bytes as f64 / 1e6, stats.segments);
    println!(
        "{} tracks, {megabytes:.0} MB, {segments} segments; {each:.2} ms a track",
        stats.tracks
    );
    Ok(())
}
