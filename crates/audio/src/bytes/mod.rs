//! Files, memory and streams, behind one way to read them.

mod input;
mod reader;

pub use input::Input;
pub use reader::Reader;

/// The big-endian number in up to 8 bytes.
pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The little-endian number in up to 8 bytes.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Whether `bytes` hold `expected` at `offset`.
pub fn has_at(bytes: &[u8], offset: usize, expected: &[u8]) -> bool {
    bytes.get(offset..).is_some_and(|rest| rest.starts_with(expected))
}
