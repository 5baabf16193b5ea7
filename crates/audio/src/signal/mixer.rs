//! Lays decoded blocks end to end on one timeline, whatever their rates and channels.

use std::ops::Range;

use super::downmix::Downmix;
use super::resampler::Resampler;
use crate::error::Result;
use crate::limits;

/// The most silence made at a time, in frames.
const GAP_STEP: usize = 1 << 14;

/// A stretch of decoded audio: one equally long plane for each channel.
#[derive(Clone, Default)]
pub struct Block {
    pub rate: u32,
    pub planes: Vec<Vec<f32>>,
}

impl Block {
    pub fn frames(&self) -> usize {
        self.planes.first().map_or(0, Vec::len)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    /// Adds `more` to the end. A block keeps to one format, so what differs takes its place.
    pub fn append(&mut self, more: &Self) {
        if (self.rate, self.planes.len()) != (more.rate, more.planes.len()) {
            self.reset(more.rate, more.planes.len());
        }
        self.planes
            .iter_mut()
            .zip(&more.planes)
            .for_each(|(plane, more)| plane.extend_from_slice(more));
    }

    pub fn drop_last(&mut self, seconds: f64) {
        let kept = self.frames().saturating_sub((seconds * f64::from(self.rate)).round() as usize);
        self.planes.iter_mut().for_each(|plane| plane.truncate(kept));
    }

    /// Empties the block for new audio, keeping its memory.
    pub fn reset(&mut self, rate: u32, channels: usize) {
        self.rate = rate;
        self.planes.resize_with(channels, Vec::new);
        self.planes.iter_mut().for_each(Vec::clear);
    }
}

pub struct Mixer {
    output_rate: u32,
    /// The rate of the latest block, and the resampler for it.
    current: Option<(u32, Resampler)>,
    downmix: Downmix,
    /// The length of all that was mixed.
    seconds: f64,
    /// Time that passed with no output.
    skipped_seconds: f64,
    /// Silence to insert before the next block or, if negative, audio to drop from its start.
    shift_seconds: f64,
    /// Silence to insert before the next audio that is not dropped.
    pause_seconds: f64,
    /// Frames of silence still to make, and the samples that wait behind them.
    gap_frames: usize,
    mono: Vec<f32>,
    output: Vec<f32>,
}

impl Mixer {
    pub fn new(output_rate: u32) -> Self {
        Self {
            output_rate,
            current: None,
            downmix: Downmix::default(),
            seconds: 0.0,
            skipped_seconds: 0.0,
            shift_seconds: 0.0,
            pause_seconds: 0.0,
            gap_frames: 0,
            mono: Vec::new(),
            output: Vec::new(),
        }
    }

    pub fn output_rate(&self) -> u32 {
        self.output_rate
    }

    pub fn has_audio(&self) -> bool {
        self.current.is_some()
    }

    /// The time at which the next block starts.
    pub fn seconds(&self) -> f64 {
        self.seconds + self.skipped_seconds + self.shift_seconds + self.pause_seconds
    }

    /// Makes what follows later, with no output for the time between.
    pub fn skip(&mut self, seconds: f64) {
        self.skipped_seconds += seconds;
    }

    /// How many samples of output come before a time that follows every skip.
    pub fn samples_before(&self, seconds: f64) -> u64 {
        ((seconds - self.skipped_seconds) * f64::from(self.output_rate)).round() as u64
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
        debug_assert_eq!(self.gap_frames, 0);
        if block.frames() == 0 {
            return Ok(());
        }
        let rate = f64::from(block.rate);
        let shift = (self.shift_seconds * rate).round();
        let dropped = block.frames().min(-shift as usize);
        if dropped == block.frames() {
            self.shift_seconds += block.seconds();
            return Ok(());
        }
        self.follow_format(block)?;
        self.gap_frames = shift as usize + (self.pause_seconds * rate).round() as usize;
        (self.shift_seconds, self.pause_seconds) = (0.0, 0.0);
        self.mix(block, dropped..block.frames());
        Ok(())
    }

    fn follow_format(&mut self, block: &Block) -> Result<()> {
        limits::check_channels(block.planes.len())?;
        if self.current.as_ref().is_none_or(|(rate, _)| *rate != block.rate) {
            let resampler = Resampler::new(block.rate, self.output_rate)?;
            self.flush();
            self.current = Some((block.rate, resampler));
        }
        Ok(())
    }

    fn mix(&mut self, block: &Block, frames: Range<usize>) {
        self.seconds += (self.gap_frames + frames.len()) as f64 / f64::from(block.rate);
        self.downmix.mix(&block.planes, frames, &mut self.mono);
        if let (0, Some((_, resampler))) = (self.gap_frames, &mut self.current) {
            resampler.push(&self.mono, &mut self.output);
        }
    }

    /// Makes a little more of a gap's silence, so that a long gap takes no more memory than a
    /// short one. Returns whether there was any to make.
    pub fn fill_gap(&mut self) -> bool {
        let (1.., Some((_, resampler))) = (self.gap_frames, &mut self.current) else {
            return false;
        };
        let frames = self.gap_frames.min(GAP_STEP);
        resampler.push(&vec![0.0; frames], &mut self.output);
        self.gap_frames -= frames;
        if self.gap_frames == 0 {
            resampler.push(&self.mono, &mut self.output);
        }
        true
    }

    /// Releases the samples that the resampler holds back.
    pub fn flush(&mut self) {
        if let Some((_, resampler)) = &mut self.current {
            resampler.finish(&mut self.output);
        }
    }

    /// How many samples [`take`](Self::take) would give.
    pub fn ready(&self) -> usize {
        self.output.len()
    }

    /// Drops up to `most` of those. Returns how many.
    pub fn discard(&mut self, most: u64) -> u64 {
        self.output.drain(..most.min(self.output.len() as u64) as usize).len() as u64
    }

    pub fn take(&mut self, chunk: &mut Vec<f32>) {
        chunk.clear();
        std::mem::swap(chunk, &mut self.output);
    }

    /// Whether any sample since the last call was not a usable number.
    pub fn met_invalid_samples(&mut self) -> bool {
        std::mem::take(&mut self.downmix.met_invalid_samples)
    }
}
