//! Answers in one step whether a window has a peak near a place.

use crate::fingerprint::{BINS, Peak};

/// For each bin, a bit for each frame that is within one cell of a peak.
pub struct PeakMap {
    words_a_bin: usize,
    words: Vec<u64>,
}

impl PeakMap {
    pub fn new(frames: usize, peaks: &[Peak]) -> Self {
        let words_a_bin = frames / 64 + 2;
        let mut words = vec![0; BINS * words_a_bin];
        for peak in peaks {
            let (frame, bin) = (peak.frame.index(), peak.bin.index());
            for bin in bin.saturating_sub(1)..BINS.min(bin + 2) {
                for frame in frame.saturating_sub(1)..frame + 2 {
                    words[bin * words_a_bin + frame / 64] |= 1 << (frame % 64);
                }
            }
        }
        Self { words_a_bin, words }
    }

    /// `frame` is at most 64 past the window's end. There is no peak beyond the last bin.
    #[inline(always)]
    pub fn has(&self, frame: usize, bin: usize) -> bool {
        let at = bin.min(BINS) * self.words_a_bin + frame / 64;
        self.words.get(at).is_some_and(|word| word >> (frame % 64) & 1 == 1)
    }

    /// The same for the 64 frames from `frame` on, which is in the window, as bits.
    #[inline(always)]
    pub fn ahead(&self, frame: usize, bin: usize) -> u64 {
        let at = bin.min(BINS) * self.words_a_bin + frame / 64;
        match self.words.get(at..at + 2) {
            Some(&[early, late]) => {
                ((u128::from(late) << 64 | u128::from(early)) >> (frame % 64)) as u64
            }
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::{Bin, Frame, Rank};

    #[test]
    fn a_peak_is_seen_from_one_cell_away_and_no_further() {
        let map = PeakMap::new(100, &[Peak { frame: Frame(64), bin: Bin(9), rank: Rank(0) }]);
        let seen = [7, 8, 10, 11, usize::MAX].map(|bin| map.ahead(60, bin));
        assert_eq!(seen, [0, 0b111 << 3, 0b111 << 3, 0, 0]);
        assert_eq!([62, 63, 65, 66].map(|frame| map.has(frame, 8)), [false, true, true, false]);
    }
}
