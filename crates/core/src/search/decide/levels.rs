//! The searches that are tried in turn, from the cheapest to the dearest.

use crate::search::propose::votes::Lookups;
use crate::search::window::Filter;

/// In the order that they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    WholeKeys,
    Prefixes,
    PrefixesBetweenBursts,
    LikelyWarps,
    Exhaustive,
    AnyWarp,
    ExhaustiveSpeeds,
}

/// How a level proposes alignments. The numbers are released, as the `level` of an explanation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    WholeKeys = 1,
    Prefixes = 2,
    WarpedPrefixes = 3,
    Sweep = 4,
}

struct Row {
    level: Level,
    name: &'static str,
    method: Method,
    filter: Filter,
    is_warped: bool,
    /// Whether it still runs after a sure match that may be only the background to a louder track.
    seeks_louder: bool,
}

#[rustfmt::skip]
const TABLE: [Row; 7] = {
    use {Filter as F, Level as L, Method as M};
    [
        Row { level: L::WholeKeys,             name: "whole keys",                   method: M::WholeKeys,      filter: F::None,   is_warped: false, seeks_louder: false },
        Row { level: L::Prefixes,              name: "prefixes",                     method: M::Prefixes,       filter: F::None,   is_warped: false, seeks_louder: true },
        Row { level: L::PrefixesBetweenBursts, name: "prefixes, between bursts",     method: M::Prefixes,       filter: F::Bursts, is_warped: false, seeks_louder: false },
        Row { level: L::LikelyWarps,           name: "likely warps",                 method: M::WarpedPrefixes, filter: F::None,   is_warped: true,  seeks_louder: true },
        Row { level: L::Exhaustive,            name: "every alignment",              method: M::Sweep,          filter: F::None,   is_warped: false, seeks_louder: false },
        Row { level: L::AnyWarp,               name: "any warp",                     method: M::WarpedPrefixes, filter: F::None,   is_warped: true,  seeks_louder: false },
        Row { level: L::ExhaustiveSpeeds,      name: "every alignment, every speed", method: M::Sweep,          filter: F::None,   is_warped: true,  seeks_louder: false },
    ]
};

impl Level {
    pub const ALL: [Self; TABLE.len()] = {
        let (mut all, mut at) = ([Self::WholeKeys; TABLE.len()], 0);
        while at < TABLE.len() {
            assert!(TABLE[at].level as usize == at, "the table is in the order of the enum");
            (all[at], at) = (TABLE[at].level, at + 1);
        }
        all
    };

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// From 1, in the order that they run.
    pub fn number(self) -> u8 {
        self as u8 + 1
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn method(self) -> Method {
        self.row().method
    }

    pub fn is_exhaustive(self) -> bool {
        self.method() == Method::Sweep
    }

    pub fn is_warped(self) -> bool {
        self.row().is_warped
    }

    pub(super) fn filter(self) -> Filter {
        self.row().filter
    }

    pub(super) fn seeks_louder(self) -> bool {
        self.row().seeks_louder
    }
}

/// The work that one level did.
#[derive(Clone, Copy, Debug)]
pub struct LevelWork {
    pub level: Level,
    pub lookups: Lookups,
    pub candidates: usize,
}
