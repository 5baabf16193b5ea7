//! Finds a time in a file that has time stamps but no table, as Ogg and FLAC have.
//!
//! Plain bisection could land in a second file that was joined on, whose stamps start again. So
//! the search moves forward by only a share of what lies behind it. A step over a join then meets
//! an earlier stamp, and is taken back.

use std::io;

use crate::bytes::Reader;

/// A step is at most the bytes behind it, divided by this.
const STEP_DIVISOR: u64 = 4;
/// Reading this much is as quick as searching it.
const NEAR_BYTES: u64 = 16 << 10;
/// How far from each step's end a stamp is looked for.
const REACH_BYTES: u64 = 1 << 20;

/// Moves `reader` to a packet whose stamp is at most `target`, and not far from it. Gives that
/// stamp, or `None` if it stays where it is.
///
/// Packets start with `first_byte`. `stamp_at` tells the stamp of one that is at the reader, and
/// may give 0 for one of another file.
pub fn towards(
    reader: &mut Reader,
    target: u64,
    first_byte: u8,
    mut stamp_at: impl FnMut(&mut Reader) -> io::Result<Option<u64>>,
) -> io::Result<Option<u64>> {
    let Some(remaining) = reader.remaining() else { return Ok(None) };
    let origin = reader.position();
    let (mut low, mut high, mut reached) = (origin, origin + remaining, 0);
    while high.saturating_sub(low) > NEAR_BYTES {
        let from = low + ((low - origin) / STEP_DIVISOR).min((high - low) / 2) + 1;
        reader.seek(from);
        let mut stamp = None;
        while stamp.is_none() && reader.skip_to(first_byte, high.min(from + REACH_BYTES))? {
            stamp = stamp_at(reader)?;
            reader.skip(stamp.is_none().into());
        }
        match stamp.filter(|stamp| (reached + 1..=target).contains(stamp)) {
            Some(stamp) => (low, reached) = (reader.position(), stamp),
            None => high = from,
        }
    }
    reader.seek(low);
    Ok((low > origin).then_some(reached))
}
