//! Many channels to one, without letting them cancel.
//!
//! The mix is the mean of the channels, as any player's is. But a channel that has lately been
//! cancelling those before it, as with a miswired cable, is inverted first.

use std::ops::Range;

use multiversion::multiversion;

/// Polarities are reviewed after this many frames, counted from the start so that chunking
/// makes no difference.
const REVIEW_FRAMES: usize = 512;
/// One frame in this many is measured. A prime, so as not to lock onto a test tone.
const PROBE_STRIDE: usize = 29;
/// What is left of the measurements after a review: they fade in about 10 s at 44.1 kHz.
const MEMORY: f64 = 0.999;
/// A channel is inverted when that makes the mix this many times more powerful. Wide stereo
/// stays below it, and so is mixed just as it is in a mono copy.
const INVERT_GAIN: f64 = 4.0;
/// It is restored below this. Were that far lower, one moment could decide how all of a wide
/// track is mixed, and a copy that starts elsewhere would be mixed otherwise.
const RESTORE_GAIN: f64 = 3.0;
/// Samples outside this range become 0. Larger ones would overflow a power spectrum, and smaller
/// ones lead to subnormal numbers, which are slow.
const MAGNITUDES: Range<f32> = 1e-15..1e10;

/// How one channel relates to the mix of those before it.
#[derive(Clone, Default)]
struct Channel {
    power_if_added: f64,
    power_if_subtracted: f64,
    is_inverted: bool,
}

impl Channel {
    fn sign(&self) -> f32 {
        if self.is_inverted { -1.0 } else { 1.0 }
    }

    fn review(&mut self) {
        let needed_gain = if self.is_inverted { RESTORE_GAIN } else { INVERT_GAIN };
        self.is_inverted = self.power_if_subtracted > needed_gain * self.power_if_added;
        self.power_if_added *= MEMORY;
        self.power_if_subtracted *= MEMORY;
    }
}

#[derive(Default)]
pub struct Downmix {
    /// All channels but the first.
    others: Vec<Channel>,
    since_review: usize,
    pub met_invalid_samples: bool,
}

impl Downmix {
    /// Replaces `mono` by the mix of `frames` of the planes.
    pub fn mix(&mut self, planes: &[Vec<f32>], frames: Range<usize>, mono: &mut Vec<f32>) {
        if self.others.len() != planes.len() - 1 {
            self.others = vec![Channel::default(); planes.len() - 1];
        }
        mono.clear();
        mono.extend_from_slice(&planes[0][frames.clone()]);
        let mut done = 0;
        while done < mono.len() {
            let count = (REVIEW_FRAMES - self.since_review).min(mono.len() - done);
            let mix = &mut mono[done..][..count];
            let first_probe = self.since_review.next_multiple_of(PROBE_STRIDE) - self.since_review;
            for (channel, plane) in self.others.iter_mut().zip(&planes[1..]) {
                let samples = &plane[frames.start + done..][..count];
                for at in (first_probe..count).step_by(PROBE_STRIDE) {
                    measure(channel, mix[at], samples[at]);
                }
                add_scaled(mix, samples, channel.sign());
            }
            done += count;
            self.since_review = (self.since_review + count) % REVIEW_FRAMES;
            if self.since_review == 0 {
                self.others.iter_mut().for_each(Channel::review);
            }
        }
        self.met_invalid_samples |= !scale_and_clean(mono, 1.0 / planes.len() as f32);
    }
}

fn measure(channel: &mut Channel, mix: f32, sample: f32) {
    if mix.abs() + sample.abs() < MAGNITUDES.end {
        let (sum, difference) = (f64::from(mix + sample), f64::from(mix - sample));
        channel.power_if_added += sum * sum;
        channel.power_if_subtracted += difference * difference;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_scaled(mix: &mut [f32], samples: &[f32], gain: f32) {
    for (mixed, sample) in mix.iter_mut().zip(samples) {
        *mixed += gain * sample;
    }
}

/// Returns whether all samples were valid.
#[multiversion(targets("x86_64+avx2"))]
fn scale_and_clean(samples: &mut [f32], gain: f32) -> bool {
    let mut valid_count = 0_u32;
    for sample in &mut *samples {
        let scaled = *sample * gain;
        let valid = scaled.abs() < MAGNITUDES.end;
        valid_count += u32::from(valid);
        *sample = if valid & (scaled.abs() >= MAGNITUDES.start) { scaled } else { 0.0 };
    }
    valid_count as usize == samples.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(step: f32, gain: f32) -> Vec<f32> {
        (0..20_000).map(|n| gain * (n as f32 * step).sin()).collect()
    }

    fn mix_in_chunks(planes: &[Vec<f32>], chunk: usize) -> Vec<f32> {
        let (mut downmix, mut mono, mut all) = (Downmix::default(), Vec::new(), Vec::new());
        for start in (0..planes[0].len()).step_by(chunk) {
            downmix.mix(planes, start..planes[0].len().min(start + chunk), &mut mono);
            all.extend_from_slice(&mono);
        }
        all
    }

    #[test]
    fn unrelated_channels_are_averaged() {
        let (left, right) = (tone(0.1, 0.5), tone(0.37, 0.5));
        let mean: Vec<f32> = left.iter().zip(&right).map(|(l, r)| (l + r) / 2.0).collect();
        assert_eq!(mix_in_chunks(&[left, right], 1000), mean);
    }

    #[test]
    fn channels_that_cancel_are_added_in_phase() {
        let planes = [tone(0.1, 0.0), tone(0.1, 0.5), tone(0.1, 0.0), tone(0.1, -0.5)];
        assert_eq!(mix_in_chunks(&planes, 1000)[REVIEW_FRAMES..], tone(0.1, 0.25)[REVIEW_FRAMES..]);
    }

    #[test]
    fn wide_stereo_is_averaged_whatever_its_first_moment() {
        let (mut middle, side) = (tone(0.1, 0.3), tone(0.37, 0.42));
        middle[..2 * REVIEW_FRAMES].fill(0.0);
        let channel = |sign: f32| middle.iter().zip(&side).map(|(m, s)| m + sign * s).collect();
        let mix = mix_in_chunks(&[channel(1.0), channel(-1.0)], 1000);
        assert!(mix.iter().zip(&middle).skip(8_000).all(|(a, b)| (a - b).abs() < 1e-6));
    }

    #[test]
    fn chunking_makes_no_difference() {
        let turning = [tone(0.1, 0.1), tone(0.1, -0.9)].concat();
        let planes = [[tone(0.1, 0.1), tone(0.1, 0.9)].concat(), turning];
        let whole = mix_in_chunks(&planes, usize::MAX / 2);
        assert!(whole[39_000..].iter().any(|sample| *sample > 0.8));
        for chunk in [1, 7, 511, 513, 4096] {
            assert_eq!(mix_in_chunks(&planes, chunk), whole);
        }
    }
}
