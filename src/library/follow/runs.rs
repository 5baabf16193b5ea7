//! The run of frames in which gains add up most: how a stretch is told from what surrounds it.

use std::ops::Range;

/// The run with the greatest sum, and that sum. It is empty if no gain is positive.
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

/// Goes outward from a place, and finds how far the gains add up most.
#[derive(Default)]
pub struct Reach {
    /// The number of gains in the best sum.
    pub length: usize,
    pub best: f64,
    taken: usize,
    sum: f64,
}

impl Reach {
    /// Takes the next gains. Returns false, and takes no more, once the sum is `slack` below its best.
    pub fn extend(&mut self, gains: impl IntoIterator<Item = f64>, slack: f64) -> bool {
        gains.into_iter().all(|gain| {
            (self.taken, self.sum) = (self.taken + 1, self.sum + gain);
            if self.sum > self.best {
                (self.length, self.best) = (self.taken, self.sum);
            }
            self.sum > self.best - slack
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAINS: [f64; 8] = [1.0, -2.0, 3.0, -1.0, 2.0, -5.0, 3.0, 0.0];

    #[test]
    fn the_best_run_crosses_a_small_loss_and_no_large_one() {
        assert_eq!(best_run(GAINS), (2..5, 4.0));
        assert_eq!(best_run([-1.0, 0.0]), (0..0, 0.0));
    }

    #[test]
    fn a_reach_ends_at_its_best_sum_before_the_slack_is_used_up() {
        let reach = |slack| {
            let mut reach = Reach::default();
            (reach.extend(GAINS, slack), reach.length)
        };
        assert_eq!([1.5, 2.5, 9.0].map(reach), [(false, 1), (false, 5), (true, 5)]);
    }
}
