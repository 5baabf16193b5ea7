//! Where each measure lies in typical music, and how much it counts.
//!
//! The means and spreads are those of the first 100 seconds of the 178 tracks in Debian's
//! drascula-music, hedgewars-data, singularity-music, supertux-data and ufoai-music. They shape
//! every stored descriptor, so they change only with the format's version.

use std::array;

/// One freak measure must not decide a descriptor's direction.
const MOST_SCORE: f32 = 3.0;

/// A group of N related measures.
pub struct Typical<const N: usize> {
    means: [f32; N],
    /// The standard deviation between tracks.
    spread: f32,
    weight: f32,
}

impl<const N: usize> Typical<N> {
    /// How far each measure is from its mean, in weighted standard deviations.
    pub fn scores(&self, measures: [f32; N]) -> [f32; N] {
        array::from_fn(|n| {
            let deviations = (measures[n] - self.means[n]) / self.spread;
            (self.weight * deviations).clamp(-MOST_SCORE, MOST_SCORE)
        })
    }
}

pub const SHAPE: Typical<16> = Typical {
    means: [
        2.89, 2.48, 1.72, 2.20, 1.30, 1.21, 0.48, 0.32, -0.36, -0.65, -0.96, -1.05, -1.62, -2.03,
        -2.63, -3.30,
    ],
    spread: 1.35,
    weight: 0.7,
};

pub const SWAY: Typical<16> = Typical {
    means: [
        0.39, 0.35, 0.33, 0.25, 0.34, 0.27, 0.30, 0.27, 0.23, 0.21, 0.20, 0.21, 0.17, 0.15, 0.19,
        0.21,
    ],
    spread: 0.51,
    weight: 1.0,
};

pub const ATTACK: Typical<16> = Typical {
    means: [
        -2.22, -2.21, -2.20, -2.31, -2.20, -2.27, -2.23, -2.28, -2.32, -2.32, -2.33, -2.33, -2.34,
        -2.36, -2.33, -2.30,
    ],
    spread: 0.54,
    weight: 1.0,
};

pub const TONALITY: Typical<16> = Typical {
    means: [
        -0.42, -0.44, -0.41, -0.19, -0.32, -0.15, -0.25, -0.21, -0.35, -0.37, -0.38, -0.34, -0.50,
        -0.58, -0.70, -0.70,
    ],
    spread: 0.78,
    weight: 1.3,
};

pub const CHORD_INTERVALS: Typical<6> =
    Typical { means: [-0.07, -0.12, -0.11, -0.13, 0.06, -0.26], spread: 0.11, weight: 1.0 };

pub const SCALE_INTERVALS: Typical<6> =
    Typical { means: [-0.24, 0.00, -0.07, -0.21, 0.25, -0.46], spread: 0.26, weight: 1.0 };

pub const KEY: Typical<12> = Typical {
    means: [0.06, 0.00, 0.06, -0.04, 0.08, 0.02, -0.08, 0.08, -0.06, 0.00, -0.06, -0.05],
    spread: 0.15,
    weight: 0.7,
};

pub const PERSISTENCE: Typical<8> =
    Typical { means: [0.77, 0.65, 0.59, 0.56, 0.48, 0.45, 0.38, 0.36], spread: 0.17, weight: 1.0 };

pub const PULSE: Typical<16> = Typical {
    means: [
        -0.16, 0.01, 0.06, 0.05, 0.06, 0.17, 0.13, 0.20, 0.22, 0.27, 0.27, 0.31, 0.36, 0.36, 0.38,
        0.43,
    ],
    spread: 0.22,
    weight: 0.7,
};
