//! `earmark stats`

use anyhow::Result;
use earmark::{BucketLoad, Stats};
use serde::Serialize;

use super::options::Common;
use super::text::{bytes, clock, grouped};
use super::{Status, output};

const BAR_WIDTH: u64 = 40;

#[derive(clap::Args)]
pub struct Args {
    /// Leave out the bucket load, which takes reading every bucket
    #[arg(long)]
    quick: bool,

    #[command(flatten)]
    common: Common,
}

/// A line of JSON output.
#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    stats: Stats,
    #[serde(flatten)]
    load: Option<BucketLoad>,
}

pub fn run(args: &Args) -> Result<Status> {
    let library = args.common.open()?;
    let stats = library.stats()?;
    let load = (!args.quick).then(|| library.bucket_load()).transpose()?;
    if args.common.json {
        output::json(&Report { stats, load })?;
    } else {
        print_sizes(&stats)?;
        if let Some(load) = load.filter(|load| load.buckets > 0) {
            print_load(&load, stats.postings)?;
        }
    }
    Ok(Status::Success)
}

fn row(name: &str, value: &str) -> Result<()> {
    output::line(&format!("{name:<12}{value}"))
}

fn print_sizes(stats: &Stats) -> Result<()> {
    row("Tracks", &grouped(stats.tracks))?;
    if stats.outdated > 0 {
        let remedy = "read by an earlier release; `earmark index` their folders to read them again";
        row("Outdated", &format!("{}, {remedy}", grouped(stats.outdated)))?;
    }
    row("Recordings", &grouped(stats.recordings))?;
    row("Length", &clock(stats.duration))?;
    row("Database", &bytes(stats.bytes))?;
    row("Peaks", &grouped(stats.peaks))?;
    row("Bands", &stats.bands.to_string())?;
    row("Postings", &grouped(stats.postings))?;
    row("Segments", &stats.segments.to_string())?;
    if stats.removed_duration > 0.0 {
        let length = clock(stats.removed_duration);
        row("Removed", &format!("{length}, whose postings `earmark compact` drops"))?;
    }
    Ok(())
}

fn print_load(load: &BucketLoad, postings: u64) -> Result<()> {
    let mean = postings as f64 / load.buckets as f64;
    row("Buckets", &format!("{}, of {mean:.2} postings on average", grouped(load.buckets)))?;
    if let Some(fullest) = load.fullest.first() {
        row("Fullest", &format!("{} postings, at key {}", grouped(fullest.postings), fullest.key))?;
    }
    output::line("")?;
    output::line(&format!("{:>13}{:>15}", "Postings", "Buckets"))?;
    let tallest = load.histogram.iter().copied().max().unwrap_or(1);
    for (class, buckets) in load.histogram.iter().enumerate() {
        let least = 1_u64 << class;
        let sizes = if class == 0 { "1".into() } else { format!("{least}-{}", 2 * least - 1) };
        let bar = "#".repeat((buckets * BAR_WIDTH).div_ceil(tallest) as usize);
        output::line(format!("{sizes:>13}{:>15}  {bar}", grouped(*buckets)).trim_end())?;
    }
    Ok(())
}
