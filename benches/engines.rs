//! The time to match in copies of one library, on SQLite and on PostgreSQL; see docs/scaling.md.
//!
//!     cargo bench --bench engines -- MUSIC --db FILE --db URL...

#[allow(dead_code, reason = "the other benchmarks measure memory too")]
mod music;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Parser;
use music::{KINDS, Music, RUNS};

#[derive(Parser)]
struct Args {
    /// The music that the scale benchmark filled the library from
    #[arg(required = true)]
    music: Vec<PathBuf>,
    /// A copy of the library; the others are compared with the first
    #[arg(long, required = true)]
    db: Vec<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let (args, scratch) = (Args::parse(), tempfile::tempdir()?);
    Music::under(&args.music)?.write_clips(scratch.path())?;
    for kind in KINDS {
        let folder = scratch.path().join(kind);
        let files = earmark::audio_files(&folder).into_iter().collect::<Result<Vec<_>, _>>()?;
        let by_clip = files.iter().map(|file| in_turns(&args.db, file));
        report(
            &format!("{kind}, one process a clip"),
            &medians(&by_clip.collect::<Result<Vec<_>>>()?),
        );

        let mut in_batch = in_turns(&args.db, &folder)?;
        in_batch.iter_mut().for_each(|time| *time /= files.len() as f64);
        report(&format!("{kind}, one process for all"), &in_batch);
    }
    Ok(())
}

/// The milliseconds in each database. They take turns, so that a change in the machine's speed hits all.
fn in_turns(databases: &[PathBuf], clips: &Path) -> Result<Vec<f64>> {
    let round = |_| databases.iter().map(|database| music::time_match(database, clips)).collect();
    Ok(medians(&(0..RUNS).map(round).collect::<Result<Vec<_>>>()?))
}

/// Of each column.
fn medians(rows: &[Vec<f64>]) -> Vec<f64> {
    (0..rows[0].len()).map(|at| music::median(rows.iter().map(|row| row[at]).collect())).collect()
}

fn report(what: &str, times: &[f64]) {
    let cells: Vec<_> =
        times.iter().map(|time| format!("{time:.1} ms ({:.1})", time / times[0])).collect();
    println!("{what}: {}", cells.join(", "));
}
