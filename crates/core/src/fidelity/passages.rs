//! Finds the passage of one channel, or of a stereo pair, in which the two files differ most.
//!
//! A codec's noise either follows the music or stays level. An edit makes the residual jump both in
//! itself and against the music.

use std::collections::VecDeque;
use std::ops::Range;

use super::spectra::{BANDS, CORE_BANDS, Grid};
use super::sums::{FAINTEST_POWER, Sums, Worst, decibels};

/// What is usual is the median of this many steps each way: about 4 s.
const CONTEXT_STEPS: usize = 32;
/// A jump is the mean of this many neighbouring bands.
const JUMP_BANDS: usize = 3;
/// From 170 Hz to 5.6 kHz.
const VOICE_BANDS: Range<usize> = 3..13;
/// From 170 Hz to 2.3 kHz.
const VOWEL_BANDS: Range<usize> = 3..10;
/// A residual that is fainter than this share of a band's music does not count...
const BAND_SHARE: f64 = 1e-4;
/// ...nor one that is fainter than white noise with this share of all the music.
const WHOLE_SHARE: f64 = 1e-4;
/// A codec may give up a band that has less than this share of the music.
const FAINT_BAND_SHARE: f64 = 1e-3;
/// The level of what is fainter than this is not compared: 70 dB below full scale.
const FAINTEST_LEVEL: f64 = 1e-7;
/// A lasting difference is the mean of this many steps: about a second.
const LASTING_STEPS: usize = 8;

/// For each band of a step.
#[derive(Default)]
struct Residuals {
    /// In decibels.
    absolute: [f64; BANDS],
    /// In decibels against the music.
    relative: [f64; BANDS],
    /// As a share of the music, if that is loud enough for a codec to keep.
    share: [f64; BANDS],
}

pub struct Passages {
    grid: Grid,
    recent: VecDeque<Residuals>,
    /// The number of the first recent step, and of the next to be judged.
    first: usize,
    judged: usize,
    so_far: Sums,
    /// How far the level of a step is from what the gain so far leads one to expect.
    pub level: Worst,
    /// The residual of a step against its music. Unlike a jump, this shows an edit in a quiet pause too.
    pub momentary: Worst,
    /// How far the residual rises above the usual, in the bands of a voice and in any.
    pub voice_jump: Worst,
    pub any_jump: Worst,
    /// The residual against the music, in the bands of vowels, for a second.
    pub lasting: Worst,
}

impl Passages {
    pub fn new(grid: Grid) -> Self {
        let [level, momentary, voice_jump, any_jump, lasting] = [Worst::NONE; 5];
        let (recent, so_far) = Default::default();
        Self {
            grid,
            recent,
            first: 0,
            judged: 0,
            so_far,
            level,
            momentary,
            voice_jump,
            any_jump,
            lasting,
        }
    }

    /// Takes the next step's bands, in each view of its group.
    pub fn push(&mut self, views: &[[Sums; BANDS]]) {
        let core: Sums = views.iter().flat_map(|bands| &bands[CORE_BANDS]).copied().sum();
        self.so_far += core;
        let seconds = self.grid.seconds((self.first + self.recent.len()) as i64);
        self.level.note(core.excess(self.so_far.power_gain(), FAINTEST_LEVEL).abs(), seconds);
        self.momentary.note(decibels(core.residual() / (core.copy + FAINTEST_LEVEL)), seconds);

        let whole: f64 = views.as_flattened().iter().map(|sums| sums.copy).sum();
        let mut step = Residuals::default();
        for band in 0..BANDS {
            let floor = (16.0 * FAINTEST_POWER + WHOLE_SHARE * whole) * self.grid.share(band);
            let music: f64 = views.iter().map(|bands| bands[band].copy).sum();
            let residual: f64 = views.iter().map(|bands| bands[band].residual()).sum();
            step.absolute[band] = decibels(residual + BAND_SHARE * music + floor);
            step.relative[band] = decibels((residual + floor) / (music + floor) + BAND_SHARE);
            step.share[band] = residual / (music + FAINT_BAND_SHARE * whole + FAINTEST_LEVEL);
        }
        self.recent.push_back(step);
        if self.first + self.recent.len() > self.judged + CONTEXT_STEPS {
            self.judge_next();
        }
    }

    pub fn finish(&mut self) {
        while self.judged < self.first + self.recent.len() {
            self.judge_next();
        }
    }

    fn judge_next(&mut self) {
        if self.judged - self.first > CONTEXT_STEPS {
            self.recent.pop_front();
            self.first += 1;
        }
        let (at, seconds) = (self.judged - self.first, self.grid.seconds(self.judged as i64));
        self.judged += 1;
        let rise = |of: &dyn Fn(&Residuals) -> f64| {
            let mut around: Vec<f64> = self.recent.iter().map(of).collect();
            let middle = around.len() / 2;
            of(&self.recent[at]) - *around.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let jumps: [f64; BANDS] = std::array::from_fn(|band| {
            rise(&|step| step.absolute[band]).min(rise(&|step| step.relative[band]))
        });
        self.voice_jump.note(highest_run(&jumps[VOICE_BANDS]), seconds);
        self.any_jump.note(highest_run(&jumps[1..]), seconds);
        if at + LASTING_STEPS <= self.recent.len() {
            let second = || self.recent.range(at..at + LASTING_STEPS);
            let mean =
                |band| second().map(|step| step.share[band]).sum::<f64>() / LASTING_STEPS as f64;
            let shares: Vec<f64> =
                VOWEL_BANDS.map(|band| decibels(mean(band) + BAND_SHARE)).collect();
            self.lasting.note(highest_run(&shares), seconds);
        }
    }
}

fn highest_run(bands: &[f64]) -> f64 {
    let sums = bands.windows(JUMP_BANDS).map(|run| run.iter().sum::<f64>());
    sums.fold(f64::NEG_INFINITY, f64::max) / JUMP_BANDS as f64
}
