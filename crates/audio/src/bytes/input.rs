//! The bytes to decode, read by position.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::cleanup::TempFolder;
use crate::error::{AudioError, Result};
use crate::in_use::GuardedFile;

/// How much of a stream's start is kept, so that another decoder can begin again.
const REWIND_BYTES: usize = 32 << 20;
/// How much of a stream's past is kept after that: more than any parser reads ahead.
const LOOK_BACK_BYTES: usize = 256 << 10;
const READ_BYTES: usize = 32 << 10;
const SPOOL_NAME: &str = "stream";

/// A handle on the bytes. Clones share them, so a parser that fails does not take them with it.
#[derive(Clone)]
pub struct Input(Arc<Mutex<Shared>>);

struct Shared {
    origin: Origin,
    bytes_read: u64,
}

enum Origin {
    File { file: GuardedFile, cursor: u64, len: u64, path: PathBuf, _spool: Option<TempFolder> },
    Memory(Vec<u8>),
    Stream(Stream),
}

struct Stream {
    reader: Box<dyn Read + Send>,
    /// The latest bytes, which start at position `forgotten`.
    window: Vec<u8>,
    forgotten: u64,
    keep: usize,
    spool_limit: u64,
}

impl Input {
    pub fn open(path: &Path, spool_limit: u64) -> io::Result<Self> {
        let file = GuardedFile::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(Self::from_stream(file, spool_limit));
        }
        let (len, path) = (metadata.len(), path.to_owned());
        Ok(Self::new(Origin::File { file, cursor: 0, len, path, _spool: None }))
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self::new(Origin::Memory(bytes))
    }

    pub fn from_stream(reader: impl Read + Send + 'static, spool_limit: u64) -> Self {
        let (reader, window) = (Box::new(reader), Vec::new());
        let stream = Stream { reader, window, forgotten: 0, keep: REWIND_BYTES, spool_limit };
        Self::new(Origin::Stream(stream))
    }

    fn new(origin: Origin) -> Self {
        Self(Arc::new(Mutex::new(Shared { origin, bytes_read: 0 })))
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The length, which a stream lacks.
    pub fn len(&self) -> Option<u64> {
        match &self.lock().origin {
            Origin::File { len, .. } => Some(*len),
            Origin::Memory(bytes) => Some(bytes.len() as u64),
            Origin::Stream(_) => None,
        }
    }

    pub fn bytes_read(&self) -> u64 {
        let count = self.lock().bytes_read;
        count.min(self.len().unwrap_or(u64::MAX))
    }

    /// Reads what is at hand, waiting only if nothing is. Returns 0 at the end.
    pub fn read_at(&self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut shared = self.lock();
        let count = match &mut shared.origin {
            Origin::File { len, .. } if position >= *len => 0,
            Origin::File { file, cursor, .. } => {
                if *cursor != position {
                    *cursor = file.seek(SeekFrom::Start(position))?;
                }
                let count = read_uninterrupted(file, buffer)?;
                *cursor += count as u64;
                count
            }
            Origin::Memory(bytes) => copy_from(bytes, position, buffer),
            Origin::Stream(stream) => stream.read_at(position, buffer)?,
        };
        shared.bytes_read += count as u64;
        Ok(count)
    }

    /// Whether the bytes from `position` on can still be read.
    pub fn holds(&self, position: u64) -> bool {
        !matches!(&self.lock().origin, Origin::Stream(stream) if stream.forgotten > position)
    }

    /// Lets a stream forget its start.
    pub fn forgo_rewind(&self) {
        if let Origin::Stream(stream) = &mut self.lock().origin {
            stream.keep = LOOK_BACK_BYTES;
        }
    }

    /// Gives up a stream, from its start, to be read elsewhere. A file stays.
    pub fn take_stream(&self) -> Option<impl Read + Send + 'static> {
        let Origin::Stream(stream @ Stream { forgotten: 0, .. }) = &mut self.lock().origin else {
            return None;
        };
        let start = std::mem::take(&mut stream.window);
        stream.forgotten = start.len() as u64;
        let rest = std::mem::replace(&mut stream.reader, Box::new(io::empty()));
        Some(io::Cursor::new(start).chain(rest))
    }

    /// Reads a stream to its end, into a temporary file.
    pub fn make_seekable(&self) -> Result<()> {
        if self.len().is_none() {
            self.path()?;
        }
        Ok(())
    }

    /// A file with these bytes, which lasts as long as they do.
    pub fn path(&self) -> Result<PathBuf> {
        let mut shared = self.lock();
        let (mut file, spool) = match &mut shared.origin {
            // Resolved, as a name like /dev/stdin means something else to another process.
            Origin::File { path, .. } => return Ok(dunce::canonicalize(path)?),
            Origin::Memory(bytes) => spool(bytes.as_slice(), u64::MAX)?,
            Origin::Stream(stream) if stream.forgotten > 0 => {
                return Err(AudioError::malformed(
                    "a stream turns into a format that needs a file",
                ));
            }
            Origin::Stream(Stream { window, reader, spool_limit, .. }) => {
                spool(window.as_slice().chain(reader), *spool_limit)?
            }
        };
        let (len, path) = (file.stream_position()?, spool.path().join(SPOOL_NAME));
        let file = GuardedFile::adopt(file, &path)?;
        shared.origin =
            Origin::File { file, cursor: len, len, path: path.clone(), _spool: Some(spool) };
        Ok(path)
    }
}

impl Stream {
    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        while position >= self.forgotten + self.window.len() as u64 {
            if self.window.len() > 2 * self.keep {
                let excess = self.window.len() - self.keep;
                self.window.drain(..excess);
                self.window.shrink_to(4 * self.keep);
                self.forgotten += excess as u64;
            }
            let room = buffer.len().min(READ_BYTES);
            let count = read_uninterrupted(&mut self.reader, &mut buffer[..room])?;
            if count == 0 {
                return Ok(0);
            }
            self.window.extend_from_slice(&buffer[..count]);
        }
        let offset = position.checked_sub(self.forgotten).ok_or(io::ErrorKind::NotSeekable)?;
        Ok(copy_from(&self.window, offset, buffer))
    }
}

fn copy_from(bytes: &[u8], offset: u64, buffer: &mut [u8]) -> usize {
    let rest = &bytes[offset.min(bytes.len() as u64) as usize..];
    let count = rest.len().min(buffer.len());
    buffer[..count].copy_from_slice(&rest[..count]);
    count
}

fn read_uninterrupted(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

fn spool(bytes: impl Read, limit: u64) -> Result<(File, TempFolder)> {
    let explain = |error: io::Error| {
        io::Error::new(error.kind(), format!("cannot copy it to a temporary file: {error}"))
    };
    let folder = TempFolder::new().map_err(explain)?;
    let mut file = File::create_new(folder.path().join(SPOOL_NAME)).map_err(explain)?;
    if io::copy(&mut bytes.take(limit.saturating_add(1)), &mut file).map_err(explain)? > limit {
        return Err(AudioError::OverLimit(format!(
            "this format cannot be streamed, and is over the limit of {} MiB for a pipe; \
             save it as a file",
            limit >> 20
        )));
    }
    Ok((file, folder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_is_read_in_bounded_memory() {
        let input = Input::from_stream(io::repeat(7), 0);
        input.forgo_rewind();
        assert_eq!(input.read_at(50 << 20, &mut [0; 4096]).unwrap(), 4096);
        let Origin::Stream(stream) = &input.lock().origin else { panic!("not a stream") };
        assert!(stream.window.capacity() <= 4 * LOOK_BACK_BYTES);
    }

    #[test]
    fn spooling_stops_at_the_limit() {
        let refusal = Input::from_stream(io::repeat(7), 1 << 20).make_seekable().unwrap_err();
        assert!(refusal.to_string().contains("limit of 1 MiB"), "{refusal}");
    }

    #[test]
    fn a_spool_holds_the_whole_stream_and_goes_with_its_input() {
        let input = Input::from_stream(&b"abcdef"[..], 100);
        input.read_at(0, &mut [0; 2]).unwrap();
        let path = input.path().unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"abcdef");
        drop(input);
        assert!(!path.exists());
    }
}
