//! How the costs grow with the library; see docs/performance.md.
//!
//!     cargo bench --features benchmarks --bench scale -- MUSIC... [--db FILE] [--plot FILE]

mod music;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Parser;
use earmark::workbench::Deriver;
use earmark::{DuplicateOptions, IndexOptions, Library};
use earmark_plot::{Axis, Color, Figure, Marker, Panel};
use music::{KINDS, Music, RUNS};

/// Beyond this many tracks, `duplicates` is not timed.
const MOST_FOR_DUPLICATES: usize = 10_000;

#[derive(Parser)]
struct Args {
    #[arg(default_value = "samples/music")]
    music: Vec<PathBuf>,
    /// The numbers of derived tracks at which to measure
    #[arg(long, value_delimiter = ',', default_value = "1000,10000,100000")]
    tracks: Vec<usize>,
    /// Fill this new database, a file or a postgres:// URL, and keep it
    #[arg(long)]
    db: Option<PathBuf>,
    /// Draw latency against the library's size, as a PNG file
    #[arg(long)]
    plot: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let (args, scratch) = (Args::parse(), tempfile::tempdir()?);
    let (music, folder) = (Music::under(&args.music)?, scratch.path().join("clips"));
    music.write_clips(&folder)?;
    let database = args.db.clone().unwrap_or_else(|| scratch.path().join("library.db"));
    let library = Library::open_or_create(&database)?;
    ensure!(library.stats()?.tracks == 0, "give a database that has no tracks");
    library.index(&music.known, &IndexOptions::default(), |_| {})?;
    let deriver = Deriver::new(&library)?;
    drop(library);

    let (mut filled, mut latencies) = (0, Vec::new());
    for &tracks in &args.tracks {
        let started = Instant::now();
        deriver.add(&Library::open_writable(&database)?, filled..tracks)?;
        let each = started.elapsed().as_secs_f64() * 1e3 / (tracks - filled) as f64;
        let stats = Library::open(&database)?.stats()?;
        let (megabytes, hours) = (stats.bytes as f64 / 1e6, stats.duration / 3_600.0);
        println!(
            "{tracks} tracks: {megabytes:.0} MB, {:.3} an hour, {} segments",
            megabytes / hours,
            stats.segments
        );
        let memory = music::peak_megabytes(std::process::id()).unwrap_or(f64::NAN);
        println!("  storing a track: {each:.2} ms; peak memory {memory:.0} MB");
        let times = KINDS.map(|kind| music::latency(&database, &folder.join(kind)));
        let times = times.into_iter().collect::<Result<Vec<_>>>()?;
        KINDS.iter().zip(&times).for_each(|(kind, time)| println!("  match, {kind}: {time:.1} ms"));
        let memory = music::watch(music::earmark("match", &database).arg(&folder))?;
        println!("  peak memory to match: {memory:.0} MB");
        latencies.push(times);
        filled = tracks;
        if tracks <= MOST_FOR_DUPLICATES {
            println!("  duplicates: {:.2} s", time_duplicates(&Library::open(&database)?)?);
        }
    }
    let Some(file) = args.plot else { return Ok(()) };
    Ok(earmark::write_file(file, &chart(&args.tracks, &latencies).to_png()?)?)
}

/// In seconds.
fn time_duplicates(library: &Library) -> Result<f64> {
    let run = |_| {
        let started = Instant::now();
        library.duplicates(&DuplicateOptions::default())?;
        Ok(started.elapsed().as_secs_f64())
    };
    (0..RUNS).map(run).collect::<Result<_>>().map(music::median)
}

fn chart(sizes: &[usize], latencies: &[Vec<f64>]) -> Figure {
    let places: Vec<f64> = sizes.iter().map(|tracks| (*tracks as f64).log10()).collect();
    let ticks = places.iter().zip(sizes).map(|(place, tracks)| (*place, tracks.to_string()));
    let tracks =
        Axis::linear("four-minute tracks", places[0] - 0.1, places[places.len() - 1] + 0.1);
    let slowest = latencies.iter().flatten().copied().fold(0.0, f64::max);
    let time = Axis::linear("milliseconds", 0.0, 1.1 * slowest);
    let mut panel = Panel::new("One process a clip", tracks.with_ticks(ticks), time);
    for (kind, name) in KINDS.iter().enumerate() {
        let points = places.iter().zip(latencies).map(|(place, times)| (*place, times[kind]));
        panel = panel.line(name, Color::series(kind), points.clone());
        panel = panel.markers("", Color::series(kind), Marker::Dot, points);
    }
    Figure::new("The time to match, against the library's size").panel(panel)
}
