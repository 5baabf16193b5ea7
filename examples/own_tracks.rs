//! Adds audio that is held in memory under a program's own ids, and gets those back with a match.
//!
//!     cargo run --example own_tracks

use std::error::Error;
use std::f32::consts::TAU;

use earmark::{Clip, Fingerprint, Library, MatchOptions, NewTrack};
use serde_json::json;

const RATE: u32 = 22_050;

/// Ten seconds of plucked notes, which stand in for whatever samples your program has.
fn jingle(step: u32) -> Vec<f32> {
    let note = move |number: u32| {
        let hertz = 220.0 * ((number * number * step % 37) as f32 / 12.0).exp2();
        (0..RATE / 5).map(move |sample| {
            let seconds = sample as f32 / RATE as f32;
            0.5 * (TAU * hertz * seconds).sin() * (-12.0 * seconds).exp()
        })
    };
    (0..50).flat_map(note).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let library = Library::in_memory()?;
    let (samples, download) = (jingle(5), include_bytes!("../samples/music/night-ferry.wav"));

    // One transaction: either both are stored, or neither is.
    library.add_all([
        NewTrack::new("advert:17", Fingerprint::from_samples(&samples, RATE)?)
            .title("Spring sale")
            .metadata(json!({ "client": "Acme", "cents_per_play": 40 })),
        // Encoded bytes bring their own tags.
        NewTrack::new("song:1", Fingerprint::from_audio_bytes(download)?),
    ])?;

    let clip = Clip::from_samples(&samples[3 * RATE as usize..][..4 * RATE as usize], RATE)?;
    for found in library.identify(&clip, &MatchOptions::default())?.matches {
        let (name, metadata) = (found.track.name, found.track.metadata);
        let (name, metadata) = (name.unwrap_or_default(), metadata.unwrap_or_default());
        println!("{name} at {:.1} s, for {}", found.offset, metadata["client"]);
    }

    library.remove_named(&["advert:17"])?;
    for track in library.tracks("")? {
        println!("left: {}", track.title);
    }
    Ok(())
}
