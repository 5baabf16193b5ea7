//! The packets of 188 bytes that a transport stream is made of.

use std::io;

use crate::bytes::{Reader, big_endian};

pub const BYTES: usize = 188;
pub const SYNC: u8 = 0x47;
/// Time stamps count these, in 33 bits.
pub const TICKS_PER_SECOND: i64 = 90_000;
/// Recorders may put a time in front of each packet, or parity behind it.
const STRIDES: [usize; 3] = [BYTES, 192, 204];
/// This many sync bytes in step are no accident.
const SYNC_RUN: usize = 4;
/// The fixed part of the header of a PES packet, which holds one or more frames.
const PES_HEADER_BYTES: usize = 9;
const STAMP_BYTES: usize = 5;

/// Which stream or table a packet is part of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pid(pub u16);

impl Pid {
    pub fn read(bytes: &[u8]) -> Self {
        Self(big_endian(&bytes[..2]) as u16 & 0x1fff)
    }
}

/// When a frame is played, and when it is decoded.
#[derive(Clone, Copy)]
pub struct Stamps {
    pub presentation: i64,
    pub decoding: i64,
}

#[derive(Clone)]
pub struct Packet(pub [u8; BYTES]);

impl Packet {
    pub fn pid(&self) -> Pid {
        Pid::read(&self.0[1..])
    }

    /// Whether a table or a PES packet starts in it.
    pub fn starts_unit(&self) -> bool {
        self.0[1] & 0x40 != 0
    }

    /// Whether the tuner has marked it as damaged.
    pub fn is_damaged(&self) -> bool {
        self.0[1] & 0x80 != 0
    }

    pub fn is_scrambled(&self) -> bool {
        self.0[3] & 0xc0 != 0
    }

    pub fn payload(&self) -> &[u8] {
        let start = match self.0[3] >> 4 & 3 {
            1 => 4,
            3 => 5 + usize::from(self.0[4]),
            _ => BYTES,
        };
        self.0.get(start..).unwrap_or_default()
    }

    /// The payload without any PES header.
    pub fn frames(&self) -> &[u8] {
        match (self.starts_unit(), self.payload()) {
            (true, bytes @ [0, 0, 1, _, _, _, _, _, more, ..]) => {
                bytes.get(PES_HEADER_BYTES + usize::from(*more)..).unwrap_or_default()
            }
            (_, bytes) => bytes,
        }
    }

    /// Those of a PES header that starts in it.
    fn stamp_fields(&self) -> Option<&[[u8; STAMP_BYTES]]> {
        let (true, [0, 0, 1, _, _, _, _, flags @ 0x80..=0xff, _, fields @ ..]) =
            (self.starts_unit(), self.payload())
        else {
            return None;
        };
        fields.as_chunks().0.get(..usize::from(flags >> 6) - 1)
    }

    pub fn stamps(&self) -> Option<Stamps> {
        let read = |field: &[u8; STAMP_BYTES]| {
            let bits = big_endian(field).cast_signed();
            (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7fff) << 15 | bits >> 1 & 0x7fff
        };
        let fields = self.stamp_fields()?;
        Some(Stamps { presentation: read(fields.first()?), decoding: read(fields.last()?) })
    }

    pub fn set_stamps(&mut self, ticks: i64) {
        let count = self.stamp_fields().map_or(0, <[_]>::len);
        let start = (BYTES - self.payload().len() + PES_HEADER_BYTES).min(BYTES);
        let bits = (ticks >> 30 & 7) << 33 | (ticks >> 15 & 0x7fff) << 17 | (ticks & 0x7fff) << 1;
        for field in self.0[start..].chunks_exact_mut(STAMP_BYTES).take(count) {
            let markers = i64::from(field[0] & 0xf0) << 32 | 0x01_0001_0001;
            field.copy_from_slice(&(markers | bits).to_be_bytes()[3..]);
        }
    }
}

/// Finds the packets in a run of bytes, wherever it is entered and after damage.
#[derive(Default)]
pub struct Packets {
    /// From one packet to the next, while they are in step.
    stride: Option<usize>,
}

impl Packets {
    /// Gives `None` at the end of the input, or at the position `end`.
    pub fn next(&mut self, reader: &mut Reader, end: u64) -> io::Result<Option<Packet>> {
        while let Ok(bytes) = <[u8; BYTES]>::try_from(reader.peek(BYTES)?)
            && reader.position() < end
        {
            if bytes[0] != SYNC {
                self.stride = None;
            } else if self.stride.is_none() {
                let ahead = reader.peek(SYNC_RUN * STRIDES[2])?;
                let is_in_step = |stride: &usize| {
                    ahead.iter().step_by(*stride).take(SYNC_RUN).all(|it| *it == SYNC)
                };
                self.stride = STRIDES.into_iter().find(is_in_step);
            }
            reader.skip(self.stride.unwrap_or(1) as u64);
            if self.stride.is_some() {
                return Ok(Some(Packet(bytes)));
            }
        }
        Ok(None)
    }
}
