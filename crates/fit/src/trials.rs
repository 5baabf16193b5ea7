//! Searches each clip twice: in its own track for right alignments, and in all the rest for wrong ones.

use anyhow::{Result, anyhow};
use earmark_core::fingerprint::Bucketing;
use earmark_core::fingerprint::settings::HOP;
use earmark_core::search::{
    self, Budget, Criteria, Index, Level, MOST_WINDOW_SAMPLES, MemoryIndex, Part, Trial, Warp,
    WarpRange, Window, confidence, evidence,
};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::clips::{self, Clip};
use crate::corpus::{self, Corpus};

/// An alignment this near the truth, in frames, is the right one.
const RIGHT_FRAMES: f64 = 5.0;
/// Chance does not give a whitened and capped score of this.
const BEYOND_CHANCE: f32 = 7.5;
/// Warps are most of the work, so of the unwarped clips only one in this many is searched for them.
const CLIPS_A_WARPED_SEARCH: u64 = 6;

const CRITERIA: Criteria = Criteria {
    min_confidence: 1.0,
    max_warp: WarpRange::USUAL,
    budget: Budget::Unbounded,
    searches: 1,
};

#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    pub clips: u64,
    pub library_frames: u64,
    pub samples: Vec<Sample>,
}

/// One search: of a window, or of several pooled.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    /// A test signal must match nothing, but says nothing of how unknown music behaves.
    pub is_signal: bool,
    pub tries_warps: bool,
    pub covariates: Vec<f32>,
    pub right: Vec<Observation>,
    pub wrong: Vec<Observation>,
    /// Of the best right alignment: the shape of its score, and how late it is in frames.
    pub smear: Option<(Vec<f32>, f32)>,
}

#[derive(Serialize, Deserialize)]
pub struct Observation {
    pub terms: Vec<f32>,
    pub score: f32,
    pub is_signal: bool,
    pub is_beyond_chance: bool,
    /// The score by which candidates are chosen for weighing.
    pub rough_score: f32,
    pub is_warped: bool,
    pub is_exhaustive: bool,
}

fn values<const N: usize>(named: [(&str, f32); N]) -> Vec<f32> {
    named.map(|(_, value)| value).into()
}

impl Sample {
    /// Whether another track has the clip's very audio, as a remix does. That is no false alarm.
    pub fn shares_audio(&self) -> bool {
        self.wrong.iter().any(|it| it.is_beyond_chance)
    }
}

impl Observation {
    fn of(Trial { level, alignment, tally, .. }: &Trial) -> Self {
        let features = evidence::Features::of(tally, alignment.warp);
        let [_, capped_low, capped_high] = features.whitened;
        Self {
            terms: values(features.terms()),
            score: features.score,
            is_signal: features.is_signal(),
            is_beyond_chance: capped_low > BEYOND_CHANCE,
            rough_score: capped_high,
            is_warped: alignment.warp != Warp::NONE,
            is_exhaustive: level.is_exhaustive(),
        }
    }
}

/// The trials of each window, which starts at the given frame. Pooled ones are among the first's.
fn search_all(
    index: &dyn Index,
    windows: &[(f64, Window)],
    levels: &[Level],
) -> Result<Vec<Trial>> {
    let mut outcomes = Vec::new();
    for (_, window) in windows {
        outcomes.push(search::survey(index, window, CRITERIA, levels).map_err(|it| anyhow!(it.0))?);
    }
    if windows.len() > 1 {
        let parts = windows.iter().zip(&mut outcomes);
        let mut parts: Vec<_> = parts
            .map(|((start, window), outcome)| Part { start: *start, window, outcome })
            .collect();
        search::pool(index, &mut parts, CRITERIA).map_err(|error| anyhow!(error.0))?;
    }
    Ok(outcomes.swap_remove(0).trials)
}

pub fn of_clip(corpus: &Corpus, number: u64) -> Result<Option<Sample>> {
    let Some(clip) = clips::make(corpus, &mut ChaCha8Rng::seed_from_u64(number)) else {
        return Ok(None);
    };
    let length = clip.samples.len().div_ceil(clip.samples.len().div_ceil(MOST_WINDOW_SAMPLES));
    let windows = clip.samples.chunks(length).zip(0..);
    let windows: Vec<_> = windows
        .map(|(samples, n)| ((n * length) as f64 / HOP as f64, Window::new(samples)))
        .collect();
    let tries_warps =
        windows.len() == 1 && (clip.is_warped || number.is_multiple_of(CLIPS_A_WARPED_SEARCH));
    let unwarped: Vec<Level> = Level::ALL.into_iter().filter(|level| !level.is_warped()).collect();
    let levels: &[Level] = if tries_warps { &Level::ALL } else { &unwarped };
    let wrong = search_all(&corpus.without(clip.track), &windows, levels)?;
    let own = MemoryIndex::new(Bucketing::default(), vec![corpus.fingerprints[clip.track].clone()]);
    let levels: &[Level] = if clip.is_warped {
        &[Level::LikelyWarps, Level::AnyWarp, Level::ExhaustiveSpeeds]
    } else {
        &[Level::Exhaustive]
    };
    let mut right = search_all(&own, &windows, levels)?;
    let lateness =
        |trial: &Trial| lateness(&clip, trial, own.recording(0).start.0, windows[0].1.frames());
    right.retain(|trial| (lateness(trial) - f64::from(clip.delay)).abs() <= RIGHT_FRAMES);

    // Of a long clip, only the pooled trials count.
    let [right, wrong] = [right, wrong].map(|mut trials| {
        trials.retain(|trial| trial.is_pooled == (windows.len() > 1));
        trials
    });
    let best = right.iter().max_by(|a, b| a.tally.score_at(0).total_cmp(&b.tally.score_at(0)));
    let smear =
        best.map(|best| (values(evidence::smear_features(&best.tally)), lateness(best) as f32));
    Ok(sample(&right, &wrong).map(|sample| Sample { smear, tries_warps, ..sample }))
}

/// By how many frames the track is heard later than it was played, at the middle of the first window.
fn lateness(clip: &Clip, trial: &Trial, track_start: u64, frames: usize) -> f64 {
    let middle = frames as f64 / 2.0;
    let played = track_start as f64 + clip.start + middle * clip.tempo;
    (played - trial.alignment.on_timeline(middle)) / clip.tempo
}

pub fn of_signal(number: u64) -> Result<Option<Sample>> {
    let beeps = clips::beeps(&mut ChaCha8Rng::seed_from_u64(!number));
    let own = MemoryIndex::new(Bucketing::default(), vec![corpus::fingerprint(&beeps)]);
    let wrong = search_all(&own, &[(0.0, Window::new(&beeps))], &[Level::Exhaustive])?;
    Ok(sample(&[], &wrong).map(|sample| Sample { is_signal: true, ..sample }))
}

fn sample(right: &[Trial], wrong: &[Trial]) -> Option<Sample> {
    Some(Sample {
        is_signal: false,
        tries_warps: false,
        covariates: values(confidence::covariates(&wrong.first()?.tally)),
        right: right.iter().map(Observation::of).collect(),
        wrong: wrong.iter().map(Observation::of).collect(),
        smear: None,
    })
}
