//! A stretch of the input, as a file for symphonia.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use symphonia::core::io::MediaSource;

use crate::bytes::Input;

/// Marks an error of the input itself, since symphonia reports bad data as I/O errors too.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct ReadFailure(pub io::Error);

#[derive(Clone)]
pub struct ByteRange {
    input: Input,
    span: Range<u64>,
    offset: u64,
    is_seekable: bool,
}

impl ByteRange {
    pub fn new(input: Input, span: Range<u64>) -> Self {
        Self { input, span, offset: 0, is_seekable: true }
    }

    pub fn unseekable(self) -> Self {
        Self { is_seekable: false, ..self }
    }

    fn len(&self) -> u64 {
        self.span.end - self.span.start
    }
}

impl Read for ByteRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = self.len().saturating_sub(self.offset).min(buffer.len() as u64) as usize;
        if room == 0 {
            return Ok(0);
        }
        let read = self.input.read_at(self.span.start + self.offset, &mut buffer[..room]);
        let count = read.map_err(|error| io::Error::other(ReadFailure(error)))?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for ByteRange {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let offset = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.offset.checked_add_signed(delta),
            SeekFrom::End(delta) => self.len().checked_add_signed(delta),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}

impl MediaSource for ByteRange {
    fn is_seekable(&self) -> bool {
        self.is_seekable
    }

    fn byte_len(&self) -> Option<u64> {
        self.is_seekable.then(|| self.len())
    }
}
