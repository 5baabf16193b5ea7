//! Rows of power -> a descriptor: 64 bytes that say how a whole track sounds.
//!
//! Timbre, harmony and rhythm give 128 measures. Each is taken as its distance from that of typical
//! music, so that unrelated tracks lie at right angles, and a random projection then halves the
//! dimension. Silence is passed over, and no measure depends on gain.

mod harmony;
mod rhythm;
mod timbre;
mod typical;

use std::array;
use std::sync::LazyLock;

use multiversion::multiversion;

use super::settings::{DESCRIPTOR_DIMENSIONS, DESCRIPTOR_SEED};
use super::units::{BINS, Row};
use crate::sketch::{Construction, Projection, Seed};
use harmony::Harmony;
use rhythm::Rhythm;
use timbre::Timbre;

const MEASURES: usize = 128;
/// Frames that are added up for the measures that need every bin: a quarter of a second.
const BLOCK_FRAMES: u32 = 8;
/// A frame of less power is silent: 83 dB below a full-scale tone, and 10 dB above 16-bit dither.
const SILENCE: f32 = 0.002;
/// The step of a running mean that forgets in about a second.
const RECENT_STEP: f32 = 1.0 / 32.0;

static PROJECTION: LazyLock<Projection> = LazyLock::new(|| {
    // Its rows are orthogonal, so in few dimensions it bends angles less than the others do.
    Projection::new(Construction::Hadamard, MEASURES, DESCRIPTOR_DIMENSIONS, Seed(DESCRIPTOR_SEED))
        .expect("both dimensions are in range")
});

/// A direction, in signed bytes. Tracks that sound alike have a small angle between theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor(pub [u8; DESCRIPTOR_DIMENSIONS]);

impl Descriptor {
    /// Of a track with less than a quarter of a second of sound.
    pub const BLANK: Self = Self([0; DESCRIPTOR_DIMENSIONS]);

    pub fn vector(&self) -> [f32; DESCRIPTOR_DIMENSIONS] {
        self.0.map(|byte| byte.cast_signed().into())
    }

    fn of(measures: &[f32]) -> Self {
        // Samples near the limit of an `f32` have no finite measures.
        let Ok(image) = PROJECTION.project(measures) else { return Self::BLANK };
        let largest = image.iter().fold(f32::MIN_POSITIVE, |largest, x| x.abs().max(largest));
        Self(array::from_fn(|axis| ((image[axis] / largest * 127.0).round() as i8).cast_unsigned()))
    }
}

/// Builds a [`Descriptor`] in constant memory.
pub struct Describer {
    timbre: Timbre,
    harmony: Harmony,
    rhythm: Rhythm,
    block: Row,
    frames: u32,
}

impl Describer {
    pub fn new() -> Self {
        Self {
            timbre: Timbre::default(),
            harmony: Harmony::new(),
            rhythm: Rhythm::new(),
            block: [0.0; BINS],
            frames: 0,
        }
    }

    pub fn push(&mut self, power: &Row) {
        admit(self, power);
    }

    pub fn descriptor(&self) -> Descriptor {
        if self.frames < BLOCK_FRAMES {
            return Descriptor::BLANK;
        }
        let measures =
            self.timbre.measures().chain(self.harmony.measures()).chain(self.rhythm.measures());
        Descriptor::of(&measures.collect::<Vec<_>>())
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn admit(stage: &mut Describer, power: &Row) {
    let bands = timbre::band_sums(power, |cell| cell);
    let total: f32 = bands.iter().sum();
    if !(SILENCE..f32::MAX).contains(&total) {
        return;
    }
    let rises = stage.timbre.push_frame(&bands, total);
    stage.rhythm.push_frame(&rises);

    stage.block.iter_mut().zip(power).for_each(|(sum, cell)| *sum += cell);
    stage.frames += 1;
    if stage.frames.is_multiple_of(BLOCK_FRAMES) {
        stage.timbre.push_block(&stage.block);
        stage.harmony.push_block(&stage.block);
        stage.block = [0.0; BINS];
    }
}

/// The means of N series. The sums are wide enough for a thousand hours.
struct Means<const N: usize> {
    sums: [f64; N],
    count: u32,
}

impl<const N: usize> Default for Means<N> {
    fn default() -> Self {
        Self { sums: [0.0; N], count: 0 }
    }
}

impl<const N: usize> Means<N> {
    #[inline(always)]
    fn add(&mut self, value: impl Fn(usize) -> f32) {
        self.sums.iter_mut().enumerate().for_each(|(n, sum)| *sum += f64::from(value(n)));
        self.count += 1;
    }

    fn is_empty(&self) -> bool {
        self.count == 0
    }

    fn get(&self) -> [f32; N] {
        self.sums.map(|sum| (sum / f64::from(self.count.max(1))) as f32)
    }
}

#[inline(always)]
fn less_their_mean<const N: usize>(values: [f32; N]) -> [f32; N] {
    let mean = values.iter().sum::<f32>() / N as f32;
    values.map(|value| value - mean)
}

#[cfg(test)]
mod tests;
