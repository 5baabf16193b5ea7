//! Why a clip has no match, and what would help.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::clip::Clip;
use super::clip_search::{LEAST_SAMPLES, Searched};

/// A clip shorter than this often fails for its length alone...
const SHORT_SECONDS: f64 = 1.5;
/// ...and one shorter than this has much to gain from more.
const AMPLE_SECONDS: f64 = 8.0;
/// A clip that never rises above -80 dB holds only dither...
const SILENCE: f32 = 1e-4;
/// ...and one under -45 dB is near a recorder's own noise.
const FAINT: f32 = 0.005;
/// A clip is overloaded if this share of its samples is near full scale. Loud music has a tenth of that.
const CLIPPED_SHARE: f64 = 0.05;
const NEAR_FULL_SCALE: f32 = 0.9;

/// The likely reason that a clip has no match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoMatch {
    /// The clip is silent.
    Silent,
    /// The clip is too short.
    TooShort,
    /// The library has no tracks.
    EmptyLibrary,
    /// The music is not in the library, or cannot be heard in the clip.
    NotInLibrary,
}

/// Something that would make a match likelier, if the music is in the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Hint {
    /// The clip lasts only a few seconds.
    Longer,
    /// The clip is very quiet, or few notes stand out from its noise.
    Louder,
    /// The recorder was overloaded.
    LessClipped,
    /// [`Effort::Thorough`](crate::Effort::Thorough) would try alignments that this search left out.
    Thorough,
}

impl NoMatch {
    pub(crate) fn of(clip: &Clip, is_library_empty: bool) -> Self {
        if clip.samples().len() >= LEAST_SAMPLES && stays_under(clip, SILENCE) {
            Self::Silent
        } else if is_library_empty {
            Self::EmptyLibrary
        } else if clip.seconds() < SHORT_SECONDS {
            Self::TooShort
        } else {
            Self::NotInLibrary
        }
    }
}

impl Hint {
    pub(crate) fn all_for(reason: NoMatch, clip: &Clip, searched: &[Searched]) -> Vec<Self> {
        if searched.is_empty() || matches!(reason, NoMatch::Silent | NoMatch::EmptyLibrary) {
            return Vec::new();
        }
        let clipped =
            clip.samples().iter().filter(|sample| sample.abs() >= NEAR_FULL_SCALE).count();
        let is_clipped = clipped as f64 >= CLIPPED_SHARE * clip.samples().len() as f64;
        let is_buried = stays_under(clip, FAINT) || searched.iter().all(|it| it.is_mostly_noise);
        let hints = [
            (Self::Longer, clip.seconds() < AMPLE_SECONDS),
            (Self::Louder, is_buried && !is_clipped),
            (Self::LessClipped, is_clipped),
            (Self::Thorough, searched.iter().any(|it| it.outcome.was_cut_short)),
        ];
        hints.into_iter().filter_map(|(hint, helps)| helps.then_some(hint)).collect()
    }
}

fn stays_under(clip: &Clip, level: f32) -> bool {
    clip.samples().iter().all(|sample| sample.abs() < level)
}

impl fmt::Display for NoMatch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Silent => "the clip is silent",
            Self::TooShort => "the clip is too short; try 3 seconds or more",
            Self::EmptyLibrary => "the library is empty",
            Self::NotInLibrary => "the music is not in the library, or is lost in noise",
        })
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Longer => "a longer clip",
            Self::Louder => "louder music, or recording nearer to it",
            Self::LessClipped => "a lower recording level, as this clip is overloaded",
            Self::Thorough => "`--effort thorough`",
        })
    }
}
