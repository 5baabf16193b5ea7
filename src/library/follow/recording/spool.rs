//! Samples that wait in a temporary file, so that hours of them take no memory.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Full scale in 16 bits, with room for the overshoot of a lossy codec.
const SCALE: f32 = 16_384.0;
const SAMPLE_BYTES: usize = 2;
const BUFFER_BYTES: usize = 1 << 18;

pub struct SpoolWriter {
    file: BufWriter<File>,
    piece: Vec<[u8; SAMPLE_BYTES]>,
    samples: usize,
}

/// The file has no name, so it goes with the process however that ends.
pub struct Spool {
    file: Mutex<File>,
    samples: usize,
}

fn failure(cause: io::Error) -> Error {
    Error::File { path: std::env::temp_dir(), cause }
}

impl SpoolWriter {
    pub fn new() -> Result<Self> {
        let file = BufWriter::with_capacity(BUFFER_BYTES, tempfile::tempfile().map_err(failure)?);
        Ok(Self { file, piece: Vec::new(), samples: 0 })
    }

    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.piece.clear();
        self.piece.extend(samples.iter().map(|sample| ((sample * SCALE) as i16).to_ne_bytes()));
        self.samples += samples.len();
        self.file.write_all(self.piece.as_flattened()).map_err(failure)
    }

    pub fn finish(self) -> Result<Spool> {
        let file = self.file.into_inner().map_err(|error| failure(error.into_error()))?;
        Ok(Spool { file: Mutex::new(file), samples: self.samples })
    }
}

impl Spool {
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// With silence before the first sample and after the last.
    pub fn read(&self, wanted: Range<i64>) -> Result<Vec<f32>> {
        let [start, end] = [wanted.start, wanted.end].map(|at| at.clamp(0, self.samples as i64));
        let mut stored = vec![[0; SAMPLE_BYTES]; (wanted.end - wanted.start) as usize];
        if start < end {
            let part = &mut stored[(start - wanted.start) as usize..(end - wanted.start) as usize];
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(start as u64 * SAMPLE_BYTES as u64)).map_err(failure)?;
            file.read_exact(part.as_flattened_mut()).map_err(failure)?;
        }
        Ok(stored.into_iter().map(|bytes| f32::from(i16::from_ne_bytes(bytes)) / SCALE).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_come_back_with_silence_around_them() {
        let mut writer = SpoolWriter::new().unwrap();
        writer.push(&[0.5, -1.25]).unwrap();
        writer.push(&[0.25]).unwrap();
        let spool = writer.finish().unwrap();
        assert_eq!(spool.read(-1..4).unwrap(), [0.0, 0.5, -1.25, 0.25, 0.0]);
        assert_eq!(spool.read(7..9).unwrap(), [0.0, 0.0]);
    }
}
