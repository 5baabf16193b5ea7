//! The seconds beside a play, where jingles and station names are.
//!
//! Those are too short for the windows of the deepest search, and may be too faint for any other.
//! Trying every alignment in every short window would be slow, but a play has only two sides.

use std::ops::Range;

use super::history::{SECOND, StreamFrame};

/// About the shortest audio that a library holds. A longer one is found from this much of it.
const LENGTH: StreamFrame = 7 * SECOND / 2;
const LEAST_LENGTH: StreamFrame = 3 * SECOND / 2;
/// A window may fade this far into the plays beside it.
const FADE: StreamFrame = SECOND / 4;

#[derive(Default)]
pub struct JingleSearch {
    waiting: Vec<Range<StreamFrame>>,
    /// The latest that was handed out. The end of one play and the start of the next may give the same.
    latest: Range<StreamFrame>,
}

impl JingleSearch {
    pub fn note_start(&mut self, start: StreamFrame) {
        self.waiting.push((start + FADE).saturating_sub(LENGTH)..start + FADE);
    }

    pub fn note_end(&mut self, end: StreamFrame) {
        self.waiting.push(end.saturating_sub(FADE)..end.saturating_sub(FADE) + LENGTH);
    }

    /// The next to search: what is left of a window within the `audio` that is at hand, and outside `plays`.
    /// One that is not all there yet goes on waiting, unless the stream `is_complete`.
    pub fn next(
        &mut self,
        audio: Range<StreamFrame>,
        is_complete: bool,
        plays: &[Range<StreamFrame>],
    ) -> Option<Range<StreamFrame>> {
        while let Some(at) = self.waiting.iter().position(|it| is_complete || it.end <= audio.end) {
            let window = self.waiting.remove(at);
            let window = window.start.max(audio.start)..window.end.min(audio.end);
            let open = plays.iter().fold(window, |window, play| {
                let before = window.start..window.end.min(play.start + FADE);
                let after = window.start.max(play.end.saturating_sub(FADE))..window.end;
                if length(&before) >= length(&after) { before } else { after }
            });
            let again = open.start.max(self.latest.start)..open.end.min(self.latest.end);
            if length(&open) >= LEAST_LENGTH.max(length(&again) + SECOND / 2) {
                self.latest = open.clone();
                return Some(open);
            }
        }
        None
    }
}

fn length(frames: &Range<StreamFrame>) -> StreamFrame {
    frames.end.saturating_sub(frames.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_gap_between_plays_is_searched_and_only_once() {
        let (mut jingles, plays) = (JingleSearch::default(), [0..500, 590..900, 880..1_000]);
        for play in &plays {
            jingles.note_start(play.start);
            jingles.note_end(play.end);
        }
        let mut next = |is_complete| jingles.next(0..1_050, is_complete, &plays);
        assert_eq!([false, false, true].map(&mut next), [Some(492..598), None, Some(992..1_050)]);
    }
}
