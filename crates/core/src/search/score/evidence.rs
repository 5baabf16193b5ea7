//! From a tally to one number: how strongly it supports its alignment.
//!
//! That number is a weighted sum of features. The weights are fitted by logistic regression, and
//! scaled so that evidence grows by about one for each standard deviation of the score.

use super::tally::Tally;
use crate::search::fitted;
pub use crate::search::settings::evidence::MOST_DELAY_FRAMES;
use crate::search::settings::evidence::*;
use crate::search::warp::{Warp, WarpRange};

pub const TERMS: usize = 35;
pub const SMEAR_FEATURES: usize = 10;

/// What the evidence is made of. A score is in standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub score: f32,
    /// With the contrast capped low and high, which asks that many peaks be there.
    capped: [f32; 2],
    unweighted: f32,
    /// With every bin at one variance: in full, and capped low and high.
    pub whitened: [f32; 3],
    best_note: f32,
    /// The score over its spread at wrong times, in time, and in frequency.
    against_wrong_times: f32,
    against_time: f32,
    against_frequency: f32,
    /// The mean score 4 to 6 frames away, where a room smears the peaks.
    early: f32,
    late: f32,
    log_spread_at_wrong_times: f32,
    /// Of the bins that the track's peaks are in: their deviation, and their level over the whole window.
    log_bin_deviation: f32,
    steady_level: f32,
    log_seconds: f32,
    log_kurtosis: f32,
    similarity: f32,
    /// The score in those bands where it is positive, and in the best.
    good_bands: f32,
    best_band: f32,
    pub warp: Warp,
}

impl Features {
    pub fn of(tally: &Tally, warp: Warp) -> Self {
        let (score, standardised) = (tally.score_at(0), |sum| tally.standardised(sum));
        let variance = |squares: f32| squares / (tally.energy + 1e-6);
        let studentised = |squares: f32| score / (variance(squares) + 1.0).sqrt();
        let mean_score =
            |lags: [isize; 3]| lags.map(|lag| tally.score_at(lag)).iter().sum::<f32>() / 3.0;
        let bands = tally.band_sums.iter().zip(tally.band_energies);
        let bands = bands.map(|(sum, energy)| (sum / (energy + 1e-6).sqrt()).max(0.0));
        Self {
            score,
            capped: tally.capped.map(standardised),
            unweighted: tally.unweighted / (tally.peaks + 1.0).sqrt(),
            whitened: tally.whitened.map(standardised),
            best_note: standardised(tally.best_note),
            against_wrong_times: studentised(tally.off_time),
            against_time: studentised(tally.time_squares),
            against_frequency: studentised(tally.frequency_squares),
            early: mean_score([-6, -5, -4]),
            late: mean_score([4, 5, 6]),
            log_spread_at_wrong_times: 0.5 * variance(tally.off_time).max(1.0).ln(),
            log_bin_deviation: (variance(tally.expected).sqrt() + 0.2).ln(),
            steady_level: tally.steady / (tally.weight + 1.0),
            log_seconds: log_seconds(tally),
            log_kurtosis: log_kurtosis(tally),
            similarity: (tally.similarity / tally.frames).min(CHANCE_SIMILARITY + MOST_SIMILARITY),
            good_bands: bands.clone().map(|score| score.powi(2)).sum::<f32>().sqrt(),
            best_band: bands.fold(0.0, f32::max),
            warp,
        }
    }

    /// What the fitted weights multiply, by name. The products are there since what a score is worth
    /// depends on the window.
    pub fn terms(&self) -> [(&'static str, f32); TERMS] {
        let &Self { score, capped, whitened, against_wrong_times, similarity, warp, .. } = self;
        let [length, kurtosis] =
            [self.log_seconds, self.log_kurtosis].map(|log| log.min(MOST_FITTED_LOG));
        let is_near = WarpRange::NEAR.contains(warp.tempo) && WarpRange::NEAR.contains(warp.pitch);
        [
            ("constant", 1.0),
            ("score", score),
            ("score, capped low", capped[0]),
            ("score, capped high", capped[1]),
            ("score, unweighted", self.unweighted),
            ("score, whitened", whitened[0]),
            ("score, whitened and capped low", whitened[1]),
            ("score, whitened and capped high", whitened[2]),
            ("score of the best note", self.best_note),
            ("score against wrong times", against_wrong_times),
            ("score against its spread in time", self.against_time),
            ("score against its spread in frequency", self.against_frequency),
            ("score 4 to 6 frames early", self.early),
            ("score 4 to 6 frames late", self.late),
            ("log of the spread at wrong times", self.log_spread_at_wrong_times),
            ("log of the deviation in the peaks' bins", self.log_bin_deviation),
            ("log of the length", length),
            ("log of the kurtosis", kurtosis),
            ("similarity", similarity),
            ("similarity beyond chance", (similarity - CHANCE_SIMILARITY).max(0.0)),
            ("is warped", f32::from(warp.freedoms() > 0)),
            ("has two ratios", f32::from(warp.freedoms() > 1)),
            ("is warped far", f32::from(!is_near)),
            ("steady level in the peaks' bins", self.steady_level),
            ("score in the bands where it is best", self.good_bands),
            ("score in the best band", self.best_band),
            ("score × log of the length", score * length),
            ("score × log of the kurtosis", score * kurtosis),
            ("score, capped low × log of the length", capped[0] * length),
            ("score, capped low × log of the kurtosis", capped[0] * kurtosis),
            ("score against wrong times × log of the length", against_wrong_times * length),
            ("score against wrong times × log of the kurtosis", against_wrong_times * kurtosis),
            ("log of the length × log of the length", length * length),
            ("log of the length × log of the kurtosis", length * kurtosis),
            ("log of the kurtosis × log of the kurtosis", kurtosis * kurtosis),
        ]
    }

    /// Whether the window is a few beeps or clicks. Those are a perfect copy of any others, and prove nothing.
    pub fn is_signal(&self) -> bool {
        let [is_sparse, has_few_notes] = SIGNAL_SPREADS.map(|most| self.against_time < most);
        let has_few_peaks = self.capped[0] < SIGNAL_SCORES[0] && self.unweighted < SIGNAL_SCORES[1];
        is_sparse && self.log_kurtosis > SIGNAL_LOG_KURTOSIS
            || has_few_notes && has_few_peaks && self.similarity > SIGNAL_SIMILARITY
    }

    pub fn evidence(&self) -> f32 {
        let evidence = weighted_sum(self.terms(), fitted::EVIDENCE);
        if self.is_signal() { evidence.min(0.0) } else { evidence }
    }
}

pub fn log_seconds(tally: &Tally) -> f32 {
    (tally.frames / crate::fingerprint::FRAMES_PER_SECOND as f32).max(0.5).ln()
}

/// About 1.5 for noise, and 3 for clear notes: how much of the window is music.
pub fn log_kurtosis(tally: &Tally) -> f32 {
    (tally.kurtosis / tally.frames + 1.0).ln()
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
    let odds = weighted_sum(smear_features(tally), fitted::DELAY).exp();
    // The fit never gives quite zero, but no room leaves a clip this similar.
    let [wet, dry] = DRY_SIMILARITIES;
    let wetness = ((dry - tally.similarity / tally.frames) / (dry - wet)).clamp(0.0, 1.0);
    wetness * MOST_DELAY_FRAMES / (1.0 + odds.recip())
}

pub(crate) fn weighted_sum<const N: usize>(terms: [(&str, f32); N], weights: [f32; N]) -> f32 {
    terms.iter().zip(weights).map(|((_, value), weight)| value * weight).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fitted_weights_are_in_the_order_of_their_terms() {
        let tally = Tally::default();
        let terms =
            Features::of(&tally, Warp::NONE).terms().into_iter().chain(smear_features(&tally));
        let fitted =
            include_str!("../fitted.rs").lines().filter_map(|line| line.split_once(", // "));
        assert_eq!(Vec::from_iter(terms.map(|it| it.0)), Vec::from_iter(fitted.map(|it| it.1)));
    }
}
