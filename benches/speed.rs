//! The speed of each job on real music; see docs/performance.md.
//!
//!     cargo bench --features benchmarks --bench speed -- MUSIC...

mod music;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use cpu_time::ProcessTime;
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, IndexOptions, Library, MatchOptions, benchmarks};
use music::{KINDS, Music, RUNS};

/// Stages and scanning are timed on this many of the files.
const SAMPLED_FILES: usize = 10;

#[derive(Parser)]
struct Args {
    #[arg(default_value = "samples/music")]
    music: Vec<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

/// In seconds.
#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
}

fn cost(work: impl FnOnce() -> Result<()>) -> Result<Cost> {
    let (wall, cpu) = (Instant::now(), ProcessTime::now());
    work()?;
    Ok(Cost { wall: wall.elapsed().as_secs_f64(), cpu: cpu.elapsed().as_secs_f64() })
}

fn main() -> Result<()> {
    let (music, scratch) = (Music::under(&Args::parse().music)?, tempfile::tempdir()?);
    let database = scratch.path().join("library.db");
    indexing(&[&music.known[..], &music.unknown].concat())?;
    let memory = music::watch(music::earmark("index", &database).args(&music.known))?;
    println!("peak memory to index: {memory:.0} MB");

    let folder = scratch.path().join("clips");
    music.write_clips(&folder)?;
    let clean = music::latency(&database, &folder.join(KINDS[0]))?;
    for kind in KINDS {
        let time = music::latency(&database, &folder.join(kind))?;
        println!("match, {kind}: {time:.1} ms, {:.1} x clean", time / clean);
    }
    let memory = music::watch(music::earmark("match", &database).arg(folder))?;
    println!("peak memory to match: {memory:.0} MB");

    let sample: Vec<_> =
        music.known.iter().step_by(music.known.len().div_ceil(SAMPLED_FILES)).collect();
    stages(&sample)?;
    scanning(&Library::open(&database)?, &[&sample[..], &[&music.unknown[0]]].concat())
}

fn decode_only(file: &Path) -> Result<()> {
    let mut decoder = Decoder::open(file, &DecodeOptions::new(Clip::SAMPLE_RATE))?;
    while decoder.next_chunk()?.is_some() {}
    Ok(())
}

fn ffmpeg(file: &Path) -> Result<()> {
    let mut command = Command::new("ffmpeg");
    command
        .args(["-v", "error", "-i"])
        .arg(file)
        .args(["-ac", "1", "-ar", "8000", "-f", "null", "-"]);
    ensure!(command.stdin(Stdio::null()).status()?.success(), "it failed on {}", file.display());
    Ok(())
}

fn indexing(files: &[PathBuf]) -> Result<()> {
    let index = |threads| {
        let (library, mut options) = (Library::temporary()?, IndexOptions::default());
        options.threads = NonZeroUsize::new(threads);
        let cost = cost(|| Ok(library.index(files, &options, |_| {}).map(drop)?))?;
        anyhow::Ok((cost, library.stats()?))
    };
    let (mut rounds, mut stats) = (Vec::new(), None);
    // They take turns, since a shared machine's speed drifts.
    for _ in 0..RUNS {
        let decoding = cost(|| files.iter().try_for_each(|file| decode_only(file)))?;
        let ((one, _), (two, totals)) = (index(1)?, index(2)?);
        rounds.push([decoding, one, two]);
        stats = Some(totals);
    }
    let [decoding, one, two] = [0, 1, 2].map(|job| Cost {
        wall: music::median(rounds.iter().map(|round| round[job].wall).collect()),
        cpu: music::median(rounds.iter().map(|round| round[job].cpu).collect()),
    });
    let stats = stats.context("nothing was timed")?;
    let hours = stats.duration / 3_600.0;
    println!(
        "{} files, {hours:.2} hours, {:.3} MB an hour",
        files.len(),
        stats.bytes as f64 / 1e6 / hours
    );
    println!(
        "decoding alone: {:.1} s of CPU, {:.0} x real time",
        decoding.cpu,
        stats.duration / decoding.cpu
    );
    println!(
        "indexing, 1 thread: {:.1} s of CPU, {:.2} x decoding",
        one.cpu,
        one.cpu / decoding.cpu
    );
    println!("indexing, 2 threads: {:.1} s, {:.2} x as fast", two.wall, one.wall / two.wall);
    match cost(|| files.iter().try_for_each(|file| ffmpeg(file))) {
        Ok(Cost { wall, .. }) => {
            println!("ffmpeg: {wall:.1} s; indexing takes {:.2} x that", two.wall / wall)
        }
        Err(cause) => println!("ffmpeg was not timed: {cause}"),
    }
    Ok(())
}

fn stages(files: &[&PathBuf]) -> Result<()> {
    let (mut seconds, mut totals) = (0.0, Vec::new());
    for file in files {
        let clip = Clip::open(file)?;
        let times = benchmarks::time_stages(&clip);
        totals.resize(times.len(), ("", Duration::ZERO));
        totals
            .iter_mut()
            .zip(times)
            .for_each(|(total, (name, time))| *total = (name, total.1 + time));
        seconds += clip.seconds();
    }
    for (name, time) in totals {
        println!("{name}: {:.0} x real time", seconds / time.as_secs_f64());
    }
    Ok(())
}

/// The files one after another, as one recording.
fn scanning(library: &Library, files: &[&PathBuf]) -> Result<()> {
    let mut scanner = library.scanner(Clip::SAMPLE_RATE, &MatchOptions::default())?;
    let (mut seconds, mut decoding, mut scanning) = (0.0, 0.0, 0.0);
    for file in files {
        let mut samples = Vec::new();
        decoding += cost(|| music::decode(file, Clip::SAMPLE_RATE).map(|all| samples = all))?.cpu;
        scanning += cost(|| Ok(scanner.push(&samples).map(drop)?))?.cpu;
        seconds += samples.len() as f64 / f64::from(Clip::SAMPLE_RATE);
    }
    let (both, alone) = (seconds / (decoding + scanning), seconds / decoding);
    println!("scanning: {both:.0} x real time with decoding, which alone runs at {alone:.0} x");
    Ok(())
}
