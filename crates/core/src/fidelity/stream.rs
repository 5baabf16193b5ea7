//! Audio that is read forward, through a window.

use std::ops::Range;

use super::sums::Sums;

/// Some samples of each channel.
pub type Block = Vec<Vec<f32>>;

/// An `f32` holds whole samples of up to this many bits.
const WHOLE_BITS: u16 = 24;
/// What samples that lie on no steps count as.
const FLOAT_BITS: u16 = 32;

/// It holds only the samples from the latest window on.
pub struct Stream<'a> {
    blocks: &'a mut dyn Iterator<Item = Block>,
    held: Block,
    /// The numbers of the samples that are held.
    range: Range<i64>,
    has_ended: bool,
    /// Each bit that was set in some sample. The lowest stands for any fraction.
    used_bits: u32,
    /// Of the left and the right channel, if they were mixed down.
    sides: Sums,
}

impl<'a> Stream<'a> {
    /// Gives `channels` channels. Blocks that have more are mixed down to one.
    pub fn new(blocks: &'a mut dyn Iterator<Item = Block>, channels: usize) -> Self {
        let (held, sides) = (vec![Vec::new(); channels], Sums::default());
        Self { blocks, held, range: 0..0, has_ended: false, used_bits: 0, sides }
    }

    /// Whether the channels that were mixed down so far are 6 dB or more apart.
    pub fn is_one_sided(&self) -> bool {
        let Sums { keeper: left, copy: right, .. } = self.sides;
        left.max(right) > 4.0 * left.min(right)
    }

    pub(super) fn channels(&self) -> usize {
        self.held.len()
    }

    /// The number of samples, once the last has been read.
    pub(super) fn end(&self) -> Option<i64> {
        self.has_ended.then_some(self.range.end)
    }

    /// How many bits the samples so far need, whatever width they were stored in.
    pub fn bits(&self) -> u16 {
        match self.used_bits.trailing_zeros() as u16 {
            0 => FLOAT_BITS,
            unused => (WHOLE_BITS + 1).saturating_sub(unused),
        }
    }

    /// Silence lies before the start and after the end. No later window may start earlier.
    pub(super) fn window(&mut self, span: Range<i64>) -> Block {
        while self.range.end < span.start && !self.has_ended {
            self.forget_before(span.start);
            self.read_to(self.range.end + 1);
        }
        self.forget_before(span.start);
        self.read_to(span.end);
        let length = (span.end - span.start) as usize;
        let silence = ((self.range.start - span.start).max(0) as usize).min(length);
        let padded = |held: &Vec<f32>| {
            let mut samples = vec![0.0; length];
            let count = held.len().min(length - silence);
            samples[silence..][..count].copy_from_slice(&held[..count]);
            samples
        };
        self.held.iter().map(padded).collect()
    }

    pub(super) fn read_to(&mut self, end: i64) {
        while self.range.end < end && !self.has_ended {
            let Some(mut block) = self.blocks.next() else {
                self.has_ended = true;
                return;
            };
            self.used_bits |= block.iter().fold(0, |used, channel| used | used_bits(channel));
            if block.len() != self.channels() {
                self.sides += Sums::of(&block[0], &block[block.len() - 1]);
                block = vec![mean(&block); self.channels()];
            }
            self.range.end += block[0].len() as i64;
            self.held.iter_mut().zip(block).for_each(|(held, more)| held.extend(more));
        }
    }

    fn forget_before(&mut self, start: i64) {
        let count = start.clamp(self.range.start, self.range.end) - self.range.start;
        self.held.iter_mut().for_each(|held| drop(held.drain(..count as usize)));
        self.range.start += count;
    }
}

fn used_bits(samples: &[f32]) -> u32 {
    let bits = |sample: &f32| {
        let scaled = sample * (1 << (WHOLE_BITS - 1)) as f32;
        let whole = scaled as i32;
        (whole as u32) << 1 | u32::from(whole as f32 != scaled)
    };
    samples.iter().fold(0, |used, sample| used | bits(sample))
}

fn mean(block: &Block) -> Vec<f32> {
    let sum = |at: usize| block.iter().map(|channel| channel[at]).sum::<f32>();
    (0..block[0].len()).map(|at| sum(at) / block.len() as f32).collect()
}
