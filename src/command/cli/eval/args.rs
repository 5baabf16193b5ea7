//! The flags of `earmark eval`.

use std::num::NonZeroU32;
use std::path::PathBuf;

use crate::command::cli::options::{Common, Search, Threads};

#[derive(clap::Args)]
pub struct Args {
    /// Audio files, or folders of them; a fifth are held out, and your library is not touched
    #[arg(required_unless_present = "score", value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// Hold out this music instead of a fifth of the tracks; may be repeated
    #[arg(long, value_name = "PATH")]
    pub unknown: Vec<PathBuf>,

    /// Cut this many clips for each condition
    #[arg(long, value_name = "N", default_value = "50")]
    pub clips: NonZeroU32,

    /// Cut this many clips of the music that is held out [default: five times --clips]
    #[arg(long, value_name = "N")]
    pub unknown_clips: Option<u32>,

    /// Take the rooms from these measured impulse responses: an audio file, or a folder of them
    #[arg(long, value_name = "PATH")]
    pub rooms: Option<PathBuf>,

    /// Take the noise in rooms and halls from these recordings: an audio file, or a folder of them
    #[arg(long, value_name = "PATH")]
    pub noise: Option<PathBuf>,

    /// Also name the real recordings in this CSV file, whose columns are clip, condition and track
    #[arg(long, value_name = "FILE")]
    pub recordings: Option<PathBuf>,

    /// In place of noise, measure recall against speed, tempo and pitch
    #[arg(long)]
    pub warps: bool,

    /// In place of clips, scan a radio programme of this many minutes, and one of unknown music
    #[arg(long, value_name = "MINUTES", num_args = 0..=1, default_missing_value = "60", require_equals = true,
          value_parser = clap::value_parser!(u32).range(1..=240),
          conflicts_with_all = ["clips", "unknown_clips", "score", "plot", "rooms", "noise", "recordings", "warps"])]
    pub broadcast: Option<u32>,

    /// The same seed and music give the same clips
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    /// Write the clips, their truth and earmark's answers to this new folder
    #[arg(long, value_name = "DIR")]
    pub save_clips: Option<PathBuf>,

    /// Score each TOOL.jsonl in a folder that --save-clips made; its lines are as `match --json` prints
    #[arg(long, value_name = "DIR", conflicts_with_all = ["paths", "unknown", "clips", "unknown_clips", "seed", "save_clips", "rooms", "noise", "recordings", "warps"])]
    pub score: Option<PathBuf>,

    /// Draw recall against the signal-to-noise ratio, or against the warp, as a PNG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub search: Search,

    #[command(flatten)]
    pub threads: Threads,

    #[command(flatten)]
    pub common: Common,
}
