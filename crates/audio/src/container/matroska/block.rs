//! A Matroska block: one or more packets of one track, and the time of the first.

use super::ebml::number;

/// Enough for a block's track, time and flags.
pub const MAX_HEADER_BYTES: usize = 11;

pub struct Block<'a> {
    pub track: u64,
    /// From the start of the cluster.
    pub ticks: i16,
    flags: u8,
    pub body: &'a [u8],
}

impl<'a> Block<'a> {
    pub fn parse(mut bytes: &'a [u8]) -> Option<Self> {
        let (track, _) = number(&mut bytes)?;
        let ([high, low, flags], body) = bytes.split_first_chunk()?;
        Some(Self { track, ticks: i16::from_be_bytes([*high, *low]), flags: *flags, body })
    }

    pub fn packets(&self) -> Option<Vec<&'a [u8]>> {
        match self.flags >> 1 & 3 {
            0 => Some(vec![self.body]),
            1 => xiph_laced(self.body),
            2 => {
                let size = (self.body.len().checked_sub(1)?) / (usize::from(self.body[0]) + 1);
                unlace(self.body, |_| Some(size))
            }
            _ => {
                let mut previous = None;
                unlace(self.body, |bytes| {
                    // Each size after the first is a signed difference.
                    let (code, length) = number(bytes)?;
                    let base = previous.map_or(0, |size: i64| size + 1 - (1 << (7 * length - 1)));
                    previous = Some(base + code.cast_signed());
                    u32::try_from(previous?).ok().map(|size| size as usize)
                })
            }
        }
    }
}

/// Packets whose sizes are each a run of bytes to be added up.
pub fn xiph_laced(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    unlace(bytes, |bytes| {
        let run = bytes.split_off(..=bytes.iter().position(|byte| *byte < 255)?)?;
        Some(run.iter().map(|byte| usize::from(*byte)).sum())
    })
}

/// Splits a count, the sizes of all packets but the last, and the packets.
fn unlace(
    mut bytes: &[u8],
    mut size: impl FnMut(&mut &[u8]) -> Option<usize>,
) -> Option<Vec<&[u8]>> {
    let sized = *bytes.split_off_first()?;
    let sizes: Vec<usize> = (0..sized).map(|_| size(&mut bytes)).collect::<Option<_>>()?;
    let mut packets: Vec<_> =
        sizes.iter().map(|size| bytes.split_off(..*size)).collect::<Option<_>>()?;
    packets.push(bytes);
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_lacing_gives_the_packets() {
        let packets = |bytes: &'static [u8]| Block::parse(bytes).unwrap().packets().unwrap();
        assert_eq!(packets(b"\x81\0\0\x80abcdef"), [b"abcdef"]);
        assert_eq!(packets(b"\x81\0\0\x82\x02\x03\x01abcdef"), [&b"abc"[..], b"d", b"ef"]);
        assert_eq!(packets(b"\x81\0\0\x84\x02abcdef"), [b"ab", b"cd", b"ef"]);
        assert_eq!(packets(b"\x81\0\0\x86\x02\x83\xbdabcdef"), [&b"abc"[..], b"d", b"ef"]);
    }
}
