//! From a tally to one number: how strongly it supports its alignment.
//!
//! That number is a weighted sum of features. The weights are fitted by logistic regression, and
//! scaled so that evidence grows by about one for each standard deviation of the score.

use super::fitted;
pub use super::settings::evidence::MOST_DELAY_FRAMES;
use super::settings::evidence::*;
use super::tally::Tally;
use super::warp::{Warp, WarpRange};

pub const FEATURES: usize = 26;
/// The features whose product counts too, by their places: what a score is worth depends on the window.
const PRODUCTS: [(usize, usize); 9] = [
    (SCORE, LENGTH),
    (SCORE, KURTOSIS),
    (CAPPED, LENGTH),
    (CAPPED, KURTOSIS),
    (STUDENTISED, LENGTH),
    (STUDENTISED, KURTOSIS),
    (LENGTH, LENGTH),
    (LENGTH, KURTOSIS),
    (KURTOSIS, KURTOSIS),
];
pub const SCORE: usize = 1;
const CAPPED: usize = 2;
pub const WHITENED_AND_CAPPED: usize = 6;
const UNWEIGHTED: usize = 4;
const STUDENTISED: usize = 9;
const SPREAD_IN_TIME: usize = 10;
const LENGTH: usize = 16;
const KURTOSIS: usize = 17;
const SIMILARITY: usize = 18;
pub const TERMS: usize = FEATURES + PRODUCTS.len();
pub const SMEAR_FEATURES: usize = 10;

/// What the evidence is made of, by name.
pub fn features(tally: &Tally, warp: Warp) -> [(&'static str, f32); FEATURES] {
    let (score, standardised) = (tally.score_at(0), |sum| tally.standardised(sum));
    let variance = |squares: f32| squares / (tally.energy + 1e-6);
    let studentised = |squares: f32| score / (variance(squares) + 1.0).sqrt();
    let mean_score =
        |lags: [isize; 3]| lags.map(|lag| tally.score_at(lag)).iter().sum::<f32>() / 3.0;
    let similarity = (tally.similarity / tally.frames).min(CHANCE_SIMILARITY + MOST_SIMILARITY);
    let bands = || {
        let bands = tally.band_sums.iter().zip(tally.band_energies);
        bands.map(|(sum, energy)| sum / (energy + 1e-6).sqrt())
    };
    let is_far = ![warp.tempo, warp.pitch].into_iter().all(|ratio| WarpRange::NEAR.contains(ratio));
    [
        ("constant", 1.0),
        ("score", score),
        ("score, capped low", standardised(tally.capped[0])),
        ("score, capped high", standardised(tally.capped[1])),
        ("score, unweighted", tally.unweighted / (tally.peaks + 1.0).sqrt()),
        ("score, whitened", standardised(tally.whitened[0])),
        ("score, whitened and capped low", standardised(tally.whitened[1])),
        ("score, whitened and capped high", standardised(tally.whitened[2])),
        ("score of the best note", standardised(tally.best_note)),
        ("score against wrong times", studentised(tally.off_time)),
        ("score against its spread in time", studentised(tally.time_squares)),
        ("score against its spread in frequency", studentised(tally.frequency_squares)),
        ("score 4 to 6 frames early", mean_score([-6, -5, -4])),
        ("score 4 to 6 frames late", mean_score([4, 5, 6])),
        ("log of the spread at wrong times", 0.5 * variance(tally.off_time).max(1.0).ln()),
        ("log of the deviation in the peaks' bins", (variance(tally.expected).sqrt() + 0.2).ln()),
        ("log of the length", log_seconds(tally)),
        ("log of the kurtosis", log_kurtosis(tally)),
        ("similarity", similarity),
        ("similarity beyond chance", (similarity - CHANCE_SIMILARITY).max(0.0)),
        ("is warped", f32::from(warp.freedoms() > 0)),
        ("has two ratios", f32::from(warp.freedoms() > 1)),
        ("is warped far", f32::from(is_far)),
        ("steady level in the peaks' bins", tally.steady / (tally.weight + 1.0)),
        (
            "score in the bands where it is best",
            bands().map(|score| score.max(0.0).powi(2)).sum::<f32>().sqrt(),
        ),
        ("score in the best band", bands().fold(0.0, f32::max)),
    ]
}

pub fn log_seconds(tally: &Tally) -> f32 {
    (tally.frames / crate::fingerprint::FRAMES_PER_SECOND as f32).max(0.5).ln()
}

/// About 1.5 for noise, and 3 for clear notes: how much of the window is music.
pub fn log_kurtosis(tally: &Tally) -> f32 {
    (tally.kurtosis / tally.frames + 1.0).ln()
}

pub fn weigh(tally: &Tally, warp: Warp) -> f32 {
    let features = features(tally, warp).map(|(_, value)| value);
    let evidence = dot(terms(&features), fitted::EVIDENCE);
    if is_signal(&features) { evidence.min(0.0) } else { evidence }
}

/// Whether the window is a few beeps or clicks. Those are a perfect copy of any others, and prove nothing.
pub fn is_signal(features: &[f32; FEATURES]) -> bool {
    let [is_sparse, has_few_notes] = SIGNAL_SPREADS.map(|most| features[SPREAD_IN_TIME] < most);
    let has_few_peaks =
        features[CAPPED] < SIGNAL_SCORES[0] && features[UNWEIGHTED] < SIGNAL_SCORES[1];
    is_sparse && features[KURTOSIS] > SIGNAL_LOG_KURTOSIS
        || has_few_notes && has_few_peaks && features[SIMILARITY] > SIGNAL_SIMILARITY
}

/// The features, and then their products.
pub fn terms(features: &[f32; FEATURES]) -> [f32; TERMS] {
    let factor = |at: usize| match at {
        LENGTH | KURTOSIS => features[at].min(MOST_FITTED_LOG),
        _ => features[at],
    };
    std::array::from_fn(|at| match at.checked_sub(FEATURES) {
        Some(product) => factor(PRODUCTS[product].0) * factor(PRODUCTS[product].1),
        None => factor(at),
    })
}

pub fn names_of_terms() -> Vec<String> {
    let names = features(&Tally::default(), Warp::NONE).map(|(name, _)| name);
    let products = PRODUCTS.map(|(a, b)| format!("{} × {}", names[a], names[b]));
    names.map(str::to_owned).into_iter().chain(products).collect()
}

/// The shape of the score around its alignment, which a room makes wider and lopsided.
pub fn smear_features(tally: &Tally) -> [(&'static str, f32); SMEAR_FEATURES] {
    let top = tally.score_at(0).max(1.0);
    let share = |lag| (tally.score_at(lag) / top).clamp(-1.0, 1.0);
    [
        ("constant", 1.0),
        ("7 frames early", share(-7)),
        ("4 frames early", share(-4)),
        ("2 frames early", share(-2)),
        ("2 frames late", share(2)),
        ("4 frames late", share(4)),
        ("7 frames late", share(7)),
        ("gain from moving each peak", ((tally.standardised(tally.loose) / top).max(1.0)).ln()),
        ("similarity", (tally.similarity / tally.frames).sqrt()),
        ("log of the kurtosis", log_kurtosis(tally)),
    ]
}

/// By how many frames a room has delayed the bulk of the sound behind its first arrival.
pub fn delay(tally: &Tally) -> f32 {
    let odds = dot(smear_features(tally).map(|(_, value)| value), fitted::DELAY).exp();
    // The fit never gives quite zero, but no room leaves a clip this similar.
    let [wet, dry] = DRY_SIMILARITIES;
    let wetness = ((dry - tally.similarity / tally.frames) / (dry - wet)).clamp(0.0, 1.0);
    wetness * MOST_DELAY_FRAMES / (1.0 + odds.recip())
}

fn dot<const N: usize>(features: [f32; N], weights: [f32; N]) -> f32 {
    features.iter().zip(weights).map(|(value, weight)| value * weight).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_named_places_hold_their_features() {
        let names = names_of_terms();
        assert_eq!(
            [
                SCORE,
                CAPPED,
                UNWEIGHTED,
                SIMILARITY,
                WHITENED_AND_CAPPED,
                STUDENTISED,
                SPREAD_IN_TIME,
                LENGTH,
                KURTOSIS
            ]
            .map(|at| &*names[at]),
            [
                "score",
                "score, capped low",
                "score, unweighted",
                "similarity",
                "score, whitened and capped low",
                "score against wrong times",
                "score against its spread in time",
                "log of the length",
                "log of the kurtosis"
            ]
        );
    }
}
