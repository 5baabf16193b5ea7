//! Tells a stretch from what surrounds it.

use std::ops::Range;

/// The run of gains with the greatest sum, and that sum. The run is empty if no gain is positive.
pub fn best_run(gains: impl IntoIterator<Item = f64>) -> (Range<usize>, f64) {
    let (mut best, mut start, mut sum) = ((0..0, 0.0), 0, 0.0);
    for (at, gain) in gains.into_iter().enumerate() {
        (start, sum) = if sum > 0.0 { (start, sum + gain) } else { (at, gain) };
        if sum > best.1 {
            best = (start..at + 1, sum);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_run_crosses_a_small_loss_and_no_large_one() {
        assert_eq!(best_run([1.0, -2.0, 3.0, -1.0, 2.0, -5.0, 3.0, 0.0]), (2..5, 4.0));
        assert_eq!(best_run([-1.0, 0.0]), (0..0, 0.0));
    }
}
