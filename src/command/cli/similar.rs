//! `earmark similar`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use earmark::{Library, Similar, SimilarOptions};

use super::inputs::{self, Input};
use super::options::Common;
use super::part::Part;
use super::{Status, output, text};

/// Tracks that are named when words fit several.
const EXAMPLES: usize = 3;

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, in the library or not, or words that pick out one track
    track: PathBuf,

    /// Show this many tracks
    #[arg(long, value_name = "N", default_value = "10")]
    top: NonZeroUsize,

    /// Compare with every track, in place of those that share an LSH bucket
    #[arg(long)]
    exact: bool,

    /// Also write the tracks to this M3U playlist
    #[arg(long, value_name = "FILE")]
    m3u: Option<PathBuf>,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut options = SimilarOptions::default();
    (options.top, options.exact) = (args.top.get(), args.exact);
    let found = search(&args.common.open()?, &args.track, &options)?;
    if let Some(file) = &args.m3u {
        write_playlist(file, &found).context("cannot write the playlist")?;
    }
    for similar @ Similar { track, cosine, .. } in &found {
        let words = format!("{cosine:5.2}  {}  ({})", text::name(track), track.path.display());
        output::result(args.common.json, similar, &words)?;
    }
    if found.is_empty() {
        output::note("nothing is similar: the track is silent, or the library has no other");
    }
    Ok(Status::of_search(!found.is_empty(), false))
}

fn search(library: &Library, given: &Path, options: &SimilarOptions) -> Result<Vec<Similar>> {
    let words = given.to_string_lossy();
    if let Some(track) = library.track_at(given)? {
        return Ok(library.similar(track.id, options)?);
    }
    if given.is_file() || inputs::is_standard_input(given) {
        let clip = Input { path: given.to_owned(), fault: None }.clip(&Part::default().options()?);
        let clip = clip.map_err(|cause| anyhow!("{words}: {cause}"))?;
        return Ok(library.similar_to(&clip, options)?);
    }
    match &library.tracks(&words)?[..] {
        [] => {
            bail!("{words} is neither a file nor found in the library; `earmark list` shows that")
        }
        [track] => Ok(library.similar(track.id, options)?),
        several => {
            let examples: Vec<_> = several.iter().take(EXAMPLES).map(text::name).collect();
            let (count, examples) = (several.len(), examples.join("; "));
            bail!("{words} fits {count} tracks, such as {examples}; name one")
        }
    }
}

fn write_playlist(file: &Path, found: &[Similar]) -> Result<()> {
    let is_playlist = file.extension().is_some_and(|end| end.to_string_lossy().starts_with("m3u"));
    if file.is_file() && !is_playlist {
        bail!("{} exists, and is not named like a playlist", file.display());
    }
    let mut playlist = b"#EXTM3U\n".to_vec();
    for Similar { track, .. } in found {
        let Some(file) = track.audio_file() else {
            output::warning(&track.path, "it has no audio file, and is left out of the playlist");
            continue;
        };
        let path = file.as_os_str().as_encoded_bytes();
        if path.contains(&b'\n') || path.contains(&b'\r') {
            output::warning(&track.path, "a playlist cannot hold a name with a line break");
            continue;
        }
        let name = text::name(track).replace(char::is_control, " ");
        playlist.extend(format!("#EXTINF:{:.0},{name}\n", track.duration).bytes());
        playlist.extend(path.iter().chain(b"\n"));
    }
    output::save(file, &playlist)
}
