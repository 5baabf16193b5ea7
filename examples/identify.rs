//! Indexes a folder into a library in memory, and names a clip.
//!
//!     cargo run --example identify samples/music samples/clips/noisy.wav

use std::error::Error;

use earmark::{Clip, IndexEvent, IndexOptions, Library, MatchOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [music, clip] = &arguments[..] else { return Err("usage: identify FOLDER CLIP".into()) };

    // `Library::open_or_create("music.db")` would keep the tracks for the next run.
    let library = Library::in_memory()?;
    // A bad file does not end the run. It is an event, like progress.
    let summary = library.index(&[music], &IndexOptions::default(), |event| {
        if let IndexEvent::Failed { path, cause, .. } = event {
            eprintln!("{}: {cause}", path.display());
        }
    })?;
    println!("{} tracks", summary.added);

    let answer = library.identify(&Clip::open(clip)?, &MatchOptions::default())?;
    for found in &answer.matches {
        println!("{} at {:.1} s", found.track.title, found.offset);
    }
    if let Some(reason) = answer.reason {
        println!("no match: {reason:?}");
    }
    Ok(())
}
