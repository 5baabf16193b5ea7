//! Generalised linear models, fitted by Newton's method.

const STEPS: usize = 40;

pub struct Example<'a> {
    pub features: &'a [f32],
    /// From 0 to 1.
    pub target: f64,
    pub weight: f64,
}

pub fn dot(features: &[f32], weights: &[f64]) -> f64 {
    features.iter().zip(weights).map(|(value, weight)| f64::from(*value) * weight).sum()
}

pub fn sigmoid(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// `ridge` pulls each weight but the first toward 0.
pub fn logistic(examples: &[Example], ridge: f64) -> Vec<f64> {
    newton(examples, ridge, |example, sum| {
        let chance = sigmoid(sum);
        (example.target - chance, chance * (1.0 - chance))
    })
}

/// The weights whose exponential is the mean target.
pub fn poisson(examples: &[Example]) -> Vec<f64> {
    newton(examples, 1e-6, |example, sum| (example.target - sum.exp(), sum.exp()))
}

/// `slopes` gives the first derivative of an example's log-likelihood, and minus the second.
fn newton(
    examples: &[Example],
    ridge: f64,
    slopes: impl Fn(&Example, f64) -> (f64, f64),
) -> Vec<f64> {
    let size = examples.first().map_or(0, |example| example.features.len());
    let mut weights = vec![0.0; size];
    for _ in 0..STEPS {
        // The Hessian, with the gradient as its last column.
        let mut system = vec![vec![0.0; size + 1]; size];
        for (at, row) in system.iter_mut().enumerate().skip(1) {
            (row[at], row[size]) = (ridge, -ridge * weights[at]);
        }
        for example in examples {
            let (slope, curvature) = slopes(example, dot(example.features, &weights));
            for (row, value) in system.iter_mut().zip(example.features) {
                let value = example.weight * f64::from(*value);
                for (cell, other) in row.iter_mut().zip(example.features) {
                    *cell += curvature * value * f64::from(*other);
                }
                row[size] += slope * value;
            }
        }
        let step = solve(system);
        weights.iter_mut().zip(&step).for_each(|(weight, step)| *weight += step);
        if step.iter().all(|step| step.abs() < 1e-6) {
            break;
        }
    }
    weights
}

/// Gauss-Jordan elimination. A positive definite system needs no pivoting.
fn solve(mut system: Vec<Vec<f64>>) -> Vec<f64> {
    for at in 0..system.len() {
        let pivot: Vec<f64> = system[at].iter().map(|cell| cell / system[at][at]).collect();
        for row in &mut system {
            let factor = row[at];
            row.iter_mut().zip(&pivot).for_each(|(cell, pivot)| *cell -= factor * pivot);
        }
        system[at] = pivot;
    }
    system.iter().map(|row| row[system.len()]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_model_recovers_the_weights_that_made_its_targets() {
        let truth = [-1.5, 0.8, -0.3];
        let rows: Vec<[f32; 3]> =
            (0..25).map(|n| [1.0, (n % 5) as f32 / 4.0, (n / 5) as f32]).collect();
        let examples = |link: fn(f64) -> f64| -> Vec<Example> {
            rows.iter()
                .map(|row| Example { features: row, target: link(dot(row, &truth)), weight: 1.0 })
                .collect()
        };
        for found in [logistic(&examples(sigmoid), 1e-9), poisson(&examples(f64::exp))] {
            assert!(found.iter().zip(truth).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
        }
    }
}
