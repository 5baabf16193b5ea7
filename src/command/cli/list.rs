//! `earmark list`

use anyhow::Result;

use super::options::Common;
use super::{Status, output, text};

#[derive(clap::Args)]
pub struct Args {
    /// Show only tracks and songs with all these words in their path or tags, whatever the case and accents
    text: Vec<String>,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<Status> {
    let tracks = args.common.open()?.tracks(&args.text.join(" "))?;
    for track in &tracks {
        let (length, name) = (text::clock(track.duration), text::name(track));
        let words = format!("{length:>7}  {name}  ({})", track.path.display());
        output::result(args.common.json, track, &words)?;
        if !args.common.json {
            for song in &track.songs {
                let (length, start) = (text::clock(song.end - song.start), text::clock(song.start));
                let name = text::song_name(song);
                output::line(&format!("{length:>11}  {:>2}. {name}  (at {start})", song.number))?;
            }
        }
    }
    Ok(Status::of_search(args.text.is_empty() || !tracks.is_empty(), false))
}
