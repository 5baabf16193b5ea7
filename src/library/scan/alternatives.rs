//! The hypotheses for one play, and the choice among them.
//!
//! Tracks that share audio, and a track that repeats itself, give several hypotheses for the same
//! sound. One of these alternatives stands for the play, and the others are followed unannounced. One
//! that explains all of the play, and explains it better, takes it over. One starts a new play only
//! for a stretch that no single hypothesis can join to this one.

use std::iter::once;
use std::ops::Range;

use super::history::{STEP, StreamFrame};
use super::hypothesis::Hypothesis;

/// Bounds the work for a track with many copies.
const MOST_OTHERS: usize = 6;

pub struct Alternatives {
    pub best: Hypothesis,
    pub others: Vec<Hypothesis>,
}

impl Alternatives {
    pub fn iter(&self) -> impl Iterator<Item = &Hypothesis> {
        once(&self.best).chain(&self.others)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Hypothesis> {
        once(&mut self.best).chain(&mut self.others)
    }

    /// From the play's start on.
    pub fn frames(&self) -> Range<StreamFrame> {
        self.best.start as StreamFrame..StreamFrame::MAX
    }

    pub fn is_full(&self) -> bool {
        self.others.len() >= MOST_OTHERS
    }

    /// If there is no room, the alternative that has explained the least makes way.
    pub fn add(&mut self, alternative: Hypothesis) {
        if self.is_full() {
            let poorest = (0..self.others.len()).min_by_key(|at| self.lead(&self.others[*at]));
            self.others.remove(poorest.unwrap_or_default());
        }
        self.others.push(alternative);
    }

    /// Drops the alternatives that fell silent while the play went on.
    pub fn prune(&mut self, now: StreamFrame) {
        self.others.retain(|it| !it.is_over(now) || it.heard.end + STEP >= self.best.heard.end);
    }

    /// The alternative that should stand for the play from now on.
    pub fn replacement(&self) -> Option<usize> {
        let is_better = |alternative: &Hypothesis| {
            alternative.matches.is_well_ahead_of(&self.best.matches, self.frames())
                || alternative.matches.exclusive(&self.best.matches, self.frames()).is_some()
        };
        let alternatives = self.others.iter().enumerate();
        let eligible = alternatives
            .filter(|(_, alternative)| is_better(alternative) && self.is_explained_by(alternative));
        eligible.max_by_key(|(_, alternative)| self.lead(alternative)).map(|(at, _)| at)
    }

    /// The alternative that is the next play, and the frame from which it alone explains the stream.
    pub fn successor(&self, now: StreamFrame) -> Option<(usize, StreamFrame)> {
        let change = |alternative: &Hypothesis| {
            let own = self.best.matches.exclusive(&alternative.matches, self.frames());
            let since = own.map_or(self.frames().start, |run| run.end)..now;
            let beyond =
                |other: &Hypothesis| alternative.matches.exclusive(&other.matches, since.clone());
            let run = beyond(&self.best)?;
            let mut joining = self.others.iter().filter(|other| self.is_explained_by(other));
            joining.all(|other| beyond(other).is_some()).then_some(run.start)
        };
        let changes = self.others.iter().enumerate().filter_map(|(at, it)| Some((at, change(it)?)));
        changes.min_by_key(|(_, frame)| *frame)
    }

    /// The last word on a play that ends at `end`. Of the alternatives that explain it, a track
    /// that was played whole is likelier than a part of a longer one, and then the closest copy.
    pub fn into_winner(mut self, end: StreamFrame) -> Hypothesis {
        let frames = self.frames().start..end.min(self.best.heard.end + STEP);
        let merit = |it: &Hypothesis| {
            (it.is_whole_in(&frames), it.matches.lead_over(&self.best.matches, frames.clone()))
        };
        let is_eligible = |alternative: &Hypothesis| {
            alternative.heard.end + STEP >= self.best.heard.end.min(end)
                && alternative.track_frames().start <= self.best.start + STEP as f64
                && self.best.matches.exclusive(&alternative.matches, frames.clone()).is_none()
                && merit(alternative) > merit(&self.best)
        };
        let eligible =
            self.others.iter().enumerate().filter(|(_, alternative)| is_eligible(alternative));
        let Some((at, _)) = eligible.max_by_key(|(_, alternative)| merit(alternative)) else {
            return self.best;
        };
        let mut winner = self.others.swap_remove(at);
        winner.inherit_start(self.best.start);
        winner
    }

    fn is_explained_by(&self, alternative: &Hypothesis) -> bool {
        self.best.matches.exclusive(&alternative.matches, self.frames()).is_none()
    }

    fn lead(&self, alternative: &Hypothesis) -> i64 {
        alternative.matches.lead_over(&self.best.matches, self.frames())
    }
}
