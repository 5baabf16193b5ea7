//! A packet's bits, least significant first.

use crate::bytes::little_endian;

/// Reads zeros past the end, so that the hot loops need only ask [`is_spent`](Self::is_spent) now
/// and then.
#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    /// The first byte that `count` does not cover.
    next: usize,
    buffer: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next: 0, buffer: 0, count: 0 }
    }

    /// The next 32 bits. Topping up every time is cheaper than a branch that cannot be predicted.
    #[inline(always)]
    pub fn peek(&mut self) -> u32 {
        let rest = self.bytes.get(self.next..).unwrap_or_default();
        let word = rest.first_chunk().map_or_else(|| last_word(rest), |b| u64::from_le_bytes(*b));
        self.buffer |= word << self.count;
        self.next += (63 - self.count as usize) / 8;
        self.count |= 56;
        self.buffer as u32
    }

    /// Consumes bits that have been peeked at.
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.buffer >>= width;
        self.count -= width;
    }

    #[inline]
    pub fn read(&mut self, width: u32) -> usize {
        let value = u64::from(self.peek()) & !(!0 << width);
        self.skip(width);
        value as usize
    }

    pub fn flag(&mut self) -> bool {
        self.read(1) == 1
    }

    /// Reads a number that must be below `bound`.
    pub fn index(&mut self, width: u32, bound: usize) -> Option<usize> {
        Some(self.read(width)).filter(|index| *index < bound)
    }

    /// Reads a count less one, and then that many items.
    pub fn list<T>(
        &mut self,
        width: u32,
        mut item: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        (0..=self.read(width)).map(|_| item(self)).collect()
    }

    /// Whether more was read than there is.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        8 * self.next > 8 * self.bytes.len() + self.count as usize
    }
}

#[cold]
fn last_word(bytes: &[u8]) -> u64 {
    little_endian(bytes)
}

/// How many bits it takes to write `value`.
pub fn width_of(value: usize) -> u32 {
    usize::BITS - value.leading_zeros()
}
