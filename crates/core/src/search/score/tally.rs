//! The sums that describe how a track's peaks lie on a window. Those of several windows add up.

use std::ops::Range;

use super::similarity::Overlap;
use crate::runs::best_run;
use crate::search::settings::tally::*;
use crate::search::window::contrast_map::{ContrastMap, WeightedPeak};

/// The contrast is also read this many frames around each peak, half of them before it.
pub const LAGS: usize = 16;
const BANDS: usize = BAND_EDGES.len() + 1;

/// Below, w is a peak's weight, c the contrast there, and d the deviation of its bin.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The number of peaks and Σw², each times the window's repeats.
    pub peaks: f32,
    pub energy: f32,
    /// Σwc at each lag, which shows how a room has smeared the peaks.
    pub by_lag: [f32; LAGS],
    /// Σw times the most contrast within a few frames.
    pub loose: f32,
    /// Σwc under each of `CAPS`, and Σc under the first.
    pub capped: [f32; 2],
    pub unweighted: f32,
    /// Σwc with every bin at one deviation: in full, and under each cap.
    pub whitened: [f32; 3],
    /// Σw²d²: large if the track's peaks are in the bins where the window has notes.
    pub expected: f32,
    /// Σw, and Σw times the capped level of the peak's bin over the whole window, which held notes have.
    pub weight: f32,
    pub steady: f32,
    /// In each band: Σwc, whitened and capped high, and Σw².
    pub band_sums: [f32; BANDS],
    pub band_energies: [f32; BANDS],
    /// The mean square of Σwc at wrong times: large for music in the same key.
    pub off_time: f32,
    /// The largest part of Σwc that one note gives, with all its harmonics.
    pub best_note: f32,
    /// The squares of the parts of Σwc from each moment, and from each frequency.
    pub time_squares: f32,
    pub frequency_squares: f32,
    /// The window's frames, without its repeats.
    pub frames: f32,
    /// Each times `frames`: the window's kurtosis, and how much of a copy its own peaks are.
    pub kurtosis: f32,
    pub similarity: f32,
}

impl Tally {
    pub(crate) fn of(
        map: &ContrastMap,
        peaks: &[WeightedPeak],
        overlap: &Overlap,
        repeats: f32,
    ) -> Self {
        let mut tally = Self::default();
        let (mut by_frame, mut by_bin) = (vec![0.0; map.frames()], [0.0; crate::fingerprint::BINS]);
        for (peak, around) in map.read_around::<LAGS>(peaks) {
            let (weight, contrast) = (peak.weight, around[LAGS / 2]);
            let (deviation, whitened) = (map.deviation(peak), contrast * map.whitening(peak));
            tally.peaks += repeats;
            tally.energy += repeats * weight * weight;
            add(&mut tally.by_lag, around.map(|contrast| weight * contrast));
            let near = &around[LAGS / 2 - NEAR_FRAMES..=LAGS / 2 + NEAR_FRAMES];
            tally.loose += weight * near.iter().copied().fold(f32::MIN, f32::max);
            add(&mut tally.capped, CAPS.map(|cap| weight * contrast.clamp(-cap, cap)));
            tally.unweighted += contrast.clamp(-CAPS[0], CAPS[0]);
            let caps = [f32::MAX, CAPS[0], CAPS[1]];
            add(&mut tally.whitened, caps.map(|cap| weight * whitened.clamp(-cap, cap)));
            tally.expected += repeats * (weight * deviation).powi(2);
            tally.weight += weight;
            tally.steady += weight * map.steady_level(peak).clamp(-CAPS[1], CAPS[1]);
            let band = BAND_EDGES.partition_point(|edge| *edge < peak.bin);
            tally.band_sums[band] += weight * whitened.clamp(-CAPS[1], CAPS[1]);
            tally.band_energies[band] += repeats * weight * weight;
            by_frame[peak.frame as usize] += weight * contrast;
            by_bin[peak.bin as usize] += weight * contrast;
        }
        let notes = || by_frame.windows(NOTE_FRAMES).map(|run| run.iter().sum::<f32>());
        tally.best_note = notes().fold(0.0, f32::max);
        tally.time_squares =
            repeats * notes().map(|sum| sum * sum).sum::<f32>() / NOTE_FRAMES as f32;
        let lines = by_bin.windows(NOTE_BINS).map(|run| run.iter().sum::<f32>().powi(2));
        tally.frequency_squares = lines.sum::<f32>() / NOTE_BINS as f32;
        tally.off_time = tally.energy * off_time_variance(map, peaks);
        tally.frames = map.frames() as f32 / repeats;
        tally.kurtosis = tally.frames * map.kurtosis();
        // Clicks and beeps have their peaks in few frames, and hum repeats itself.
        let variety = (overlap.shared_frames() / COPY_FRAMES).min(MOST_VARIETY) / repeats;
        tally.similarity = tally.frames * overlap.exact_jaccard() as f32 * variety;
        tally
    }

    /// The tally of both windows together.
    pub(crate) fn plus(mut self, other: &Self) -> Self {
        self.peaks += other.peaks;
        self.energy += other.energy;
        add(&mut self.by_lag, other.by_lag);
        self.loose += other.loose;
        add(&mut self.capped, other.capped);
        self.unweighted += other.unweighted;
        add(&mut self.whitened, other.whitened);
        self.expected += other.expected;
        self.weight += other.weight;
        self.steady += other.steady;
        add(&mut self.band_sums, other.band_sums);
        add(&mut self.band_energies, other.band_energies);
        self.off_time += other.off_time;
        self.best_note = self.best_note.max(other.best_note);
        self.time_squares += other.time_squares;
        self.frequency_squares += other.frequency_squares;
        self.frames += other.frames;
        self.kurtosis += other.kurtosis;
        self.similarity += other.similarity;
        self
    }

    /// A weighted sum, in standard deviations of such a sum of independent cells.
    pub fn standardised(&self, sum: f32) -> f32 {
        sum / (self.energy + 1e-6).sqrt()
    }

    pub fn score_at(&self, lag: isize) -> f32 {
        self.standardised(self.by_lag[(LAGS / 2).saturating_add_signed(lag)])
    }
}

fn add<const N: usize>(sums: &mut [f32; N], terms: [f32; N]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn off_time_variance(map: &ContrastMap, peaks: &[WeightedPeak]) -> f32 {
    let profile = map.profile(peaks);
    let near = NEAR_FRAMES.min(profile.len() / 4);
    let far = &profile[near..profile.len() - near];
    far.iter().map(|score| score * score).sum::<f32>() / far.len() as f32
}

/// The run of frames in which the peaks stand out most.
pub fn heard(map: &ContrastMap, peaks: &[WeightedPeak]) -> Range<usize> {
    let mut gains = vec![0.0; map.frames()];
    for (peak, contrast) in map.read(peaks) {
        gains[peak.frame as usize] += peak.weight * (contrast.min(HEARD_CAP) - HEARD_CONTRAST);
    }
    best_run(gains.into_iter().map(f64::from)).0
}
