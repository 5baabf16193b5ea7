//! How a clip's time and frequency map to a track's.

use std::ops::Range;

use crate::fingerprint::settings::FIRST_BIN;
use crate::timeline::Moment;

/// The clip's tempo and pitch, as ratios to the track's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Warp {
    pub tempo: f32,
    pub pitch: f32,
}

/// At 1 kHz, half of this step is a little over half a bin.
pub const PITCH_STEP: f32 = 0.005;
/// At the ends of a 10 s clip, half of this step is under a frame.
pub const TEMPO_STEP: f32 = 0.01;

impl Warp {
    pub const NONE: Self = Self { tempo: 1.0, pitch: 1.0 };

    /// Changes of speed, of pitch alone and of tempo alone, up to `most` each way.
    pub fn grid(most: f64) -> Vec<Self> {
        let ratios = |step: f32| {
            let steps = (most as f32 / step).round().max(1.0) as i32;
            (-steps..=steps).filter(|n| *n != 0).map(move |n| 1.0 + n as f32 * step)
        };
        let speeds = ratios(PITCH_STEP).map(|ratio| Self { tempo: ratio, pitch: ratio });
        let pitches = ratios(PITCH_STEP).map(|pitch| Self { pitch, ..Self::NONE });
        let tempos = ratios(TEMPO_STEP).map(|tempo| Self { tempo, ..Self::NONE });
        speeds.chain(pitches).chain(tempos).collect()
    }

    /// The larger of its two changes, as a fraction.
    pub fn size(self) -> f32 {
        (self.tempo - 1.0).abs().max((self.pitch - 1.0).abs())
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

    /// The stretch of the timeline under a window of `frames`, and `margin` more on each side.
    pub fn span(self, frames: usize, margin: f64) -> Range<Moment> {
        Moment((self.origin - margin) as u64)
            ..Moment((self.on_timeline(frames as f64) + margin) as u64)
    }
}
