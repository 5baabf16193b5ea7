//! One stretch of a clip, analysed as far as the search turns out to need.

use std::cell::OnceCell;

use super::evidence;
use super::field::{Field, Mark};
use crate::fingerprint::settings::{HOP, PeakSettings, SAMPLE_RATE, TRACK_PEAKS};
use crate::fingerprint::{
    BINS, Peak, PeakPicker, Row, Salience, Spectrogram, log2, suppress_bursts,
};

/// Even at the fastest tempo, this is shorter than the gap between recordings.
pub const MOST_WINDOW_SAMPLES: usize = 16 * SAMPLE_RATE as usize;

/// More peaks than a track has, since noise reorders them and shifts them in time.
const DENSE_PEAKS: PeakSettings = PeakSettings { clear_bins: 4, clear_frames: 1, per_second: 70 };

pub struct Window {
    samples: Vec<f32>,
    plain: View,
    calmed: OnceCell<View>,
    constellation: OnceCell<Vec<Peak>>,
    repeats: OnceCell<f32>,
}

impl Window {
    /// Takes mono samples at [`SAMPLE_RATE`]: one at least, and [`MOST_WINDOW_SAMPLES`] at most.
    pub fn new(samples: &[f32]) -> Self {
        assert!((1..=MOST_WINDOW_SAMPLES).contains(&samples.len()));
        // At one level, every gain rounds alike.
        let loudest = samples.iter().map(|sample| sample.abs().to_bits()).max().unwrap_or(0);
        let loudest = f32::from_bits(loudest).max(f32::MIN_POSITIVE);
        let samples: Vec<f32> = samples.iter().map(|sample| sample / loudest).collect();
        Self {
            plain: View::new(&samples),
            samples,
            calmed: OnceCell::new(),
            constellation: OnceCell::new(),
            repeats: OnceCell::new(),
        }
    }

    pub fn frames(&self) -> usize {
        self.plain.power.len()
    }

    /// The peaks that this audio would have as a track.
    pub fn constellation(&self) -> &[Peak] {
        self.constellation.get_or_init(|| {
            let as_stored = |peak: Peak| Peak { rank: peak.rank.as_stored(), ..peak };
            self.plain.pick(TRACK_PEAKS).into_iter().map(as_stored).collect()
        })
    }

    /// The audio as it is.
    pub fn plain(&self) -> &View {
        &self.plain
    }

    /// The audio with its bursts, such as speech, turned down.
    pub fn calmed(&self) -> &View {
        self.calmed.get_or_init(|| View::new(&suppress_bursts(&self.samples)))
    }

    /// See [`evidence::repeats`].
    pub fn repeats(&self) -> f32 {
        *self.repeats.get_or_init(|| {
            let own: Vec<Mark> = self.constellation().iter().map(Mark::of).collect();
            evidence::repeats(self.plain.field(), &own)
        })
    }
}

/// One way of hearing a window.
pub struct View {
    power: Vec<Row>,
    dense: OnceCell<Vec<Peak>>,
    field: OnceCell<Field>,
}

impl View {
    fn new(samples: &[f32]) -> Self {
        let mut power = Vec::with_capacity(samples.len().div_ceil(HOP));
        let mut spectrogram = Spectrogram::new();
        spectrogram.push(samples, |row| power.push(*row));
        spectrogram.finish(|row| power.push(*row));
        Self { power, dense: OnceCell::new(), field: OnceCell::new() }
    }

    fn pick(&self, settings: PeakSettings) -> Vec<Peak> {
        let (mut salience, mut picker, mut peaks) =
            (Salience::new(), PeakPicker::new(settings), Vec::new());
        let mut pick = |row: &Row| picker.push(row, |peak| peaks.push(peak));
        self.power.iter().for_each(|row| salience.push(row, &mut pick));
        salience.finish(pick);
        picker.finish(|peak| peaks.push(peak));
        peaks
    }

    pub fn power(&self) -> &[Row] {
        &self.power
    }

    pub fn dense_peaks(&self) -> &[Peak] {
        self.dense.get_or_init(|| self.pick(DENSE_PEAKS))
    }

    pub fn field(&self) -> &Field {
        self.field.get_or_init(|| Field::new(&self.power))
    }

    /// A peak's bin, to a fraction: the top of a parabola through its level and its neighbours'.
    pub fn exact_bin(&self, peak: Peak) -> f32 {
        let (row, bin) = (&self.power[peak.frame.index()], peak.bin.index());
        let level = |bin: usize| log2(row[bin.min(BINS - 1)] + f32::MIN_POSITIVE);
        bin as f32 + vertex([level(bin.saturating_sub(1)), level(bin), level(bin + 1)]).0
    }
}

/// The top of the parabola through three values: its distance from the middle one, and its height.
pub fn vertex([before, middle, after]: [f32; 3]) -> (f32, f32) {
    let curvature = 2.0 * middle - before - after;
    let shift =
        if curvature > 0.0 { (0.5 * (after - before) / curvature).clamp(-0.5, 0.5) } else { 0.0 };
    (shift, middle + 0.5 * (after - before) * shift - 0.5 * curvature * shift * shift)
}
