//! What a clip costs, one process a clip, in several libraries and builds; see docs/performance.md.
//!
//!     cargo bench --bench latency -- CLIPS... --db FILE [--db URL...] [--beside OTHER_EARMARK]

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Parser;
use wait4::Wait4;

#[derive(Parser)]
struct Args {
    /// Folders, each with clips of one kind
    #[arg(required = true)]
    clips: Vec<PathBuf>,
    /// A library: a file or a postgres:// URL
    #[arg(long, required = true)]
    db: Vec<PathBuf>,
    /// The build of earmark to time
    #[arg(long, default_value = env!("CARGO_BIN_EXE_earmark"))]
    program: PathBuf,
    /// Time this build too
    #[arg(long)]
    beside: Vec<PathBuf>,
    /// Drop the library from the page cache before each clip. Needs GNU dd
    #[arg(long)]
    cold: bool,
    #[arg(long, hide = true)]
    bench: bool,
}

/// Of one process.
struct Cost {
    is_named: bool,
    wall_ms: f64,
    cpu_ms: f64,
    megabytes: f64,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let programs = || [&args.program].into_iter().chain(&args.beside);
    let entrants: Vec<_> =
        args.db.iter().flat_map(|db| programs().map(move |program| (program, db))).collect();
    println!(
        "clips | library | program | named | median ms if named | median CPU ms | mean CPU ms | mean ms | most MB"
    );
    for folder in &args.clips {
        let mut costs: Vec<Vec<Cost>> = entrants.iter().map(|_| Vec::new()).collect();
        for (number, clip) in earmark::audio_files(folder).into_iter().enumerate() {
            let clip = clip?;
            // They take turns, since a machine's speed drifts, and each is first as often as the others.
            for turn in (0..entrants.len()).map(|turn| (number + turn) % entrants.len()) {
                let (program, database) = entrants[turn];
                if args.cold {
                    evict(database)?;
                }
                costs[turn].push(cost(program, database, &clip)?);
            }
        }
        for ((program, database), costs) in entrants.iter().zip(&costs) {
            let names = [folder, *database, *program].map(|path| path.display().to_string());
            println!("{} | {}", names.join(" | "), summary(costs));
        }
    }
    Ok(())
}

fn cost(program: &Path, database: &Path, clip: &Path) -> Result<Cost> {
    let mut command = Command::new(program);
    command.args(["match", "--db"]).args([database, clip]).stdout(Stdio::null());
    let started = Instant::now();
    let used = command.spawn()?.wait4()?;
    ensure!(matches!(used.status.code(), Some(0 | 1)), "{command:?} failed");
    Ok(Cost {
        is_named: used.status.success(),
        wall_ms: started.elapsed().as_secs_f64() * 1e3,
        cpu_ms: (used.rusage.utime + used.rusage.stime).as_secs_f64() * 1e3,
        megabytes: used.rusage.maxrss as f64 / 1e6,
    })
}

fn evict(file: &Path) -> Result<()> {
    let mut input = OsString::from("if=");
    input.push(file);
    let status =
        Command::new("dd").arg(input).args(["iflag=nocache", "count=0", "status=none"]).status()?;
    ensure!(status.success(), "dd could not evict {}", file.display());
    Ok(())
}

fn summary(costs: &[Cost]) -> String {
    let named = || costs.iter().filter(|cost| cost.is_named);
    let mean = |of: fn(&Cost) -> f64| costs.iter().map(of).sum::<f64>() / costs.len() as f64;
    format!(
        "{} of {} | {:.1} | {:.1} | {:.1} | {:.1} | {:.0}",
        named().count(),
        costs.len(),
        median(named().map(|cost| cost.wall_ms).collect()),
        median(costs.iter().map(|cost| cost.cpu_ms).collect()),
        mean(|cost| cost.cpu_ms),
        mean(|cost| cost.wall_ms),
        costs.iter().map(|cost| cost.megabytes).fold(0.0, f64::max),
    )
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}
