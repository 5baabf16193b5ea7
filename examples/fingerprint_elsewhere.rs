//! One side fingerprints audio as it streams past, and the other stores it without ever having the audio.
//!
//!     cargo run --example fingerprint_elsewhere samples/music/night-ferry.wav samples/clips/room.wav

use std::error::Error;
use std::path::{Path, PathBuf};

use earmark::audio::{DecodeOptions, Decoder};
use earmark::{Clip, Fingerprint, Fingerprinter, Library, MatchOptions, NewTrack};

const RATE: u32 = 48_000;

/// The samples could as well come from a microphone. For a file, `Fingerprint::from_audio_file` is shorter.
fn sender(audio: &Path) -> earmark::Result<Vec<u8>> {
    let mut source = Decoder::open(audio, &DecodeOptions::new(RATE))?;
    let mut fingerprinter = Fingerprinter::new(RATE)?;
    while let Some(samples) = source.next_chunk()? {
        fingerprinter.push(samples)?;
    }
    Ok(fingerprinter.finish()?.to_bytes())
}

/// Bytes that were damaged on the way are an error here, and nothing is stored.
fn receiver(library: &Library, message: &[u8]) -> earmark::Result<()> {
    library.add(NewTrack::new("upload:1", Fingerprint::from_bytes(message)?)).map(drop)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [track, clip] = &arguments[..] else {
        return Err("usage: fingerprint_elsewhere TRACK CLIP".into());
    };

    let message = sender(track)?;
    println!("sent {} bytes", message.len());

    let library = Library::in_memory()?;
    receiver(&library, &message)?;
    for found in library.identify(&Clip::open(clip)?, &MatchOptions::default())?.matches {
        println!("{} at {:.1} s", found.track.title, found.offset);
    }
    Ok(())
}
