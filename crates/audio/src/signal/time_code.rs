//! Notices linear time code (LTC), which cameras and recorders put on a channel to keep in step.
//!
//! It is a square wave that flips at the start of each bit, and once more within a 1. A frame of
//! the picture has 80 bits, and ends with a fixed word.

use super::block::Block;

const SYNC_WORD: u16 = 0b0011_1111_1111_1101;
const FRAME_BITS: u32 = 80;
/// At 24 to 30 frames a second, a bit lasts 417 to 521 µs. These bound a half and a whole one.
const LEAST_HALF_SECONDS: f64 = 110e-6;
const LEAST_WHOLE_SECONDS: f64 = 335e-6;
const MOST_WHOLE_SECONDS: f64 = 700e-6;
/// A flip must reach this share of the recent level, which a codec's ringing does not.
const HYSTERESIS: f32 = 0.25;
/// The level and the mean are those of about this long.
const MEMORY_SECONDS: f32 = 0.005;
/// Nothing fainter than this is read. It also keeps silence from giving slow denormal numbers.
const LEAST_LEVEL: f32 = 1e-4;
/// Time code counts as present for this long after a frame of it, which bridges a few damaged ones.
const HOLD_SECONDS: f64 = 0.25;

#[derive(Default)]
pub struct TimeCodeDetector {
    readers: Vec<Reader>,
}

impl TimeCodeDetector {
    /// Returns the indices of the channels that hold time code in this block.
    pub fn push(&mut self, block: &Block) -> Vec<usize> {
        self.readers.resize_with(block.planes.len(), Reader::default);
        let channels = self.readers.iter_mut().zip(&block.planes).enumerate();
        channels.filter_map(|(at, (it, plane))| it.push(plane, block.rate).then_some(at)).collect()
    }
}

/// Reads the bits of one channel. Times are seconds from its start.
#[derive(Default)]
struct Reader {
    now: f64,
    mean: f32,
    level: f32,
    previous: f32,
    is_high: bool,
    last_flip: f64,
    is_within_one: bool,
    latest_bits: u16,
    /// `None` if a flip has come at a wrong time since the last sync word.
    bits_since_sync: Option<u32>,
    present_until: f64,
}

impl Reader {
    fn push(&mut self, samples: &[f32], rate: u32) -> bool {
        let (start, step) = (self.now, f64::from(rate).recip());
        let forgetting = step as f32 / MEMORY_SECONDS;
        for (at, sample) in samples.iter().enumerate().filter(|it| it.1.is_finite()) {
            let sample = sample + LEAST_LEVEL - self.mean;
            self.mean += forgetting * sample;
            self.level = (self.level * (1.0 - forgetting)).max(sample.abs()).max(LEAST_LEVEL);
            let threshold = if self.is_high { -HYSTERESIS } else { HYSTERESIS } * self.level;
            if (sample > threshold) != self.is_high {
                // At a low rate, half a bit is under two samples.
                let earlier = ((sample - threshold) / (sample - self.previous)).clamp(0.0, 1.0);
                self.flip(start + (at as f64 - f64::from(earlier)) * step);
            }
            self.previous = sample;
        }
        self.now += samples.len() as f64 * step;
        self.present_until > start
    }

    fn flip(&mut self, time: f64) {
        let seconds = time - std::mem::replace(&mut self.last_flip, time);
        self.is_high = !self.is_high;
        if !(LEAST_HALF_SECONDS..MOST_WHOLE_SECONDS).contains(&seconds) {
            self.bits_since_sync = None;
        }
        let is_one = seconds < LEAST_WHOLE_SECONDS;
        self.is_within_one = is_one && !self.is_within_one;
        if self.is_within_one {
            return;
        }
        self.latest_bits = self.latest_bits << 1 | u16::from(is_one);
        self.bits_since_sync = self.bits_since_sync.filter(|it| *it < FRAME_BITS).map(|it| it + 1);
        if self.latest_bits == SYNC_WORD && self.bits_since_sync.replace(0) == Some(FRAME_BITS) {
            self.present_until = time + HOLD_SECONDS;
        }
    }
}
