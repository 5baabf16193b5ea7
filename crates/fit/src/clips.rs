//! Clips of every length, in every kind of room and noise, mostly near the limit of what can be named.

use std::f64::consts::TAU;
use std::ops::Range;

use earmark_core::fingerprint::settings::{HOP, SAMPLE_RATE as RATE};
use earmark_testkit::degrade::filter::{self, Biquad};
use earmark_testkit::degrade::{level, noise, room, warp};
use rand::{Rng, RngExt};

use crate::corpus::Corpus;

const SECOND: usize = RATE as usize;
/// A room may already ring with this much of the track.
const LEAD: usize = 2 * SECOND;
const TRIES_FOR_SOUND: usize = 20;

pub struct Clip {
    pub samples: Vec<f32>,
    pub track: usize,
    /// In frames: where in the track it starts, and how late the room makes the bulk of its sound.
    pub start: f64,
    pub delay: f32,
    pub tempo: f64,
    pub is_warped: bool,
}

fn log_uniform(range: Range<f64>, rng: &mut impl Rng) -> f64 {
    rng.random_range(range.start.ln()..range.end.ln()).exp()
}

pub fn make(corpus: &Corpus, rng: &mut impl Rng) -> Option<Clip> {
    let is_warped = rng.random_bool(0.12);
    let seconds = match rng.random_range(0..100) {
        _ if is_warped => log_uniform(3.0..12.0, rng),
        0..5 => rng.random_range(17.0..32.0),
        5..30 => rng.random_range(0.6..1.3),
        _ => log_uniform(1.0..12.0, rng),
    };
    let length = (seconds * f64::from(RATE)) as usize;
    let (tempo, pitch) = if is_warped { random_warp(rng) } else { (1.0, 1.0) };
    let needed = (length as f64 * tempo) as usize + if is_warped { SECOND / 2 } else { 0 };
    let (track, start) = (0..TRIES_FOR_SOUND).find_map(|_| {
        let track = rng.random_range(0..corpus.tracks.len());
        let start =
            LEAD + rng.random_range(0..=corpus.tracks[track].len().checked_sub(LEAD + needed)?);
        (level::rms(&corpus.tracks[track][start..][..needed]) > 0.003).then_some((track, start))
    })?;
    let lead = if !is_warped && rng.random() { LEAD } else { 0 };
    let mut music =
        warp::both(&corpus.tracks[track][start - lead..start + needed], tempo, pitch, RATE);
    music.resize(lead + length, 0.0);
    let (samples, delay) = hear(corpus, &music, lead, if is_warped { 6.0 } else { 0.0 }, rng);
    Some(Clip { samples, track, start: start as f64 / HOP as f64, delay, tempo, is_warped })
}

/// Tempo and pitch.
fn random_warp(rng: &mut impl Rng) -> (f64, f64) {
    let range = if rng.random() { 0.9..1.1 } else { 0.67..1.45 };
    let [one, other] = [(); 2].map(|()| log_uniform(range.clone(), rng));
    [(one, one), (one, one), (one, 1.0), (1.0, one), (one, other)][rng.random_range(0..5)]
}

/// What a microphone gets from `lead` on, and the room's delay. A clip is `easier` by so many decibels.
fn hear(
    corpus: &Corpus,
    music: &[f32],
    lead: usize,
    easier: f64,
    rng: &mut impl Rng,
) -> (Vec<f32>, f32) {
    let (dry, length) = (music[lead..].to_vec(), music.len() - lead);
    let near_the_limit = 3.0 - 15.0 * (length as f64 / f64::from(RATE)).log10() + easier;
    let snr_db = near_the_limit + rng.random_range(-9.0..7.0);
    match rng.random_range(0..100) {
        0..20 => return (dry, 0.0),
        20..32 => return (level::mix(&dry, &corpus.speech.cut(length, rng), snr_db - 15.0), 0.0),
        _ => {}
    }
    let (mut heard, delay) = if rng.random_bool(0.8) {
        let response = random_response(rng);
        (room::convolve(music, &response).split_off(lead), delay_of(&response))
    } else {
        (dry, 0.0)
    };
    if rng.random_bool(0.4) {
        heard = filter::cascade(&heard, random_equaliser(rng));
    }
    let microphone = random_equaliser(rng);
    let [heard, noise] = [heard, random_noise(corpus, length, rng)]
        .map(|sound| filter::cascade(&sound, microphone.clone()));
    let quieter = if rng.random_bool(0.15) { rng.random_range(5.0..30.0) } else { 0.0 };
    (level::mix(&heard, &noise, snr_db + quieter), delay)
}

fn random_noise(corpus: &Corpus, length: usize, rng: &mut impl Rng) -> Vec<f32> {
    match rng.random_range(0..100) {
        0..50 => corpus.noise.cut(length, rng),
        50..65 => noise::pink(length, RATE, rng),
        _ => {
            let mut crowd = vec![0.0; length];
            for _ in 0..rng.random_range(3..12) {
                let (voice, gain) =
                    (corpus.speech.cut(2 * length, rng), rng.random_range(0.3..1.0));
                let speed = rng.random_range(0.6..1.1);
                for (n, sum) in crowd.iter_mut().enumerate() {
                    let (at, later) =
                        ((n as f64 * speed) as usize, (n as f64 * speed).fract() as f32);
                    *sum += gain * (voice[at] + later * (voice[at + 1] - voice[at]));
                }
            }
            if rng.random_bool(0.7) { room::convolve(&crowd, &random_response(rng)) } else { crowd }
        }
    }
}

/// From a small room heard nearby to a hall whose echoes take a quarter of a second to build up.
fn random_response(rng: &mut impl Rng) -> Vec<f32> {
    let rt60 = log_uniform(0.25..3.0, rng) * f64::from(RATE);
    let build_up =
        if rng.random() { rng.random_range(0.03..0.25) } else { 0.005 } * f64::from(RATE);
    let envelope = |n: f64| level::amplitude(-60.0 * n / rt60) * (n / build_up).min(1.0).powi(2);
    let mut response = noise::white((rt60 as usize).min(2 * SECOND), rng);
    response.iter_mut().enumerate().for_each(|(n, echo)| *echo *= envelope(n as f64) as f32);
    let echoes = level::rms(&response) * (response.len() as f64).sqrt();
    response[0] = (echoes / level::amplitude(rng.random_range(-3.0..18.0))) as f32;
    response
}

/// In frames: where a response's energy is greatest, as the spectrogram's window sees it.
fn delay_of(response: &[f32]) -> f32 {
    const STEPS: usize = 8;
    let energies: Vec<f64> =
        response.chunks(HOP / STEPS).map(|part| level::rms(part).powi(2)).collect();
    let seen_at = |middle: usize| -> f64 {
        let taper = |at: usize| (at.abs_diff(middle) as f64 / (16 * STEPS) as f64).min(0.25) * TAU;
        energies.iter().enumerate().map(|(at, energy)| energy * taper(at).cos().powi(4)).sum()
    };
    let best =
        (0..8 * STEPS).map(|middle| (seen_at(middle), middle)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(0.0, |(_, middle)| middle as f32 / STEPS as f32)
}

/// A loudspeaker or a microphone.
fn random_equaliser(rng: &mut impl Rng) -> Vec<Biquad> {
    let mut sections = vec![Biquad::high_pass(log_uniform(80.0..600.0, rng), 0.7, RATE)];
    for hertz in [200.0..500.0, 500.0..1_200.0, 1_200.0..2_400.0, 2_400.0..3_600.0] {
        let gain = level::amplitude(rng.random_range(-9.0..9.0));
        sections.push(Biquad::peak(rng.random_range(hertz), 1.5, gain, RATE));
    }
    sections
}

/// One to three beeps amid silence, which are a perfect copy of any other such beeps.
pub fn beeps(rng: &mut impl Rng) -> Vec<f32> {
    let mut samples = vec![0.0; rng.random_range(SECOND / 20..SECOND / 2)];
    let (mut hertz, has_harmonics) = (log_uniform(300.0..2_000.0, rng), rng.random_bool(0.3));
    for _ in 0..rng.random_range(1..=3) {
        let tone = |n: usize| {
            let sine = (TAU * hertz * n as f64 / f64::from(RATE)).sin();
            0.5 * if has_harmonics { (3.0 * sine).tanh() } else { sine } as f32
        };
        samples.extend((0..rng.random_range(SECOND / 12..SECOND / 2)).map(tone));
        samples.extend(vec![0.0; rng.random_range(SECOND / 10..SECOND / 2)]);
        hertz *= if rng.random() { 1.0 } else { log_uniform(0.7..1.5, rng) };
    }
    samples.resize(samples.len().max(SECOND), 0.0);
    samples
}
