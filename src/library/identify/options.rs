//! How to search.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::search::{Budget, Criteria, WarpRange};

/// How to search. Start from [`MatchOptions::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatchOptions {
    /// The most matches to return.
    pub top: usize,
    /// The least [`Match::confidence`](crate::Match::confidence) to accept. Lower values name more
    /// clips, and more of them wrongly.
    pub min_confidence: f64,
    /// The largest change of speed, tempo or pitch to look for, as a fraction from 0 to 1.
    ///
    /// Up to 0.1 it holds both ways: 0.1 is 0.9 to 1.1 times the track's. Beyond that the range
    /// reaches down by the same factor as up: the default, 0.55, is 0.645 to 1.55, and 1 is half to twice.
    pub max_warp: f64,
    /// How deep the search goes.
    pub effort: Effort,
    /// Whether a scan reports only what it hears, as for cutting adverts. It then bridges no gap in a
    /// play, and moves no edge to the start or the end of a track.
    pub exact: bool,
    /// Once raised, the search soon ends with [`Error::Interrupted`].
    pub interrupt: Interrupt,
}

/// How deep a search goes. It bounds the work and never the time, so an answer is the same on any machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effort {
    /// Only look in the buckets.
    Quick,
    /// If that fails, try every alignment, as far as the library is small enough for a miss to take
    /// about a quarter of a second.
    #[default]
    Normal,
    /// If that fails, try every alignment, in time proportional to the library's length.
    Thorough,
}

impl Default for MatchOptions {
    fn default() -> Self {
        Self {
            top: 5,
            min_confidence: 0.9999,
            max_warp: WarpRange::USUAL,
            effort: Effort::default(),
            exact: false,
            interrupt: Interrupt::default(),
        }
    }
}

impl MatchOptions {
    /// For each of `searches` that share one chance of a false alarm.
    pub(crate) fn criteria(&self, searches: usize) -> Result<Criteria> {
        let Self { min_confidence, max_warp, .. } = *self;
        for (what, value) in [("confidence", min_confidence), ("warp", max_warp)] {
            if !(0.0..=1.0).contains(&value) {
                let message = format!("a {what} of {value} is not between 0 and 1");
                return Err(Error::InvalidOption(message));
            }
        }
        let budget = match self.effort {
            Effort::Quick => Budget::Buckets,
            Effort::Normal => Budget::Bounded,
            Effort::Thorough => Budget::Unbounded,
        };
        Ok(Criteria { min_confidence, max_warp, budget, searches })
    }
}

impl fmt::Display for Effort {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Quick => "quick",
            Self::Normal => "normal",
            Self::Thorough => "thorough",
        })
    }
}

impl FromStr for Effort {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [Self::Quick, Self::Normal, Self::Thorough];
        all.into_iter().find(|effort| effort.to_string() == name).ok_or_else(|| {
            Error::InvalidOption(format!("an effort is quick, normal or thorough, not {name:?}"))
        })
    }
}
