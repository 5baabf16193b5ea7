//! Samples -> spectrogram -> salience -> constellation -> bucket keys. No I/O.
//!
//! Every stage is local in time, so it streams. The Fourier transform rounds a little differently on
//! each kind of processor, which moves fewer than 1% of the peaks.

mod asterism;
mod bursts;
mod constellation;
mod descriptor;
mod envelope;
mod fourier;
mod maxima;
mod ranking;
mod ring;
mod salience;
pub mod settings;
mod spectrogram;
mod units;

pub use asterism::{Bucketing, Element, Key, Prefix};
pub use bursts::suppress_bursts;
pub use constellation::{CHUNK_FRAMES, Chunk, Constellation};
pub use descriptor::{Describer, Descriptor};
pub use envelope::Envelope;
pub use salience::{Salience, log2};
pub use spectrogram::Spectrogram;
pub use units::{BINS, Bin, FRAMES_PER_SECOND, Frame, Peak, Rank, Row};

use maxima::LocalMaxima;
use ranking::Ranking;
use settings::{PeakSettings, TRACK_PEAKS};

/// Turns rows of salience into peaks, in order of frame and then bin.
pub struct PeakPicker {
    maxima: LocalMaxima,
    ranking: Ranking,
}

impl PeakPicker {
    pub fn new(settings: PeakSettings) -> Self {
        Self { maxima: LocalMaxima::new(settings), ranking: Ranking::new(settings) }
    }

    pub fn push(&mut self, salience: &Row, mut emit: impl FnMut(Peak)) {
        self.maxima.push(salience, |maxima| self.ranking.push(maxima, &mut emit));
    }

    pub fn finish(mut self, mut emit: impl FnMut(Peak)) {
        self.maxima.finish(|maxima| self.ranking.push(maxima, &mut emit));
        self.ranking.finish(emit);
    }
}

/// Builds a track's constellation and descriptor from mono samples at [`settings::SAMPLE_RATE`].
pub struct Extractor {
    spectrogram: Spectrogram,
    salience: Salience,
    picker: PeakPicker,
    constellation: Constellation,
    describer: Describer,
}

impl Extractor {
    pub fn new() -> Self {
        Self {
            spectrogram: Spectrogram::new(),
            salience: Salience::new(),
            picker: PeakPicker::new(TRACK_PEAKS),
            constellation: Constellation::default(),
            describer: Describer::new(),
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        let Self { spectrogram, salience, picker, constellation, describer } = self;
        spectrogram.push(samples, |power| {
            describer.push(power);
            salience.push(power, |row| picker.push(row, |peak| constellation.push(peak)));
        });
    }

    /// How the samples so far sound.
    pub fn descriptor(&self) -> Descriptor {
        self.describer.descriptor()
    }

    pub fn finish(self) -> Constellation {
        let Self { spectrogram, mut salience, mut picker, mut constellation, .. } = self;
        let mut pick = |row: &Row| picker.push(row, |peak| constellation.push(peak));
        spectrogram.finish(|power| salience.push(power, &mut pick));
        salience.finish(pick);
        picker.finish(|peak| constellation.push(peak));
        constellation
    }
}

#[cfg(test)]
pub mod tests;
