//! Whether a lossy copy differs from the keeper only as its codec explains.
//!
//! A codec turns a steady share of its bits into information about its source. So if the keeper tells
//! less of the copy than that, it is not as good as the source was. If it tells more than the copy has
//! bits, it has the copy's own noise, and was made from it.

use std::ops::Range;

use super::hum::Hum;
use super::lag::shifted_window;
use super::passages::Passages;
use super::peaks::Peaks;
use super::spectra::{Analyser, BAND_HERTZ, Grid, groups};
use super::stream::{Block, Stream};
use super::sums::{Worst, decibels};
use super::totals::Totals;

// The limits, in decibels where nothing else is said. docs/internals/duplicates.md has their origin.
const MOST_OUTSIDE: f64 = -80.0;
const MOST_IMBALANCE: f64 = 1.0;
const MOST_IN_A_BAND: f64 = 2.75;
const MOST_ADDED: f64 = 1.5;
const MOST_STEADINESS: f64 = 0.6;
const MOST_CLIPPING: f64 = 0.6;
const MOST_LEVEL: f64 = 1.5;
const MOST_MOMENTARY: f64 = -4.0;
const MOST_LASTING: f64 = -7.0;
const TRANSPARENT: f64 = -25.0;
const LEAST_NOISE: f64 = -60.0;
/// As a share of the copy's bit rate.
const MOST_INFORMATION: f64 = 1.15;

/// Why a keeper is not shown to have all the sound of a lossy copy. Times are the copy's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Difference {
    /// The copy has sound before the keeper starts, or after it ends.
    Ends { seconds: f64 },
    /// The keeper has the noise of the copy's codec too, so it was made from the copy.
    Upconvert,
    /// The channels have other levels, or the stereo is wider in the copy.
    Channels,
    /// The copy has more in the band that starts here.
    Band { hertz: u32 },
    /// They differ all over, by more than the copy's codec explains.
    Noise,
    /// The keeper has a steady tone near here.
    Hum { hertz: u32 },
    /// The keeper's peaks are cut off.
    Clipping,
    /// One passage sounds different.
    Passage { seconds: f64 },
}

/// The families of codecs, whose noise differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LossyCodec {
    Mp3,
    Aac,
    Opus,
    Other,
}

struct Limits {
    /// As a share of the copy's bit rate.
    least_information: f64,
    voice_jump: f64,
    any_jump: f64,
    click: f64,
}

impl LossyCodec {
    fn limits(self) -> Limits {
        let (least_information, voice_jump, any_jump, click) = match self {
            Self::Mp3 => (0.57, 15.0, 20.0, 24.0),
            Self::Aac => (0.5, 19.0, 24.0, 28.0),
            Self::Opus => (0.62, 11.0, 16.0, 22.0),
            Self::Other => (0.55, 11.0, 16.0, 22.0),
        };
        Limits { least_information, voice_jump, any_jump, click }
    }
}

/// All that is measured of a lossy copy.
pub struct LossyEvidence {
    grid: Grid,
    analyser: Analyser,
    /// The copy's power where the keeper has not begun, or has ended.
    outside: Worst,
    peaks: Peaks,
    /// For each [group](groups).
    passages: Vec<Passages>,
    totals: Totals,
    hum: Hum,
}

impl LossyEvidence {
    /// Reads `copy` to its end. Its sample 0 is sample `lag` of `keeper`.
    pub fn gather(keeper: &mut Stream, copy: &mut Stream, rate: u32, lag: f64) -> Self {
        const UNKNOWN_END: i64 = i64::MAX / 2;
        let (grid, first) = (Grid::new(rate), -lag.round() as i64);
        let mut evidence = Self::new(grid, copy.channels());
        for step in 0.. {
            let span = grid.span(step);
            // An encoder's padding is known only once the end is in sight.
            copy.read_to(span.end + grid.padding());
            if step > 0 && copy.end().is_some_and(|end| end <= grid.start(step)) {
                break;
            }
            let mut theirs = copy.window(span.clone());
            let mut ours = shifted_window(keeper, span, lag);
            let kept = first..keeper.end().map_or(UNKNOWN_END, |end| first + end);
            let own = 0..copy.end().unwrap_or(UNKNOWN_END);
            evidence.push(step, [&mut ours, &mut theirs], [kept, own]);
        }
        evidence.passages.iter_mut().for_each(Passages::finish);
        evidence
    }

    fn new(grid: Grid, channels: usize) -> Self {
        let groups = if channels == 2 { 1 } else { channels };
        Self {
            grid,
            analyser: Analyser::new(grid),
            outside: Worst::NONE,
            peaks: Peaks::new(),
            passages: (0..groups).map(|_| Passages::new(grid)).collect(),
            totals: Totals::new(grid, channels),
            hum: Hum::default(),
        }
    }

    /// Takes a step's [span](Grid::span) of each file, and the copy's samples over which each lasts.
    fn push(&mut self, step: i64, [keeper, copy]: [&mut Block; 2], extents: [Range<i64>; 2]) {
        let (grid, seconds, [kept, own]) = (self.grid, self.grid.seconds(step), extents);
        let (span, padding) = (grid.span(step), grid.padding());
        let within = |part: Range<i64>| {
            let place = |sample: i64| (sample.clamp(span.start, span.end) - span.start) as usize;
            place(part.start)..place(part.end.max(part.start))
        };
        let near = within(kept.start - padding..kept.end + padding);
        for channel in copy.iter() {
            let outside = channel[..near.start].iter().chain(&channel[near.end..]);
            let energy: f32 = outside.map(|sample| sample * sample).sum();
            self.outside.note(decibels(f64::from(energy) / channel.len() as f64), seconds);
        }
        // At its ends a lossy file has the encoder's delay and padding, and not the music.
        let shared = within(kept.start.max(padding)..kept.end.min(own.end - padding));
        for channel in keeper.iter_mut().chain(copy.iter_mut()) {
            channel[..shared.start].fill(0.0);
            channel[shared.end..].fill(0.0);
        }

        if shared.len() == copy[0].len() {
            self.peaks.push(keeper, copy, seconds);
        }
        let step = self.analyser.step(keeper, copy, |channels| self.hum.push(channels));
        self.totals.push(&step);
        for (passages, views) in self.passages.iter_mut().zip(groups(&step.bands, copy.len())) {
            passages.push(views);
        }
    }

    /// The plainest difference that `codec`, at its mean `bit_rate`, does not explain.
    pub fn difference(&self, codec: LossyCodec, bit_rate: f64) -> Option<Difference> {
        let (limits, totals) = (codec.limits(), &self.totals);
        let [overall, while_sounding] = totals.shared_bit_rates().map(|shared| shared / bit_rate);
        let ((band, excess), (hertz, steadiness)) =
            (totals.fullest_band(), self.hum.steadiest(self.grid));
        let passage = self.passages.iter().find_map(|it| {
            let jump = it.voice_jump.over(limits.voice_jump).or(it.any_jump.over(limits.any_jump));
            let residual = it.momentary.over(MOST_MOMENTARY).or(it.lasting.over(MOST_LASTING));
            jump.or(it.level.over(MOST_LEVEL)).or(residual)
        });
        let passage = passage.or(self.peaks.click.over(limits.click));
        let is_upconvert = overall > MOST_INFORMATION || totals.noise() < LEAST_NOISE;
        let is_explained = while_sounding >= limits.least_information
            // A constant bit rate is padded once the music has been coded in full.
            || totals.noisiest_band() < TRANSPARENT;
        let differences = [
            self.outside.over(MOST_OUTSIDE).map(|seconds| Difference::Ends { seconds }),
            is_upconvert.then_some(Difference::Upconvert),
            (totals.imbalance() > MOST_IMBALANCE).then_some(Difference::Channels),
            (excess > MOST_IN_A_BAND).then_some(Difference::Band { hertz: BAND_HERTZ[band] }),
            (!is_explained).then_some(Difference::Noise),
            (steadiness > MOST_STEADINESS).then_some(Difference::Hum { hertz }),
            (self.peaks.clipping() > MOST_CLIPPING).then_some(Difference::Clipping),
            passage.map(|seconds| Difference::Passage { seconds }),
            (totals.added_sound() > MOST_ADDED).then_some(Difference::Noise),
        ];
        differences.into_iter().flatten().next()
    }
}
