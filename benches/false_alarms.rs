//! How often unknown music is matched at each confidence; see docs/accuracy.md.
//!
//!     cargo bench --bench false_alarms -- --db FILE --rooms DIR --noise DIR UNKNOWN...

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;
use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, Library, MatchOptions};
use earmark_core::parallel;
use earmark_testkit::degrade::recorded::Sounds;
use earmark_testkit::degrade::{level, room};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RATE: u32 = Clip::SAMPLE_RATE;
const CONFIDENCES: [f64; 3] = [0.99, 0.999, 0.9999];
/// The lengths of each kind of clip in seconds, and its share of the clips.
const LENGTHS: [(f64, f64, f64); 3] = [(0.7, 2.0, 0.55), (2.0, 6.0, 0.33), (6.0, 25.0, 0.12)];

#[derive(Parser)]
struct Args {
    /// Music of which the library has none
    #[arg(required = true)]
    unknown: Vec<PathBuf>,
    #[arg(long)]
    db: PathBuf,
    /// Measured impulse responses
    #[arg(long)]
    rooms: PathBuf,
    /// Recorded noise
    #[arg(long)]
    noise: PathBuf,
    #[arg(long, default_value_t = 30_000)]
    clips: usize,
    #[arg(long, hide = true)]
    bench: bool,
}

/// An unknown clip's row of [`LENGTHS`], whether it is noisy, and the confidence of its surest match.
type Trial = (usize, bool, f64);

fn main() -> Result<()> {
    let args = Args::parse();
    let library = Library::open(&args.db)?;
    let (rooms, noise) = (sounds(&args.rooms)?, sounds(&args.noise)?);
    let tracks = files(&args.unknown)?;
    let count = args.clips.div_ceil(tracks.len());
    let work = |(path, seed): (&PathBuf, u64)| -> Result<Vec<Trial>> {
        let mut trials = Vec::new();
        let (track, rng) = (decode(path)?, &mut ChaCha8Rng::seed_from_u64(seed));
        for number in 0..count {
            let (row, is_noisy) = (row_at((number as f64 + 0.5) / count as f64), rng.random());
            let (least, most, _) = LENGTHS[row];
            let seconds = rng.random_range(least.ln()..most.ln()).exp();
            let length = track.len().min((seconds * f64::from(RATE)) as usize);
            let mut clip = track[rng.random_range(0..=track.len() - length)..][..length].to_vec();
            if is_noisy {
                let heard = room::convolve(&clip, rooms.response(RATE, rng));
                clip = level::mix(&heard, &noise.cut(length, rng), rng.random_range(-10.0..10.0));
            }
            trials.push((row, is_noisy, surest(&library, &clip, path)?));
        }
        Ok(trials)
    };
    let trials = parallel::map(tracks.iter().zip(0..), None, work);
    let trials = trials.into_iter().collect::<Result<Vec<_>>>()?;
    print_table(&trials.concat());
    Ok(())
}

fn row_at(mut share: f64) -> usize {
    let is_within = |(_, _, own): &(f64, f64, f64)| {
        share -= own;
        share < 0.0
    };
    LENGTHS.iter().position(is_within).unwrap_or(LENGTHS.len() - 1)
}

/// Names each sure match on standard error, since it may be a copy that was overlooked.
fn surest(library: &Library, samples: &[f32], source: &Path) -> Result<f64> {
    let mut options = MatchOptions::default();
    options.min_confidence = CONFIDENCES[0];
    let matches = library.identify(&Clip::from_samples(samples, RATE)?, &options)?.matches;
    for found in matches.iter().filter(|found| found.confidence >= CONFIDENCES[1]) {
        let seconds = samples.len() as f64 / f64::from(RATE);
        eprintln!("{seconds:.1} s of {}: {}", source.display(), serde_json::to_string(found)?);
    }
    Ok(matches.iter().map(|found| found.confidence).fold(0.0, f64::max))
}

fn print_table(trials: &[Trial]) {
    let print = |name: &str, chosen: &dyn Fn(&&Trial) -> bool| {
        let clips = trials.iter().filter(chosen).count();
        let cell = |confidence: f64| {
            let matched = trials.iter().filter(chosen).filter(|trial| trial.2 >= confidence);
            format!("{} ({:.1})", matched.count(), clips as f64 * (1.0 - confidence))
        };
        println!("| {name} | {clips} | {} |", CONFIDENCES.map(cell).join(" | "));
    };
    println!(
        "| Clips | Count | Matched (promised) at 0.99 | 0.999 | 0.9999 |\n|---|--:|--:|--:|--:|"
    );
    for (row, (least, most, _)) in LENGTHS.into_iter().enumerate() {
        for (is_noisy, kind) in [(false, "clean"), (true, "in a noisy room")] {
            print(&format!("{least} to {most} s, {kind}"), &|it| (it.0, it.1) == (row, is_noisy));
        }
    }
    print("all", &|_| true);
}

fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    Ok(paths.iter().flat_map(earmark::audio_files).collect::<Result<_, _>>()?)
}

fn sounds(folder: &Path) -> Result<Sounds> {
    let sounds =
        files(&[folder.to_owned()])?.iter().map(|file| decode(file)).collect::<Result<_>>()?;
    Sounds::new(sounds).with_context(|| format!("{} holds no sound", folder.display()))
}

fn decode(path: &Path) -> Result<Vec<f32>> {
    Ok(Decoder::open(path, &DecodeOptions::new(RATE))?.read_to_end()?)
}
