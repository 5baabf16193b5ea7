//! Harmony: which pitch classes sound, which sound together, and how long a chord lasts.

use std::array;

use super::{Means, less_their_mean, typical};
use crate::fingerprint::ring::Ring;
use crate::fingerprint::units::Row;

const CLASSES: usize = 12;
/// The first bin of each semitone, over the four octaves from C at 131 Hz.
const SEMITONES: [usize; 4 * CLASSES + 1] = [
    1, 3, 5, 7, 9, 12, 15, 17, 20, 23, 26, 30, 34, 37, 42, 46, 50, 55, 61, 66, 72, 78, 84, 91, 99,
    106, 115, 123, 132, 142, 153, 163, 175, 187, 200, 214, 229, 244, 261, 278, 296, 316, 337, 358,
    382, 406, 432, 460, 489,
];
/// Chords are compared across these many blocks: from a quarter of a second to eight.
const LAGS: [usize; 8] = [1, 2, 3, 4, 6, 8, 16, 32];

/// The strength of each pitch class, as a unit vector with a mean of zero.
type Chroma = [f32; CLASSES];

pub struct Harmony {
    chords: Ring<Chroma>,
    key: Means<CLASSES>,
    intervals: Means<6>,
    persistence: [Means<1>; LAGS.len()],
}

impl Harmony {
    pub fn new() -> Self {
        Self {
            chords: Ring::new(LAGS[LAGS.len() - 1] + 1, [0.0; CLASSES]),
            key: Means::default(),
            intervals: Means::default(),
            persistence: Default::default(),
        }
    }

    #[inline(always)]
    pub fn push_block(&mut self, power: &Row) {
        let mut strengths = [0.0; CLASSES];
        for (semitone, edges) in SEMITONES.windows(2).enumerate() {
            strengths[semitone % CLASSES] += power[edges[0]..edges[1]].iter().sum::<f32>().sqrt();
        }
        let chord = unit(less_their_mean(strengths));
        *self.chords.advance() = chord;

        let intervals = intervals_of(&chord);
        self.key.add(|class| chord[class]);
        self.intervals.add(|interval| intervals[interval]);
        for (persistence, lag) in self.persistence.iter_mut().zip(LAGS) {
            if let Some(earlier) = self.chords.ready(lag) {
                persistence.add(|_| dot(&chord, &self.chords[earlier]));
            }
        }
    }

    pub fn measures(&self) -> impl Iterator<Item = f32> {
        let persistence = self.persistence.each_ref().map(|mean| mean.get()[0]);
        (typical::CHORD_INTERVALS.scores(self.intervals.get()).into_iter())
            .chain(typical::SCALE_INTERVALS.scores(intervals_of(&unit(self.key.get()))))
            .chain(typical::KEY.scores(self.key.get()))
            .chain(typical::PERSISTENCE.scores(persistence))
    }
}

/// How well a chroma agrees with itself, transposed by one to six semitones. The same in every key.
#[inline(always)]
fn intervals_of(chroma: &Chroma) -> [f32; 6] {
    array::from_fn(|step| {
        dot(chroma, &array::from_fn(|class| chroma[(class + step + 1) % CLASSES]))
    })
}

#[inline(always)]
fn unit(vector: Chroma) -> Chroma {
    let length = dot(&vector, &vector).sqrt().max(f32::MIN_POSITIVE);
    vector.map(|x| x / length)
}

#[inline(always)]
fn dot(a: &Chroma, b: &Chroma) -> f32 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::Bin;

    #[test]
    fn each_semitone_starts_a_quarter_tone_below_its_note() {
        for (semitone, first) in SEMITONES.into_iter().enumerate() {
            let edge = 440.0 * ((semitone as f64 - 21.5) / 12.0).exp2();
            let [below, above] = [first - 1, first].map(|bin| Bin(bin as u16).hertz());
            assert!(below < edge && edge <= above, "semitone {semitone}");
        }
    }
}
