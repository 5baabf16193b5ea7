//! A seeded radio programme whose plays are known: crossfades, jingles, talk, and noise throughout.

use std::f32::consts::FRAC_PI_2;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use earmark::Library;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use serde::Serialize;

use super::{RATE, music, random, samples_in, seconds_of};
use earmark_testkit::degrade::{level, noise, speech, warp};

const MUSIC_DBFS: f64 = -26.0;
const SNR_DB: f64 = 5.0;
/// The presenter, over the music.
const TALK_DB: f64 = 6.0;
const JINGLE_SECONDS: f64 = 3.0;
/// A play starts and ends with sound no further than this below its mean: a fade into the noise
/// would have no boundary to find.
const AUDIBLE_DB: f64 = -12.0;
/// Gives up on music that has nothing to cut.
const MOST_FAILURES: usize = 100;

/// A row of `plays.csv`. It lasts from the start of the fade in to the end of the fade out.
#[derive(Clone, Debug, Serialize)]
pub struct TruePlay {
    pub start: f64,
    pub end: f64,
    pub track: String,
    pub track_start: f64,
    pub tempo: f64,
    /// Every track that holds this audio.
    #[serde(skip)]
    pub containing: Vec<PathBuf>,
}

pub struct Broadcast {
    pub samples: Vec<f32>,
    pub plays: Vec<TruePlay>,
}

/// The music to choose from.
pub struct Playlist<'a> {
    pub library: &'a Library,
    pub known: &'a [PathBuf],
    pub unknown: &'a [PathBuf],
}

/// One item of the programme, at the programme's level.
struct Item {
    samples: Vec<f32>,
    /// Its times count from the item's start. `None` for unknown music.
    play: Option<TruePlay>,
}

impl Playlist<'_> {
    /// A tenth of the items are unknown music, or all of them if there is no known music.
    pub fn broadcast(&self, minutes: u32, seed: u64) -> Result<Broadcast> {
        let rng = &mut random(seed, &format!("broadcast of {}", self.known.len().min(1)));
        let length = samples_in(60.0 * f64::from(minutes));
        let (mut samples, mut plays) = (Vec::<f32>::new(), Vec::<TruePlay>::new());
        let (mut last_length, mut failures) = (0, 0);
        while samples.len() < length {
            let Some(Item { samples: item, play }) = self.item(rng)? else {
                failures += 1;
                ensure!(
                    failures < MOST_FAILURES,
                    "the music is too short or too quiet to broadcast"
                );
                continue;
            };
            let fade = samples_in(rng.random_range(1.0..4.0)).min(item.len().min(last_length) / 10);
            let start = samples.len() - fade;
            for (at, (old, new)) in samples[start..].iter_mut().zip(&item).enumerate() {
                let (rising, falling) = (FRAC_PI_2 * at as f32 / fade as f32).sin_cos();
                *old = *old * falling + new * rising;
            }
            samples.extend(&item[fade..]);
            let talk = samples_in(rng.random_range(4.0..12.0));
            if item.len() > 2 * talk && rng.random_bool(0.7) {
                add(&mut samples[start..], &speech::voice(talk, RATE, rng), MUSIC_DBFS + TALK_DB);
            }
            let (start, end) = (seconds_of(start), seconds_of(samples.len()));
            plays.extend(play.map(|play| TruePlay { start, end, ..play }));
            (last_length, failures) = (item.len(), 0);
        }
        for minute in samples.chunks_mut(samples_in(60.0)) {
            add(minute, &noise::pink(minute.len(), RATE, rng), MUSIC_DBFS - SNR_DB);
        }
        Ok(Broadcast { samples, plays })
    }

    /// Returns `None` if the track that was drawn does not suit.
    fn item(&self, rng: &mut impl Rng) -> Result<Option<Item>> {
        let is_known = !self.known.is_empty() && (self.unknown.is_empty() || rng.random_bool(0.9));
        let Some(path) = if is_known { self.known } else { self.unknown }.choose(rng) else {
            return Ok(None);
        };
        let Ok(track) = music::decode(path) else { return Ok(None) };
        let seconds =
            if rng.random_bool(0.2) { JINGLE_SECONDS } else { rng.random_range(30.0..150.0) };
        let length = samples_in(seconds).min(track.len());
        let from_top = seconds > JINGLE_SECONDS && rng.random();
        let start = if from_top { 0 } else { rng.random_range(0..=track.len() - length) };
        let excerpt = &track[start..start + length];
        if length < samples_in(JINGLE_SECONDS) || !is_audible(excerpt) {
            return Ok(None);
        }
        let containing = music::tracks_containing(self.library, excerpt)?;
        if !is_known && !containing.is_empty() {
            return Ok(None);
        }
        let tempo = if rng.random_bool(0.2) { rng.random_range(0.94..1.06) } else { 1.0 };
        let played = if tempo == 1.0 { excerpt.to_vec() } else { warp::speed(excerpt, tempo) };
        let mut samples = vec![0.0; played.len()];
        add(&mut samples, &played, MUSIC_DBFS);
        let (track, track_start) = (path.to_string_lossy().into_owned(), seconds_of(start));
        let containing = containing.into_iter().chain([path.clone()]).collect();
        let play = TruePlay { start: 0.0, end: 0.0, track, track_start, tempo, containing };
        Ok(Some(Item { samples, play: is_known.then_some(play) }))
    }
}

fn is_audible(excerpt: &[f32]) -> bool {
    let (second, mean) = (samples_in(1.0), level::rms(excerpt));
    let ends = [&excerpt[..second], &excerpt[excerpt.len() - second..]];
    mean > level::amplitude(-60.0)
        && ends.iter().all(|end| level::rms(end) > mean * level::amplitude(AUDIBLE_DB))
}

fn add(programme: &mut [f32], sound: &[f32], dbfs: f64) {
    let gain = (level::amplitude(dbfs) / level::rms(sound).max(1e-12)) as f32;
    programme.iter_mut().zip(sound).for_each(|(sum, sample)| *sum += gain * sample);
}
