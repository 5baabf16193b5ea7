//! The three fits: the evidence, the room's delay, and the tails of what unknown music gets.

use std::fmt::Write;

use earmark_core::search::{Tally, Warp, evidence};

use crate::regression::{self, Example, dot};
use crate::trials::{Observation, Record, Sample};

/// The features are much alike, and without this their weights grow large and cancel.
const RIDGE: f64 = 0.05;
/// A right alignment counts for less than a wrong one, since only rare false alarms matter.
const RIGHT_WEIGHT: f64 = 0.1;
/// The latest rooms count this much more: only there can an offset be a tenth of a second off.
const LATE_WEIGHT: f64 = 3.0;
/// A tail is fitted on this share of the unknown clips.
const TAIL_SHARE: f64 = 0.04;

struct Tail {
    weights: Vec<f64>,
    scale: f64,
}

pub struct Model {
    evidence: Vec<f64>,
    delay: Vec<f64>,
    /// By whether the exhaustive levels count, and then by whether the alignment is warped.
    tails: [[Tail; 2]; 2],
}

impl Model {
    pub fn fit(record: &Record) -> Self {
        let evidence = fit_evidence(&record.samples);
        let both = [false, true];
        let tails = both.map(|is_exhaustive| {
            both.map(|is_warped| fit_tail(&record.samples, &evidence, is_exhaustive, is_warped))
        });
        Self { delay: fit_delay(&record.samples, &evidence), evidence, tails }
    }

    /// How well it does on the clips that it was fitted on.
    pub fn report(&self, record: &Record) -> String {
        let music: Vec<&Sample> =
            record.samples.iter().filter(|sample| !sample.is_signal).collect();
        let mut report = format!("{} clips\n", music.len());
        for rate in [1e-2_f64, 1e-3, 1e-4] {
            let passes = |sample: &Sample, observation: &Observation| {
                let Tail { weights, scale } = &self.tails[1][0];
                let evidence = dot(&observation.terms, &self.evidence);
                !observation.is_warped
                    && !observation.is_signal
                    && dot(&sample.covariates, weights) - evidence / scale < rate.ln()
            };
            let named =
                music.iter().filter(|sample| findable(sample).any(|it| passes(sample, it))).count();
            let alarms = |is_signal| {
                let samples = record.samples.iter().filter(|sample| sample.is_signal == is_signal);
                samples.filter(|sample| sample.wrong.iter().any(|it| passes(sample, it))).count()
            };
            let (false_alarms, signals) = (alarms(false), alarms(true));
            _ = writeln!(
                report,
                "unwarped, at {rate}: {named} named, {false_alarms} false alarms, {signals} test signals matched"
            );
        }
        report
    }

    pub fn to_source(&self, record: &Record) -> String {
        let tally = Tally::default();
        let list = |name: &str, weights: &[f64], terms: &[(&str, f32)]| {
            let lines = weights
                .iter()
                .zip(terms)
                .map(|(weight, (name, _))| format!("    {weight:.4}, // {name}\n"));
            format!(
                "#[rustfmt::skip]\npub const {name}: [f32; {}] = [\n{}];\n",
                weights.len(),
                String::from_iter(lines)
            )
        };
        let tails = |name: &str, tails: &[Tail; 2]| {
            let line =
                |Tail { weights, scale }: &Tail| format!("    ({weights:.4?}, {scale:.4}),\n");
            format!(
                "#[rustfmt::skip]\npub const {name}: [([f32; {}], f32); 2] = [\n{}];\n",
                tails[0].weights.len(),
                String::from_iter(tails.iter().map(line))
            )
        };
        [
            "//! Written by `earmark-fit`; docs/internals/method.md has the command. Do not edit it by hand.\n".into(),
            "#![allow(clippy::approx_constant, reason = \"a weight may be near one by chance\")]\n".into(),
            list("EVIDENCE", &self.evidence, &evidence::Features::of(&tally, Warp::NONE).terms()),
            list("DELAY", &self.delay, &evidence::smear_features(&tally)),
            format!("/// The tails were fitted on {} clips, in a library of this length.\npub const LIBRARY_FRAMES: f64 = {}.0;\n", record.clips, record.library_frames),
            "/// The weights and the scale of each tail, unwarped and warped: with only the buckets...".to_owned() + "\n" + &tails("VOTED", &self.tails[0]),
            "/// ...and with every level.\n".to_owned() + &tails("EXHAUSTIVE", &self.tails[1]),
        ]
        .join("\n")
    }
}

/// The right alignments that score well enough to be weighed among the wrong ones.
fn findable(sample: &Sample) -> impl Iterator<Item = &Observation> {
    sample.right.iter().filter(|right| {
        let wrong = sample
            .wrong
            .iter()
            .filter(|wrong| wrong.is_exhaustive && wrong.is_warped == right.is_warped);
        right.rough_score >= wrong.map(|wrong| wrong.rough_score).reduce(f32::min).unwrap_or(0.0)
    })
}

fn fit_evidence<'a>(samples: &'a [Sample]) -> Vec<f64> {
    let example =
        |it: &'a Observation, target, weight| Example { features: &it.terms, target, weight };
    let (mut examples, mut right) = (Vec::new(), Vec::new());
    for sample in samples.iter().filter(|sample| !sample.is_signal) {
        // A clip needs only its best view to be named.
        let best = findable(sample).max_by(|a, b| a.rough_score.total_cmp(&b.rough_score));
        right.extend(best);
        examples.extend(best.map(|it| example(it, 1.0, RIGHT_WEIGHT)));
        examples.extend(sample.wrong.iter().map(|it| example(it, 0.0, 1.0)));
    }
    let weights = regression::logistic(&examples, RIDGE);
    // Scaled and moved to run as the plain score does, over the right alignments.
    let points: Vec<(f64, f64)> =
        right.iter().map(|it| (f64::from(it.score), dot(&it.terms, &weights))).collect();
    let mean = |value: &dyn Fn(&(f64, f64)) -> f64| {
        points.iter().map(value).sum::<f64>() / points.len() as f64
    };
    let (score, log_odds) = (mean(&|it| it.0), mean(&|it| it.1));
    let slope = mean(&|it| (it.0 - score) * (it.1 - log_odds)) / mean(&|it| (it.0 - score).powi(2));
    let mut weights: Vec<f64> = weights.iter().map(|weight| weight / slope).collect();
    weights[0] += score - log_odds / slope;
    weights
}

fn fit_delay(samples: &[Sample], weights: &[f64]) -> Vec<f64> {
    let best = |observations: &[Observation]| {
        observations.iter().map(|it| dot(&it.terms, weights)).fold(f64::MIN, f64::max)
    };
    let named = samples.iter().filter(|sample| best(&sample.right) > best(&sample.wrong));
    let examples = named.filter_map(|sample| sample.smear.as_ref()).map(|(features, frames)| {
        let target = f64::from(frames / evidence::MOST_DELAY_FRAMES).clamp(0.0, 1.0);
        Example { features, target, weight: 1.0 + LATE_WEIGHT * target }
    });
    regression::logistic(&examples.collect::<Vec<_>>(), 0.01)
}

/// Peaks over a threshold: how often each kind of clip passes it, and by how much on average.
fn fit_tail(samples: &[Sample], evidence: &[f64], is_exhaustive: bool, is_warped: bool) -> Tail {
    let best = |sample: &Sample| {
        let counted = sample
            .wrong
            .iter()
            .filter(|it| it.is_warped == is_warped && (is_exhaustive || !it.is_exhaustive));
        counted.map(|it| dot(&it.terms, evidence)).reduce(f64::max)
    };
    let music =
        samples.iter().filter(|sample| !sample.is_signal && (sample.tries_warps || !is_warped));
    let mut bests: Vec<(f64, &Sample)> =
        music.filter_map(|sample| Some((best(sample)?, sample))).collect();
    bests.sort_by(|a, b| b.0.total_cmp(&a.0));
    let count = (bests.len() as f64 * TAIL_SHARE) as usize;
    let threshold = bests.get(count).map_or(0.0, |best| best.0);
    let scale = bests[..count].iter().map(|best| best.0 - threshold).sum::<f64>() / count as f64;
    let examples = bests.iter().enumerate().map(|(place, (_, sample))| Example {
        features: &sample.covariates,
        target: f64::from(place < count),
        weight: 1.0,
    });
    let mut weights = regression::poisson(&examples.collect::<Vec<_>>());
    weights[0] += threshold / scale;
    Tail { weights, scale }
}
