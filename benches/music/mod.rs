//! Clips cut from real music, and the real binary timed on them.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use earmark::audio::{DecodeOptions, Decoder};
use earmark_testkit::degrade::{level, noise, warp};
use earmark_testkit::wav;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const RATE: u32 = 16_000;
const CLIPS: usize = 16;
/// One file in this many is left out of the library, to be unknown.
const HELD_OUT_ONE_IN: usize = 10;
pub const RUNS: usize = 5;

pub const KINDS: [&str; 4] = ["clean 5 s", "5 s at 0 dB", "10 s, 5% fast", "unknown 10 s"];

pub struct Music {
    pub known: Vec<PathBuf>,
    pub unknown: Vec<PathBuf>,
}

impl Music {
    pub fn under(folders: &[PathBuf]) -> Result<Self> {
        let (mut known, mut unknown) = (Vec::new(), Vec::new());
        for (place, file) in folders.iter().flat_map(earmark::audio_files).enumerate() {
            if place % HELD_OUT_ONE_IN == 0 { &mut unknown } else { &mut known }.push(file?);
        }
        ensure!(!known.is_empty(), "give a folder with two tracks or more");
        Ok(Self { known, unknown })
    }

    /// Makes a folder of WAV files for each of [`KINDS`].
    pub fn write_clips(&self, folder: &Path) -> Result<()> {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let second = RATE as usize;
        for place in 0..CLIPS {
            let [known, unknown] = [&self.known, &self.unknown].map(|files| {
                let samples = decode(&files[place * files.len() / CLIPS], RATE)?;
                let spare =
                    samples.len().checked_sub(11 * second).context("a track is too short")?;
                anyhow::Ok(samples[spare * (place + 4) / (CLIPS + 8)..][..11 * second].to_vec())
            });
            let (known, unknown) = (known?, unknown?);
            let clean = &known[..5 * second];
            let noisy = level::mix(clean, &noise::pink(clean.len(), RATE, rng), 0.0);
            let fast = &warp::speed(&known, 1.05)[..10 * second];
            for (kind, clip) in KINDS.iter().zip([clean, &noisy, fast, &unknown[..10 * second]]) {
                fs::create_dir_all(folder.join(kind))?;
                let bytes = wav::encode(&level::normalize(clip), RATE, &[])?;
                fs::write(folder.join(kind).join(format!("{place}.wav")), bytes)?;
            }
        }
        Ok(())
    }
}

pub fn decode(path: &Path, rate: u32) -> Result<Vec<f32>> {
    Ok(Decoder::open(path, &DecodeOptions::new(rate))?.read_to_end()?)
}

pub fn earmark(command: &str, database: &Path) -> Command {
    let mut earmark = Command::new(env!("CARGO_BIN_EXE_earmark"));
    earmark.args([command, "--db"]).arg(database).stdout(Stdio::null());
    earmark
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The milliseconds that one process takes to name a clip, or a folder of them on one thread.
pub fn time_match(database: &Path, clips: &Path) -> Result<f64> {
    let started = Instant::now();
    let status = earmark("match", database).args(["--threads", "1"]).arg(clips).status()?;
    ensure!(matches!(status.code(), Some(0 | 1)), "match failed");
    Ok(started.elapsed().as_secs_f64() * 1e3)
}

/// In milliseconds, for one process a clip: the median of each clip's runs, and of those.
pub fn latency(database: &Path, clips: &Path) -> Result<f64> {
    let mut times = Vec::new();
    for clip in earmark::audio_files(clips) {
        let clip = clip?;
        times.push(median((0..RUNS).map(|_| time_match(database, &clip)).collect::<Result<_>>()?));
    }
    Ok(median(times))
}

/// The most memory that a process has had so far, in MB. Linux only.
pub fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(size.trim_end_matches("kB").trim().parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// Runs a command to its end, and returns its peak memory in MB.
pub fn watch(command: &mut Command) -> Result<f64> {
    let (mut child, mut peak) = (command.spawn()?, 0.0);
    loop {
        peak = peak_megabytes(child.id()).unwrap_or(peak);
        if let Some(status) = child.try_wait()? {
            ensure!(status.code() != Some(2), "{command:?} failed");
            return Ok(peak);
        }
        thread::sleep(Duration::from_millis(5));
    }
}
