//! Containers and codecs: any bytes give an error or finite samples, as a file and as a stream.

#![no_main]

use std::io::Cursor;
use std::panic;

use earmark_audio::{DecodeOptions, Decoder};
use libfuzzer_sys::fuzz_target;

const RATE: u32 = 8000;
/// More of the same would cost executions, and a few bytes can stand for an hour of silence.
const MOST_SAMPLES: usize = RATE as usize / 2;

/// The decoder is meant to outlive a panic in a codec's crate. Any other panic is a find.
fn tolerate_panics_of_codec_crates() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let file = info.location().map_or("", |location| location.file());
        if !["/symphonia-", "/ruopus-", "/lewton-"].iter().any(|name| file.contains(name)) {
            abort(info);
        }
    }));
}

fuzz_target!(init: tolerate_panics_of_codec_crates(), |bytes: &[u8]| {
    earmark_audio::fuzzing::transport_stream(bytes);
    let options = DecodeOptions::new(RATE).ffmpeg(false);
    let decoder = match bytes.len() % 4 {
        0 => Decoder::from_stream(Cursor::new(bytes.to_vec()), &options),
        _ => Decoder::from_bytes(bytes.to_vec(), &options),
    };
    let (Ok(mut decoder), mut samples) = (decoder, 0) else { return };
    while samples < MOST_SAMPLES
        && let Ok(Some(chunk)) = decoder.next_chunk()
    {
        assert!(!chunk.is_empty() && chunk.iter().all(|sample| sample.is_finite()));
        samples += chunk.len();
    }
});
