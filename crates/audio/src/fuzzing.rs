//! The way in for the fuzz targets. No part of the API.

use crate::bytes::{Input, Reader};
use crate::container::{matroska_tags, mp4_tags};
use crate::ffmpeg::{Listing, split_for_fuzzing};
use crate::tags::{Tags, id3v2, trailing, vorbis_comments};

/// Cuts the bytes into segments, if they are a transport stream.
pub fn transport_stream(bytes: &[u8]) {
    split_for_fuzzing(Reader::new(Input::from_bytes(bytes.to_vec())));
}

/// What each parser of tags makes of the bytes.
pub fn tags(bytes: &[u8]) -> Vec<Tags> {
    let reader = || Reader::new(Input::from_bytes(bytes.to_vec()));
    vec![
        id3v2::read(&mut reader()).ok().flatten().unwrap_or_default(),
        trailing::read(&mut reader()).unwrap_or_default(),
        vorbis_comments::read(bytes),
        matroska_tags(bytes),
        mp4_tags(bytes),
        Listing::parse(&String::from_utf8_lossy(bytes)).tags,
    ]
}
