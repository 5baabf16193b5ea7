//! Compares the sound of two files itself, which hears far smaller differences than their peaks show.
//!
//! A codec may change every sample, but it keeps the level of each band. Another mix does not.

use std::path::Path;

use crate::audio::{AudioInfo, DecodeOptions, Decoder};
use crate::error::Result;
use crate::fingerprint::settings::SAMPLE_RATE;
use crate::fingerprint::{BINS, Row, Spectrogram};
use crate::interrupt::Interrupt;

/// Each is about 230 Hz wide.
const BANDS: usize = 16;
/// Power is smoothed over this many frames, so that half a frame of misalignment does not show.
const SMOOTHING_FRAMES: usize = 23;
/// What is fainter than this share of the mean power, −30 dB, is left to the codec.
const FLOOR_SHARE: f32 = 1e-3;
/// A difference must last about a second.
const PASSAGE_FRAMES: usize = 32;
/// The bands of a copy may differ in any passage by this much, as a root mean square...
const LEAST_DECIBELS: f32 = 0.6;
/// ...and by this many times more what is usual between the two, since that is the codec's doing...
const CODEC_FACTOR: f32 = 2.0;
/// ...but never by more than this.
const MOST_DECIBELS: f32 = 1.5;

type Bands = [f32; BANDS];

/// A file, decoded to its end.
pub struct Levels {
    /// The power in each band, for each frame.
    frames: Vec<Bands>,
    pub info: AudioInfo,
    pub is_damaged: bool,
}

impl Levels {
    pub fn of(path: &Path, interrupt: &Interrupt) -> Result<Self> {
        let mut decoder = Decoder::open(path, &DecodeOptions::new(SAMPLE_RATE))?;
        let (mut spectrogram, mut frames) = (Spectrogram::new(), Vec::new());
        let mut take = |row: &Row| {
            let bands = row.as_chunks::<{ BINS / BANDS }>().0;
            frames.push(std::array::from_fn(|band| bands[band].iter().sum()));
        };
        while let Some(samples) = decoder.next_chunk()? {
            interrupt.check()?;
            spectrogram.push(samples, &mut take);
        }
        spectrogram.finish(take);
        let is_damaged = !decoder.warnings().is_empty();
        Ok(Self { frames, info: decoder.info().clone(), is_damaged })
    }

    /// Whether this has all the sound of `copy`, whose first frame is about its frame `offset`.
    pub fn contains(&self, copy: &Self, offset: i64) -> bool {
        let floor = FLOOR_SHARE * mean(copy.frames.as_flattened());
        let sounds = |bands: &Bands| mean(bands) > floor;
        let (Some(first), Some(last)) =
            (copy.frames.iter().position(sounds), copy.frames.iter().rposition(sounds))
        else {
            return false;
        };
        let theirs = smoothed(&copy.frames[first..=last]);
        [offset, offset - 1, offset + 1].into_iter().any(|offset| {
            let frame = |at: usize| self.frames.get(usize::try_from(at as i64 + offset).ok()?);
            let ours: Vec<Bands> =
                (first..=last).map(|at| frame(at).copied().unwrap_or_default()).collect();
            differences(&smoothed(&ours), &theirs, floor).is_some_and(are_slight)
        })
    }
}

fn mean(values: &[f32]) -> f32 {
    (values.iter().copied().map(f64::from).sum::<f64>() / values.len() as f64) as f32
}

fn median(values: &mut [f32]) -> Option<f32> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f32::total_cmp).1)
}

/// By a triangular window.
fn smoothed(frames: &[Bands]) -> Vec<Bands> {
    let average = |frames: &[Bands]| -> Vec<Bands> {
        let of_run = |run: &[Bands]| {
            std::array::from_fn(|band| {
                run.iter().map(|it| it[band]).sum::<f32>() / run.len() as f32
            })
        };
        frames.windows(SMOOTHING_FRAMES.div_ceil(2)).map(of_run).collect()
    };
    average(&average(frames))
}

/// For each passage, in decibels, once a difference in gain is taken out. `None` if there is too little
/// sound to tell.
fn differences(ours: &[Bands], theirs: &[Bands], floor: f32) -> Option<Vec<f32>> {
    let cells = ours.as_flattened().iter().zip(theirs.as_flattened());
    let mut ratios: Vec<f32> = cells.filter(|(_, it)| **it > floor).map(|(a, b)| a / b).collect();
    let gain = median(&mut ratios).filter(|gain| gain.is_normal())?;
    let difference = |(ours, theirs): (&Bands, &Bands)| {
        let decibels =
            |band: usize| 10.0 * ((ours[band] / gain + floor) / (theirs[band] + floor)).log10();
        mean(&std::array::from_fn::<_, BANDS, _>(|band| decibels(band).powi(2))).sqrt()
    };
    let by_frame: Vec<f32> = ours.iter().zip(theirs).map(difference).collect();
    Some(by_frame.windows(PASSAGE_FRAMES.min(by_frame.len())).map(mean).collect())
}

fn are_slight(mut differences: Vec<f32>) -> bool {
    let usual = median(&mut differences).unwrap_or_default();
    let most = MOST_DECIBELS.min(LEAST_DECIBELS + CODEC_FACTOR * usual);
    differences.iter().all(|difference| *difference <= most)
}
