//! A track's peaks, packed to about two bytes each.
//!
//! A chunk holds the peaks of 256 frames, as little-endian 16-bit words in order of frame and bin:
//!
//! | Bits  | A peak                                  | A rest              |
//! |-------|-----------------------------------------|---------------------|
//! | 0-9   | its bin                                 | 1023                |
//! | 10-11 | frames since the previous word          | frames to skip...   |
//! | 12-15 | its rank, as an index into [`GRADES`]   | ...in all six bits  |

use super::units::{BINS, Bin, Frame, Peak, Rank};

pub const CHUNK_FRAMES: u32 = 256;

/// The ranks that can be stored. Any other is rounded down.
const GRADES: [u8; 16] = [0, 1, 2, 4, 6, 8, 10, 12, 14, 17, 20, 24, 28, 32, 36, 40];
const REST: u16 = 0x3ff;
const LONGEST_STEP: u32 = 3;
const LONGEST_REST: u32 = 63;

impl Rank {
    /// This rank as it comes back from storage.
    pub fn as_stored(self) -> Self {
        Self(GRADES[self.grade()])
    }

    fn grade(self) -> usize {
        GRADES.partition_point(|grade| *grade <= self.0) - 1
    }
}

/// The peaks of [`CHUNK_FRAMES`] frames. Always well formed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chunk(Vec<u8>);

impl Chunk {
    /// Returns `None` if the bytes are damaged.
    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let chunk = Self(bytes);
        let in_range = |peak: Peak| peak.frame.0 < CHUNK_FRAMES && peak.bin.index() < BINS;
        let is_sound = chunk.is_plainly_sound() || chunk.peaks(Frame(0)).all(in_range);
        (chunk.0.len().is_multiple_of(2) && is_sound).then_some(chunk)
    }

    /// A test that vectorises, and that every chunk which earmark writes passes.
    fn is_plainly_sound(&self) -> bool {
        let (mut frames, mut strays) = (0_u32, 0_u32);
        for word in self.0.as_chunks().0.iter().map(|bytes| u32::from(u16::from_le_bytes(*bytes))) {
            let (bin, high) = (word & u32::from(REST), word >> 10);
            let is_rest = bin == u32::from(REST);
            frames = frames.wrapping_add(if is_rest { high } else { high & LONGEST_STEP });
            strays |= u32::from(!is_rest & (bin >= BINS as u32));
        }
        self.0.len() < 1 << 20 && frames < CHUNK_FRAMES && strays == 0
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The peaks of a chunk that starts at frame `start`.
    pub fn peaks(&self, start: Frame) -> impl Iterator<Item = Peak> {
        let mut frame = start.0;
        self.0.as_chunks().0.iter().filter_map(move |bytes| {
            let word = u16::from_le_bytes(*bytes);
            let (bin, high) = (word & REST, u32::from(word >> 10));
            frame = frame.saturating_add(if bin == REST { high } else { high & LONGEST_STEP });
            let rank = Rank(GRADES[usize::from(word >> 12)]);
            (bin != REST).then_some(Peak { frame: Frame(frame), bin: Bin(bin), rank })
        })
    }
}

/// The binary fingerprint of a track.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constellation {
    chunks: Vec<Chunk>,
    latest: Frame,
    len: usize,
}

impl Constellation {
    /// The inverse of [`Self::chunks`].
    pub fn from_chunks(chunks: Vec<Chunk>) -> Self {
        let start = Frame(chunks.len().saturating_sub(1) as u32 * CHUNK_FRAMES);
        let last_peak = chunks.last().and_then(|chunk| chunk.peaks(start).last());
        let len = chunks.iter().map(|chunk| chunk.peaks(Frame(0)).count()).sum();
        Self { chunks, latest: last_peak.map_or(start, |peak| peak.frame), len }
    }

    /// Adds a peak that is no earlier than the last.
    pub fn push(&mut self, peak: Peak) {
        let number = (peak.frame.0 / CHUNK_FRAMES) as usize;
        if number >= self.chunks.len() {
            if let Some(finished) = self.chunks.last_mut() {
                finished.0.shrink_to_fit();
            }
            self.chunks.resize(number + 1, Chunk::default());
            self.latest = Frame(number as u32 * CHUNK_FRAMES);
        }
        let bytes = &mut self.chunks[number].0;
        let mut step = peak.frame.0 - self.latest.0;
        while step > LONGEST_STEP {
            let rest = step.min(LONGEST_REST);
            bytes.extend((REST | (rest as u16) << 10).to_le_bytes());
            step -= rest;
        }
        bytes.extend(
            (peak.bin.0 | (step as u16) << 10 | (peak.rank.grade() as u16) << 12).to_le_bytes(),
        );
        self.latest = peak.frame;
        self.len += 1;
    }

    /// The number of peaks.
    pub fn len(&self) -> usize {
        self.len
    }

    /// One chunk for every [`CHUNK_FRAMES`] frames, up to the last peak.
    pub fn chunks(&self) -> &[Chunk] {
        &self.chunks
    }

    /// All of [`Self::peaks`], faster than collecting them.
    pub fn unpacked(&self) -> Vec<Peak> {
        let mut peaks = Vec::with_capacity(self.len);
        self.peaks().for_each(|peak| peaks.push(peak));
        peaks
    }

    pub fn peaks(&self) -> impl Iterator<Item = Peak> {
        (0..)
            .zip(&self.chunks)
            .flat_map(|(number, chunk)| chunk.peaks(Frame(number * CHUNK_FRAMES)))
    }
}

impl FromIterator<Peak> for Constellation {
    fn from_iter<I: IntoIterator<Item = Peak>>(peaks: I) -> Self {
        let mut constellation = Self::default();
        peaks.into_iter().for_each(|peak| constellation.push(peak));
        constellation
    }
}
