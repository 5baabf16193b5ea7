//! Low-pass filter design: a sinc under a Kaiser window.
//!
//! It uses only basic arithmetic, so taps are the same on every platform, and it vectorises, so
//! that a table of them costs a short clip next to nothing.

use std::f32::consts::PI;

use multiversion::multiversion;

/// The window's shape, for about 72 dB of attenuation.
const BETA: f32 = 7.0;
/// Kaiser's estimate of length times transition width, for that attenuation.
const LENGTH_BY_WIDTH: f64 = 4.46;

/// How many taps a filter needs whose transition is `width` cycles per sample wide.
pub fn length_for(width: f64) -> usize {
    (LENGTH_BY_WIDTH / width).ceil() as usize
}

/// Sets `taps` to the filter's response at times `first_time`, `first_time + step` and so on,
/// scaled to add up to `gain`. The window reaches `radius` samples to either side of time 0, and
/// `cutoff` is in cycles per sample.
#[multiversion(targets("x86_64+avx2"))]
pub fn design(taps: &mut [f32], first_time: f32, step: f32, radius: f32, cutoff: f32, gain: f32) {
    for (index, tap) in (0..taps.len() as i32).zip(&mut *taps) {
        let time = first_time + step * index as f32;
        *tap = sinc(2.0 * cutoff * time) * kaiser(time / radius);
    }
    let scale = gain / taps.iter().sum::<f32>();
    taps.iter_mut().for_each(|tap| *tap *= scale);
}

/// sin(πx) / πx, by the sine's Taylor series on a quarter turn.
#[inline(always)]
fn sinc(x: f32) -> f32 {
    let within_turn = x - 2.0 * (x / 2.0).round_ties_even();
    let angle = PI * within_turn.abs().min(1.0 - within_turn.abs()).copysign(within_turn);
    let series = [110.0, 72.0, 42.0, 20.0, 6.0]
        .iter()
        .fold(1.0, |rest, divisor: &f32| 1.0 - rest * (angle * angle * divisor.recip()));
    if x == 0.0 { 1.0 } else { angle * series / (PI * x) }
}

/// The unscaled window on -1..=1, by the power series of the Bessel function I₀.
#[inline(always)]
fn kaiser(x: f32) -> f32 {
    let argument = BETA * BETA / 4.0 * (1.0 - x * x);
    [144.0, 121.0, 100.0, 81.0, 64.0, 49.0, 36.0, 25.0, 16.0, 9.0, 4.0, 1.0]
        .iter()
        .fold(1.0, |rest, square: &f32| 1.0 + rest * (argument * square.recip()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_known_values() {
        for x in (1..4000).map(|n| n as f32 / 97.0) {
            assert!((sinc(-x) - (PI * x).sin() / (PI * x)).abs() < 1e-6, "at {x}");
        }
        assert!((kaiser(0.0) - 168.594).abs() < 0.01);
        assert_eq!(kaiser(1.0), 1.0);
    }
}
