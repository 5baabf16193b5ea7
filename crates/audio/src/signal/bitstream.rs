//! Finds compressed audio that is stored as if it were PCM, for a surround receiver to decode.
//!
//! DTS CDs and captures of S/PDIF are like that. No header tells, and they play as noise.

use super::block::Block;

/// More than the longest frame of AC-3, E-AC-3 or DTS, in frames of the PCM that carries it.
const SEARCH_FRAMES: usize = 8192;
/// Less than the shortest one.
const MIN_PERIOD_FRAMES: usize = 128;
/// This many sync words that are not evenly spaced are chance.
const MAX_SYNC_WORDS: usize = 8;
/// S/PDIF carries two channels or more, at this rate or more.
const MIN_RATE: u32 = 32_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bitstream {
    Dts,
    /// Any codec, in the bursts of IEC 61937.
    Spdif,
}

impl Bitstream {
    pub const ALL: [Self; 2] = [Self::Dts, Self::Spdif];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dts => "DTS stored as PCM",
            Self::Spdif => "S/PDIF data stored as PCM",
        }
    }

    fn of_sync_word(two_samples: u32) -> Option<Self> {
        match two_samples {
            // In 16 or 14 bits of each sample, and in either byte order.
            0x7ffe_8001 | 0xfe7f_0180 | 0x1fff_e800 | 0xff1f_00e8 => Some(Self::Dts),
            0xf872_4e1f | 0x72f8_1f4e => Some(Self::Spdif),
            _ => None,
        }
    }
}

/// Looks at the start of the audio, after any digital silence, for evenly spaced sync words.
#[derive(Default)]
pub struct BitstreamDetector {
    frames: usize,
    /// The frame at which the search ends. It is unknown until the silence does.
    end: Option<usize>,
    two_samples: u32,
    kind: Option<Bitstream>,
    /// The frames in which sync words of that kind were found.
    sync_words: Vec<usize>,
}

impl BitstreamDetector {
    pub fn give_up(&mut self) {
        self.end = Some(0);
    }

    pub fn is_searching(&self) -> bool {
        self.end.is_none_or(|end| self.frames < end)
    }

    pub fn has_only_met_silence(&self) -> bool {
        self.end.is_none()
    }

    pub fn push(&mut self, block: &Block) -> Option<Bitstream> {
        if block.rate < MIN_RATE || block.planes.len() < 2 {
            self.give_up();
        }
        for frame in 0..block.frames() {
            if !self.is_searching() {
                break;
            }
            for plane in &block.planes {
                let sample = (plane[frame] * 32_768.0) as i16;
                self.two_samples = self.two_samples << 16 | u32::from(sample.cast_unsigned());
                if sample != 0 {
                    self.end.get_or_insert(self.frames + SEARCH_FRAMES);
                }
                if let Some(kind) = Bitstream::of_sync_word(self.two_samples)
                    && kind == *self.kind.get_or_insert(kind)
                    && self.note_sync_word()
                {
                    return Some(kind);
                }
            }
            self.frames += 1;
        }
        None
    }

    /// Returns whether it is the third at one spacing.
    fn note_sync_word(&mut self) -> bool {
        if self.sync_words.len() < MAX_SYNC_WORDS {
            self.sync_words.push(self.frames);
            self.end = Some(self.frames + SEARCH_FRAMES);
        }
        matches!(self.sync_words[..], [.., a, b, c] if c - b == b - a && c - b >= MIN_PERIOD_FRAMES)
    }
}
