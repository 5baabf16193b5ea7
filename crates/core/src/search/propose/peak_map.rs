//! Answers in one step where a window has peaks near a bin.

use crate::fingerprint::{BINS, Peak};

/// A word starts at every this many frames. It then reaches 56 frames beyond each of them, which is an
/// asterism at just over half its tempo.
const FRAMES_A_LINE: usize = 8;

/// One word more than there are bins, which stays empty.
type Line = [u64; BINS + 1];

static NO_PEAKS: Line = [0; BINS + 1];

/// For each bin, a bit for each frame that is within one cell of a peak.
pub struct PeakMap {
    /// Up to the last peak.
    lines: Vec<Line>,
}

/// What a [`PeakMap`] has from one frame on.
#[derive(Clone, Copy)]
pub struct PeaksAhead<'a> {
    line: &'a Line,
    shift: usize,
}

impl PeakMap {
    pub fn new(peaks: &[Peak]) -> Self {
        let last = peaks.iter().map(|peak| (peak.frame.index() + 1) / FRAMES_A_LINE).max();
        let mut lines = vec![NO_PEAKS; last.map_or(0, |last| last + 1)];
        for peak in peaks {
            let (frame, bin) = (peak.frame.index(), peak.bin.index());
            let starts = (0..=frame + 1).step_by(FRAMES_A_LINE);
            for (line, start) in
                lines.iter_mut().zip(starts).skip(frame.saturating_sub(64) / FRAMES_A_LINE)
            {
                let bits = (0b111_u128 << (frame + 1 - start) >> 2) as u64;
                line[bin.saturating_sub(1)..BINS.min(bin + 2)]
                    .iter_mut()
                    .for_each(|it| *it |= bits);
            }
        }
        Self { lines }
    }

    #[inline(always)]
    pub fn from(&self, frame: usize) -> PeaksAhead<'_> {
        let line = self.lines.get(frame / FRAMES_A_LINE).unwrap_or(&NO_PEAKS);
        PeaksAhead { line, shift: frame % FRAMES_A_LINE }
    }
}

impl PeaksAhead<'_> {
    /// The frames that are near a peak in `bin`, as bits. There is no peak beyond the last bin.
    #[inline(always)]
    pub fn near(self, bin: usize) -> u64 {
        self.line[bin.min(BINS)] >> self.shift
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::{Bin, Frame, Rank};

    #[test]
    fn a_peak_is_seen_from_one_cell_away_and_no_further() {
        let map = PeakMap::new(&[Peak { frame: Frame(64), bin: Bin(9), rank: Rank(0) }]);
        let seen = [7, 8, 10, 11, usize::MAX].map(|bin| map.from(60).near(bin));
        assert_eq!(seen, [0, 0b111 << 3, 0b111 << 3, 0, 0]);
        for frame in 9..100 {
            let expected = (0b111_u128 << 63 >> frame) as u64;
            assert_eq!(map.from(frame).near(8), expected, "{frame}");
        }
    }
}
