//! The sketches obey their mathematics.
//!
//! Every trial is seeded. The inputs are regular (runs, strides, coordinate axes), because
//! random inputs would hide a biased hash.

mod golden;
mod lsh;
mod sets;
mod vectors;

use std::f32::consts::PI;

use earmark::sketch::{Seed, SketchError};

/// A fair estimate strays this many standard errors once in 16,000 times.
const STANDARD_ERRORS: f64 = 4.0;

fn trials<T>(count: u64, trial: impl FnMut(Seed) -> T) -> Vec<T> {
    (0..count).map(Seed).map(trial).collect()
}

/// Two overlapping runs, with `shared` of their 100 multiples of `stride` in common.
fn overlapping(shared: u64, stride: u64) -> [Vec<u64>; 2] {
    let start = (100 - shared) / 2;
    [0..start + shared, start..100].map(|run| run.map(|i| i * stride).collect())
}

/// The first axis of 20, and the unit vector at θ/π = `distance` from it toward the last.
fn at_angle(distance: f32) -> [[f32; 20]; 2] {
    [0.0, PI * distance].map(|angle| {
        let mut vector = [0.0; 20];
        (vector[19], vector[0]) = angle.sin_cos();
        vector
    })
}

#[track_caller]
fn assert_rate(outcomes: &[bool], p: f64) {
    let n = outcomes.len() as f64;
    let rate = outcomes.iter().filter(|&&hit| hit).count() as f64 / n;
    let allowed = STANDARD_ERRORS * (p * (1.0 - p) / n).sqrt();
    assert!((rate - p).abs() <= allowed, "rate {rate}, expected {p} ± {allowed}");
}

/// Checks the mean and the variance of nearly normal estimates.
#[track_caller]
fn assert_moments(estimates: &[f64], mean: f64, variance: f64) {
    let n = estimates.len() as f64;
    let bias = estimates.iter().sum::<f64>() / n - mean;
    assert!(bias.abs() <= STANDARD_ERRORS * (variance / n).sqrt(), "{mean} is off by {bias}");
    let ratio = estimates.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / n / variance;
    assert!((ratio - 1.0).abs() <= STANDARD_ERRORS * (2.0 / n).sqrt(), "{ratio} × the variance");
}

#[track_caller]
fn assert_refused<T>(result: Result<T, SketchError>, cause: &str) {
    let message = result.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(message.contains(cause), "expected an error about {cause:?}, got {message:?}");
}
