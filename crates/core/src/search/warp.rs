//! How a clip's time and frequency map to a track's.

use std::ops::Range;

use super::settings::warp::*;
use crate::fingerprint::settings::FIRST_BIN;
use crate::timeline::Moment;

/// The clip's tempo and pitch, as ratios to the track's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Warp {
    pub tempo: f32,
    pub pitch: f32,
}

impl Warp {
    pub const NONE: Self = Self { tempo: 1.0, pitch: 1.0 };

    pub fn of_speed(ratio: f32) -> Self {
        Self { tempo: ratio, pitch: ratio }
    }

    /// How many ratios it takes to describe it.
    pub fn freedoms(self) -> u8 {
        u8::from(self.tempo != 1.0) + u8::from(self.pitch != 1.0 && self.pitch != self.tempo)
    }

    #[inline(always)]
    pub fn bin_in_clip(self, track_bin: f32) -> f32 {
        (track_bin + FIRST_BIN as f32) * self.pitch - FIRST_BIN as f32
    }

    #[inline(always)]
    pub fn bin_in_track(self, clip_bin: f32) -> f32 {
        (clip_bin + FIRST_BIN as f32) / self.pitch - FIRST_BIN as f32
    }
}

/// The ratios of tempo and of pitch that a search looks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WarpRange {
    least: f32,
    most: f32,
}

impl WarpRange {
    /// From 0.645 to 1.55.
    pub const USUAL: f64 = 0.55;
    /// The changes that a turntable or a radio station makes, which are searched for hardest.
    pub(crate) const NEAR: Self = Self { least: 0.9, most: 1.1 };

    /// Up to `1 + max_warp`, and down by the same factor, or by `max_warp` itself as far as a tenth.
    pub fn up_to(max_warp: f64) -> Self {
        let least = (1.0 + max_warp).recip().min(1.0 - max_warp.min(0.1));
        Self { least: least as f32, most: (1.0 + max_warp) as f32 }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.least == self.most
    }

    pub(crate) fn breadth(self) -> f32 {
        (self.most / self.least).ln()
    }

    /// With a step's room for the error of a measured ratio.
    pub(crate) fn contains(self, ratio: f32) -> bool {
        (self.least - PITCH_STEP..=self.most + PITCH_STEP).contains(&ratio)
    }

    /// 1 and the ratios around it, rising, each `step` more than the last as a fraction.
    pub(crate) fn ratios(self, step: f32) -> impl Iterator<Item = f32> {
        let [first, last] = [self.least, self.most].map(|end| (end.ln() / step).round() as i32);
        (first.min(-1)..=last.max(1)).map(move |n| (n as f32 * step).exp())
    }

    /// Plain speeds, plain pitches, and any tempo at each whole number of semitones.
    pub(crate) fn likely_families(self) -> Vec<WarpFamily> {
        let changes = || self.ratios(PITCH_STEP).filter(|ratio| *ratio != 1.0);
        let speeds = changes().map(Warp::of_speed);
        let pitches = changes().map(|pitch| Warp { pitch, ..Warp::NONE });
        let semitones = (-12..=12).map(|n| (n as f32 / 12.0).exp2());
        let semitones =
            semitones.filter(|pitch| self.contains(*pitch)).map(|pitch| self.at_any_tempo(pitch));
        speeds.chain(pitches).map(WarpFamily::only).chain(semitones).collect()
    }

    pub(crate) fn all_families(self) -> Vec<WarpFamily> {
        self.ratios(PITCH_STEP).map(|pitch| self.at_any_tempo(pitch)).collect()
    }

    fn at_any_tempo(self, pitch: f32) -> WarpFamily {
        WarpFamily { pitch, tempos: self }
    }
}

/// The warps of one pitch, which one look-up serves.
#[derive(Clone, Copy, Debug)]
pub struct WarpFamily {
    pub pitch: f32,
    tempos: WarpRange,
}

impl WarpFamily {
    pub fn only(Warp { tempo, pitch }: Warp) -> Self {
        Self { pitch, tempos: WarpRange { least: tempo, most: tempo } }
    }

    pub fn has_one_tempo(self) -> bool {
        self.tempos.is_empty()
    }

    /// The slowest and the fastest.
    pub fn tempos(self) -> [f32; 2] {
        [self.tempos.least, self.tempos.most]
    }

    /// By rising tempo.
    pub fn warps(self, tempo_step: f32) -> Vec<Warp> {
        let at = |tempo| Warp { tempo, pitch: self.pitch };
        if self.has_one_tempo() {
            vec![at(self.tempos.least)]
        } else {
            self.tempos.ratios(tempo_step).map(at).collect()
        }
    }
}

/// Where a window of a clip lies on the timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alignment {
    /// The frame of the timeline at the window's first sample.
    pub origin: f64,
    pub warp: Warp,
}

impl Alignment {
    /// The frame of the timeline at a frame of the window.
    pub fn on_timeline(self, frame: f64) -> f64 {
        self.origin + frame * f64::from(self.warp.tempo)
    }

    /// That of a window which starts `frames` later.
    pub fn later_by(self, frames: f64) -> Self {
        Self { origin: self.on_timeline(frames), ..self }
    }

    /// The stretch of the timeline under a window of `frames`, and `margin` more on each side.
    pub fn span(self, frames: usize, margin: f64) -> Range<Moment> {
        Moment((self.origin - margin) as u64)
            ..Moment((self.on_timeline(frames as f64) + margin) as u64)
    }
}

/// An alignment that is worth scoring.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub alignment: Alignment,
    pub votes: f32,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_even_by_difference_up_to_a_tenth_and_then_by_factor() {
        let ends = |max_warp| {
            let WarpRange { least, most } = WarpRange::up_to(max_warp);
            [least, most].map(|ratio| (ratio * 1e3).round())
        };
        assert_eq!([0.0, 0.03, 0.1].map(ends), [[1e3, 1e3], [970.0, 1_030.0], [900.0, 1_100.0]]);
        assert_eq!([0.11, 0.55, 1.0].map(ends), [[900.0, 1_110.0], [645.0, 1_550.0], [500.0, 2e3]]);
    }

    #[test]
    fn the_widest_range_has_no_more_warps_than_a_vote_can_name() {
        let families = WarpRange::up_to(1.0).all_families();
        assert!(
            families.iter().map(|family| family.warps(TEMPO_STEP).len()).sum::<usize>() <= 1 << 16
        );
    }
}
