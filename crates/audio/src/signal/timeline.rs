//! Lays decoded blocks end to end, with silence for gaps, and keeps the time.

use std::mem::take;

use super::block::Block;
use super::mixer::Mixer;
use crate::error::Result;

/// The most silence made at a time, in frames.
const GAP_STEP: usize = 1 << 14;

pub struct Timeline {
    pub mixer: Mixer,
    /// The time up to which audio was mixed or skipped.
    seconds: f64,
    /// Whether time has passed with no output since the latest block.
    has_skipped: bool,
    /// Silence to insert before the next block or, if negative, audio to drop from its start.
    shift_seconds: f64,
    /// Silence to insert before the next audio that is not dropped.
    pause_seconds: f64,
    gap: Option<Gap>,
}

/// Silence that is still to be made, and the audio that waits behind it.
struct Gap {
    frames: usize,
    next: Block,
    first_frame: usize,
}

impl Timeline {
    pub fn new(mixer: Mixer) -> Self {
        Self {
            mixer,
            seconds: 0.0,
            has_skipped: false,
            shift_seconds: 0.0,
            pause_seconds: 0.0,
            gap: None,
        }
    }

    pub fn has_audio(&self) -> bool {
        self.mixer.input_format().is_some()
    }

    /// The time at which the next block starts.
    pub fn seconds(&self) -> f64 {
        self.seconds + self.shift_seconds + self.pause_seconds
    }

    /// Makes what follows later, with no output for the time between.
    pub fn skip(&mut self, seconds: f64) {
        self.seconds += seconds;
        self.has_skipped |= seconds > 0.0;
    }

    /// Makes what follows later by inserting silence or, if negative, earlier by dropping audio.
    pub fn shift(&mut self, seconds: f64) {
        self.shift_seconds += seconds;
    }

    /// Inserts silence, which does not cancel out against audio that is to be dropped.
    pub fn pause(&mut self, seconds: f64) {
        self.pause_seconds += seconds;
    }

    /// Adds a block. [`fill_gap`](Self::fill_gap) must run out before the next one.
    pub fn push(&mut self, block: &Block) -> Result<()> {
        debug_assert!(self.gap.is_none());
        if block.frames() == 0 {
            return Ok(());
        }
        let rate = f64::from(block.rate);
        let shift = (self.shift_seconds * rate).round();
        let first_frame = block.frames().min(-shift as usize);
        if first_frame == block.frames() {
            self.shift_seconds += block.seconds();
            return Ok(());
        }
        self.mixer.follow_format(block)?;
        if take(&mut self.has_skipped) {
            self.mixer.resume_at((self.seconds * rate).round() as u64);
        }
        let frames = shift as usize + (self.pause_seconds * rate).round() as usize;
        (self.shift_seconds, self.pause_seconds) = (0.0, 0.0);
        self.seconds += (frames + block.frames() - first_frame) as f64 / rate;
        match frames {
            0 => self.mixer.push(block, first_frame),
            _ => self.gap = Some(Gap { frames, next: block.clone(), first_frame }),
        }
        Ok(())
    }

    /// Makes a little more of a gap's silence, so that a long gap takes no more memory than a
    /// short one. Returns whether there was any to make.
    pub fn fill_gap(&mut self) -> bool {
        let Some(gap) = &mut self.gap else { return false };
        let frames = gap.frames.min(GAP_STEP);
        self.mixer.push_silence(frames);
        gap.frames -= frames;
        if let Some(gap) = self.gap.take_if(|gap| gap.frames == 0) {
            self.mixer.push(&gap.next, gap.first_frame);
        }
        true
    }
}
