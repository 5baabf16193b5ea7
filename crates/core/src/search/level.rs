//! The searches that are tried in turn, and how far to go.

use super::window::Filter;

/// How much work a search may do. It never depends on the time taken, so neither does the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Only the levels that read buckets.
    Buckets,
    /// Also the exhaustive levels, as far as the library is small enough for each.
    Bounded,
    Unbounded,
}

/// The searches, from the cheapest to the dearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    WholeKeys,
    Prefixes,
    /// Prefixes again, with the window's bursts turned down.
    PrefixesBetweenBursts,
    /// Plain changes of speed or of pitch, and any tempo at a whole number of semitones.
    LikelyWarps,
    /// Every alignment at the original speed.
    Exhaustive,
    /// Any tempo at any pitch.
    AnyWarp,
    /// Every alignment at every other speed.
    ExhaustiveSpeeds,
}

impl Level {
    pub const ALL: [Self; 7] = [
        Self::WholeKeys,
        Self::Prefixes,
        Self::PrefixesBetweenBursts,
        Self::LikelyWarps,
        Self::Exhaustive,
        Self::AnyWarp,
        Self::ExhaustiveSpeeds,
    ];

    /// As people count them.
    pub fn number(self) -> u8 {
        match self {
            Self::WholeKeys => 1,
            Self::Prefixes | Self::PrefixesBetweenBursts => 2,
            Self::LikelyWarps | Self::AnyWarp => 3,
            Self::Exhaustive | Self::ExhaustiveSpeeds => 4,
        }
    }

    pub fn is_exhaustive(self) -> bool {
        self.number() == 4
    }

    pub fn is_warped(self) -> bool {
        matches!(self, Self::LikelyWarps | Self::AnyWarp | Self::ExhaustiveSpeeds)
    }

    /// The ways in which it hears a window.
    pub(super) fn filters(self) -> &'static [Filter] {
        match self {
            Self::PrefixesBetweenBursts => &[Filter::Bursts],
            Self::Exhaustive => &Filter::ALL,
            _ => &[Filter::None],
        }
    }
}

/// The work that one level did.
#[derive(Clone, Copy, Debug)]
pub struct LevelWork {
    pub level: Level,
    pub lookups: usize,
    pub postings: usize,
    pub candidates: usize,
}

impl LevelWork {
    pub(super) fn none(level: Level) -> Self {
        Self { level, lookups: 0, postings: 0, candidates: 0 }
    }
}
