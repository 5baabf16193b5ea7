//! A cursor on the input that can look ahead.

use std::io;

use super::input::Input;

const READ_BYTES: usize = 32 << 10;

#[derive(Clone)]
pub struct Reader {
    input: Input,
    position: u64,
    /// Bytes from here on are hidden.
    end: u64,
    /// `buffer[head..tail]` are the bytes at `position`.
    buffer: Vec<u8>,
    head: usize,
    tail: usize,
}

impl Reader {
    pub fn new(input: Input) -> Self {
        Self { input, position: 0, end: u64::MAX, buffer: Vec::new(), head: 0, tail: 0 }
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// How many bytes are left, which is unknown for a stream.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.input.len()?.min(self.end).saturating_sub(self.position))
    }

    /// Hides the bytes from `end` on.
    pub fn end_at(&mut self, end: u64) {
        self.end = end;
        self.tail = self.head;
    }

    /// A second cursor, for a look elsewhere in a file.
    pub fn fork_at(&self, position: u64) -> Self {
        Self { position, end: self.end, ..Self::new(self.input.clone()) }
    }

    /// The next `count` bytes, or all that are left if those are fewer.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let bytes = self.peek_at_least(count)?;
        Ok(&bytes[..count.min(bytes.len())])
    }

    /// As [`peek`](Self::peek), along with any further bytes that need no waiting for.
    pub fn peek_at_least(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.tail - self.head < count && self.read_more()? {}
        Ok(&self.buffer[self.head..self.tail])
    }

    /// Consumes the next `N` bytes, unless fewer are left.
    pub fn take<const N: usize>(&mut self) -> io::Result<Option<[u8; N]>> {
        let bytes = self.peek(N)?.try_into().ok();
        if bytes.is_some() {
            self.skip(N as u64);
        }
        Ok(bytes)
    }

    /// Moves on without reading, even past the end.
    pub fn skip(&mut self, count: u64) {
        self.head += count.min((self.tail - self.head) as u64) as usize;
        self.position = self.position.saturating_add(count);
    }

    /// Moves on to the next such byte. Returns whether there is one before `end`.
    pub fn skip_to(&mut self, byte: u8, end: u64) -> io::Result<bool> {
        while self.position < end && !self.peek(1)?.is_empty() {
            let bytes = self.peek_at_least(1)?;
            let (count, found) = (bytes.len(), bytes.iter().position(|it| *it == byte));
            self.skip(found.unwrap_or(count) as u64);
            if found.is_some() {
                return Ok(self.position < end);
            }
        }
        Ok(false)
    }

    pub fn seek(&mut self, position: u64) {
        match position.checked_sub(self.position) {
            Some(ahead) => self.skip(ahead),
            None => (self.position, self.tail) = (position, self.head),
        }
    }

    fn read_more(&mut self) -> io::Result<bool> {
        if self.head > 0 {
            self.buffer.copy_within(self.head..self.tail, 0);
            (self.head, self.tail) = (0, self.tail - self.head);
        }
        let from = self.position.saturating_add(self.tail as u64);
        let room = self.end.saturating_sub(from).min(READ_BYTES as u64) as usize;
        if room == 0 {
            return Ok(false);
        }
        if self.buffer.len() < self.tail + room {
            self.buffer.resize(self.tail + room, 0);
        }
        let count = self.input.read_at(from, &mut self.buffer[self.tail..][..room])?;
        self.tail += count;
        Ok(count > 0)
    }
}

impl io::Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.peek_at_least(1)?.read(buffer)?;
        self.skip(count as u64);
        Ok(count)
    }
}
