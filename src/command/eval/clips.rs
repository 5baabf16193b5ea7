//! Cuts seeded excerpts from tracks, and turns them into clips whose answers are known.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use earmark::Library;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::conditions::{
    Condition, Degraded, EXCERPT_SECONDS, LEAD_SECONDS, LEAST_EXCERPT_SECONDS, RecordedSounds,
};
use super::{music, random, samples_in, seconds_of};
use earmark_testkit::degrade::level;

/// An excerpt of known music is heard under every condition. One of unknown music is heard under
/// just one, so that false alarms are independent trials, and there are this many times as many.
pub const UNKNOWN_PER_KNOWN: usize = 5;
/// A clip's first second must be above this level, or the shortest clip would hold no music.
const SILENCE_DBFS: f64 = -55.0;
const TRIES_FOR_SOUND: usize = 20;

/// The right answer for one clip: a row of `truth.csv`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Truth {
    pub clip: String,
    pub condition: String,
    /// Empty for music that was held out.
    pub track: String,
    pub offset: Option<f64>,
    pub tempo: Option<f64>,
    pub pitch: Option<f64>,
    /// Other tracks that hold the same audio, one a line.
    #[serde(default)]
    pub copies: String,
}

/// What is done to each excerpt.
pub struct ClipSettings {
    pub conditions: Vec<Condition>,
    pub sounds: RecordedSounds,
    pub seed: u64,
}

/// The excerpts to cut from one track.
pub struct Excerpts {
    pub track: PathBuf,
    is_known: bool,
    numbers: Range<usize>,
}

/// Spreads `count` excerpts evenly over the tracks.
pub fn plan(mut tracks: Vec<PathBuf>, is_known: bool, count: usize, seed: u64) -> Vec<Excerpts> {
    tracks.shuffle(&mut random(seed, "plan"));
    tracks.truncate(count);
    let shares = tracks.len();
    let of_track = |(place, track)| {
        let numbers = place * count / shares..(place + 1) * count / shares;
        Excerpts { track, is_known, numbers }
    };
    tracks.into_iter().enumerate().map(of_track).collect()
}

impl Excerpts {
    /// What `take` returns for each clip that is made from the track's `samples`.
    pub fn cut<T>(
        &self,
        samples: &[f32],
        library: &Library,
        ClipSettings { conditions: all, sounds, seed }: &ClipSettings,
        take: impl Fn(Truth, &[f32]) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (seed, mut taken) = (*seed, Vec::new());
        let kind = if self.is_known { "known" } else { "unknown" };
        for number in self.numbers.clone() {
            let rng = &mut random(seed, &format!("{kind} {number}"));
            let Some(start) = audible_start(samples, rng) else { continue };
            let excerpt = &samples[start..samples.len().min(start + samples_in(EXCERPT_SECONDS))];
            let containing =
                music::tracks_containing(library, &excerpt[samples_in(LEAD_SECONDS)..])?;
            let conditions = match (self.is_known, containing.is_empty()) {
                (true, _) => &all[..],
                (false, true) => &all[number % all.len()..][..1],
                (false, false) => continue,
            };
            let copies = containing.iter().filter(|track| **track != self.track);
            let copies: Vec<_> = copies.map(|copy| copy.to_string_lossy()).collect();
            for condition in conditions {
                let clip = format!("{kind}-{number:04}-{}.wav", condition.name());
                let Degraded { samples, tempo, pitch } =
                    condition.apply(excerpt, sounds, &mut random(seed, &clip));
                let if_known = |value: f64| self.is_known.then_some((value * 1e4).round() / 1e4);
                let track = self.is_known.then(|| self.track.to_string_lossy().into_owned());
                let truth = Truth {
                    clip,
                    condition: condition.name(),
                    track: track.unwrap_or_default(),
                    offset: if_known(seconds_of(start) + LEAD_SECONDS),
                    tempo: if_known(tempo),
                    pitch: if_known(pitch),
                    copies: copies.join("\n"),
                };
                taken.push(take(truth, &samples)?);
            }
        }
        Ok(taken)
    }
}

fn audible_start(samples: &[f32], rng: &mut impl Rng) -> Option<usize> {
    let spare = samples.len().checked_sub(samples_in(LEAST_EXCERPT_SECONDS))?;
    let latest = spare.saturating_sub(samples_in(EXCERPT_SECONDS - LEAST_EXCERPT_SECONDS));
    (0..TRIES_FOR_SOUND).map(|_| rng.random_range(0..=latest)).find(|start| {
        let first_second = &samples[start + samples_in(LEAD_SECONDS)..][..samples_in(1.0)];
        level::rms(first_second) > level::amplitude(SILENCE_DBFS)
    })
}
