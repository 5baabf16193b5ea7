//! One stretch of a clip, analysed as far as the search turns out to need.

use std::cell::OnceCell;

use super::contrast_map::{ContrastMap, WeightedPeak};
use crate::fingerprint::settings::{HOP, PeakSettings, SAMPLE_RATE, TRACK_PEAKS};
use crate::fingerprint::{
    BINS, Peak, PeakPicker, Rank, Row, Salience, Spectrogram, log2, suppress_bursts,
};
use crate::search::settings::window::*;

pub const MOST_WINDOW_SAMPLES: usize = 16 * SAMPLE_RATE as usize;

/// What is turned down in a window before it is heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    None,
    /// Such as speech.
    Bursts,
}

impl Filter {
    pub const ALL: [Self; 2] = [Self::None, Self::Bursts];
}

pub struct Window {
    samples: Vec<f32>,
    plain: View,
    between_bursts: OnceCell<View>,
    constellation: OnceCell<Vec<Peak>>,
    repeats: OnceCell<Vec<(usize, f32)>>,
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
            between_bursts: OnceCell::new(),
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

    pub fn view(&self, filter: Filter) -> &View {
        match filter {
            Filter::None => &self.plain,
            Filter::Bursts => {
                self.between_bursts.get_or_init(|| View::new(&suppress_bursts(&self.samples)))
            }
        }
    }

    fn self_repeats(&self) -> &[(usize, f32)] {
        self.repeats.get_or_init(|| {
            let own: Vec<WeightedPeak> =
                self.constellation().iter().map(WeightedPeak::of).collect();
            self_repeats(self.plain.map(), &own)
        })
    }

    /// How many times it holds the same sound: 1, unless it is a loop. A repeat is no new evidence.
    pub fn repeats(&self) -> f32 {
        1.0 + self.self_repeats().iter().map(|(_, fit)| fit).sum::<f32>()
    }

    /// Whether few notes stand out in it.
    pub fn is_mostly_noise(&self) -> bool {
        self.plain.map().kurtosis() < NOISE_KURTOSIS
    }

    /// Whether a track accounts for its strongest peaks, so that no louder one is in it.
    pub(crate) fn is_explained_by(&self, track_has: impl Fn(&Peak) -> bool) -> bool {
        let strong = || self.constellation().iter().filter(|peak| peak.rank < Rank(STRONG_RANKS));
        let explained = strong().filter(|peak| track_has(peak)).count();
        explained as f32 >= EXPLAINED_SHARE * strong().count() as f32
    }

    /// If it is one passage over and over, that passage's length in samples, to a frame.
    pub fn loop_length(&self) -> Option<usize> {
        let best = self.self_repeats().iter().map(|(_, fit)| *fit).fold(0.0, f32::max);
        let is_whole = |(_, fit): &&(usize, f32)| *fit >= LOOP_SHARE * best.max(LOOP_SHARE);
        self.self_repeats().iter().find(is_whole).map(|(frames, _)| frames * HOP)
    }
}

/// The shifts at which a window fits its own peaks again, in frames, each with how well.
fn self_repeats(map: &ContrastMap, own_peaks: &[WeightedPeak]) -> Vec<(usize, f32)> {
    let profile = map.profile(own_peaks);
    let whole = profile.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let far =
        profile.get(REPEAT_FRAMES..profile.len().saturating_sub(REPEAT_FRAMES)).unwrap_or_default();
    let shifts = (REPEAT_FRAMES + 1..).zip(far.windows(3));
    let tops = shifts.filter(|(_, three)| three[0] < three[1] && three[1] >= three[2]);
    tops.map(|(shift, three)| (shift, three[1] / whole))
        .filter(|top| top.1 > REPEAT_SHARE)
        .collect()
}

/// A window under one filter.
pub struct View {
    power: Vec<Row>,
    dense: OnceCell<Vec<Peak>>,
    map: OnceCell<ContrastMap>,
}

impl View {
    fn new(samples: &[f32]) -> Self {
        let mut power = Vec::with_capacity(samples.len().div_ceil(HOP));
        let mut spectrogram = Spectrogram::new();
        spectrogram.push(samples, |row| power.push(*row));
        spectrogram.finish(|row| power.push(*row));
        Self { power, dense: OnceCell::new(), map: OnceCell::new() }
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

    pub fn map(&self) -> &ContrastMap {
        self.map.get_or_init(|| ContrastMap::new(&self.power))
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
