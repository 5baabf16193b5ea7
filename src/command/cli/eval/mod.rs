//! `earmark eval`

mod broadcast;
mod clips;
mod report;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use earmark::{IndexOptions, Library};
use earmark_testkit::degrade::recorded::Sounds;

use super::options::{Common, Search, Threads};
use super::{Status, index, inputs, output};
use crate::command::eval::clips::Truth;
use crate::command::eval::conditions::Surroundings;
use crate::command::eval::music::{self, Split};
use crate::command::eval::recordings;
use crate::command::eval::saved::{self, Folder};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, or folders of them; a fifth are held out, and your library is not touched
    #[arg(required_unless_present = "score", value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Hold out this music instead of a fifth of the tracks; may be repeated
    #[arg(long, value_name = "PATH")]
    unknown: Vec<PathBuf>,

    /// Cut this many clips for each condition
    #[arg(long, value_name = "N", default_value = "50")]
    clips: NonZeroU32,

    /// Cut this many clips of the music that is held out [default: five times --clips]
    #[arg(long, value_name = "N")]
    unknown_clips: Option<u32>,

    /// Take the rooms from these measured impulse responses: an audio file, or a folder of them
    #[arg(long, value_name = "PATH")]
    rooms: Option<PathBuf>,

    /// Take the noise in rooms and halls from these recordings: an audio file, or a folder of them
    #[arg(long, value_name = "PATH")]
    noise: Option<PathBuf>,

    /// Also name the real recordings in this CSV file, whose columns are clip, condition and track
    #[arg(long, value_name = "FILE")]
    recordings: Option<PathBuf>,

    /// In place of noise, measure recall against speed, tempo and pitch
    #[arg(long)]
    warps: bool,

    /// In place of clips, scan a radio programme of this many minutes, and one of unknown music
    #[arg(long, value_name = "MINUTES", num_args = 0..=1, default_missing_value = "60", require_equals = true,
          value_parser = clap::value_parser!(u32).range(1..=240),
          conflicts_with_all = ["clips", "unknown_clips", "score", "plot", "rooms", "noise", "recordings", "warps"])]
    broadcast: Option<u32>,

    /// The same seed and music give the same clips
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Write the clips, their truth and earmark's answers to this new folder
    #[arg(long, value_name = "DIR")]
    save_clips: Option<PathBuf>,

    /// Score each TOOL.jsonl in a folder that --save-clips made; its lines are as `match --json` prints
    #[arg(long, value_name = "DIR", conflicts_with_all = ["paths", "unknown", "clips", "unknown_clips", "seed", "save_clips", "rooms", "noise", "recordings", "warps"])]
    score: Option<PathBuf>,

    /// Draw recall against the signal-to-noise ratio, or against the warp, as a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    common: Common,
}

/// The music of a run, with the known part of it indexed.
struct Bench {
    library: Library,
    unknown: Vec<PathBuf>,
    surroundings: Surroundings,
    recordings: Vec<(PathBuf, Truth)>,
    folder: Option<Folder>,
    /// Whether some file could not be used.
    failed: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    if let Some(folder) = &args.score {
        report::show(&saved::score(folder)?, args)?;
        return Ok(Status::Success);
    }
    let mut bench = Bench::new(args)?;
    match args.broadcast {
        Some(minutes) => broadcast::run(&bench, minutes, args)?,
        None => report::show(&[clips::run(&mut bench, args)?], args)?,
    }
    Ok(Status::of_search(true, bench.failed))
}

impl Bench {
    fn new(args: &Args) -> Result<Self> {
        let mut failed = false;
        let (music, unknown) =
            (files(&args.paths, &mut failed)?, files(&args.unknown, &mut failed)?);
        let recordings = args
            .recordings
            .as_deref()
            .map(|list| recordings::read(list, &music))
            .transpose()?
            .unwrap_or_default();
        let recorded = recordings.iter().flat_map(|(_, truth)| {
            music.iter().find(|path| path.display().to_string() == truth.track)
        });
        let recorded: Vec<PathBuf> = recorded.cloned().collect();
        let Split { known, unknown } = Split::new(music, unknown, &recorded, args.seed)?;
        let [rooms, noise] =
            [&args.rooms, &args.noise].map(|path| path.as_deref().map(sounds).transpose());
        let surroundings = Surroundings { rooms: rooms?, noise: noise? };
        let folder = args.save_clips.as_deref().map(Folder::create).transpose()?;

        let library = Library::temporary()?;
        let mut options = IndexOptions::default();
        options.threads = args.threads.threads;
        failed |= index::with_progress(&library, &known, &options)?.failed > 0;
        let bench = Self { library, unknown, surroundings, recordings, folder, failed };
        let catalog = bench.tracks_lasting(0.0)?;
        if let Some(folder) = &bench.folder {
            folder.write_catalog(&catalog)?;
        }
        output::note(&format!(
            "{} tracks indexed, {} held out",
            catalog.len(),
            bench.unknown.len()
        ));
        Ok(bench)
    }

    fn tracks_lasting(&self, seconds: f64) -> Result<Vec<PathBuf>> {
        let tracks = self.library.tracks("")?.into_iter();
        Ok(tracks
            .filter(|track| !track.fingerprint_only && track.duration >= seconds)
            .map(|track| track.path)
            .collect())
    }

    fn report_failure(&mut self, path: &Path, cause: &dyn std::fmt::Display) {
        output::failure(path, cause);
        self.failed = true;
    }
}

fn sounds(path: &Path) -> Result<Sounds> {
    let mut sounds = Vec::new();
    for input in inputs::expand(&[path.to_owned()])? {
        let name = input.path.display();
        if let Some(cause) = input.fault {
            bail!("{name}: {cause}");
        }
        sounds.push(music::decode(&input.path).with_context(|| name.to_string())?);
    }
    Sounds::new(sounds).with_context(|| format!("{} holds only silence", path.display()))
}

/// Each file under one name only, so that none is both indexed and held out.
fn files(paths: &[PathBuf], failed: &mut bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for input in inputs::expand(paths)? {
        ensure!(!inputs::is_standard_input(&input.path), "eval needs files, not standard input");
        let resolve = || dunce::canonicalize(&input.path).map_err(|error| error.to_string());
        match input.fault.map_or_else(resolve, Err) {
            Ok(file) => files.push(file),
            Err(cause) => {
                output::failure(&input.path, &cause);
                *failed = true;
            }
        }
    }
    Ok(files)
}
