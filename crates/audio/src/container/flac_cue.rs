//! FLAC's own form of a cue sheet, which has times and no titles.

use std::time::Duration;

use crate::bytes::big_endian;
use crate::chapters::Chapter;
use crate::tags::Tags;

pub const BLOCK_TYPE: u8 = 5;

const HEADER_BYTES: usize = 396;
const TRACK_BYTES: usize = 36;
const INDEX_BYTES: usize = 12;
const IS_DATA: u8 = 0x80;

/// Reads the block of a stream with `rate` samples a second, as far as it is intact.
pub fn read(block: &[u8], rate: u32) -> Tags {
    let (mut rest, mut chapters) = (block.get(HEADER_BYTES..).unwrap_or_default(), Vec::new());
    while let Some(track) = rest.split_off(..TRACK_BYTES)
        && let Some(indexes) = rest.split_off(..usize::from(track[35]) * INDEX_BYTES)
    {
        // The last track only marks the end, and has no index.
        let first = indexes.chunks(INDEX_BYTES).find(|index| index[8] == 1);
        if let Some(index) = first.filter(|_| track[21] & IS_DATA == 0) {
            let sample = big_endian(&track[..8]).saturating_add(big_endian(&index[..8]));
            let start = Duration::from_secs(sample) / rate.max(1);
            chapters.push(Chapter { number: track[8].into(), start, ..Chapter::default() });
        }
    }
    Tags::of_chapters(chapters)
}
