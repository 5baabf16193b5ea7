//! The stretches that are no plain copies: under noise or other sound, or at another speed. Only the
//! search of B's audio finds them, so it is given what the copies leave, as far as the effort allows.

use std::cmp::Reverse;
use std::ops::Range;

use earmark_core::follow::{SECOND, TimeMap};

use super::copies::Found;
use crate::error::Result;
use crate::library::follow::{Evidence, Pair, Stretch, trace, unmarked};
use crate::library::identify::options::{Effort, MatchOptions};
use crate::search::{self, Criteria, Level};

const WINDOW: usize = 5 * SECOND;
const MINUTE: usize = 60 * SECOND;
/// Short of a thorough effort, the buckets are searched for this many windows, and so many more for
/// each minute of B. That keeps the search of a long B cheaper than its decoding.
const VOTED_WINDOWS: usize = 120;
const VOTED_WINDOWS_A_MINUTE: usize = 2;
/// The dearest levels get this many windows, or half as many if A has this length.
const DEEP_WINDOWS: usize = 40;
const DEEP_LENGTH: usize = 20 * MINUTE;
/// A stretch goes on into a gap from this confidence of a single trial.
const GOES_ON: f64 = 1.0 - 1e-6;
/// A cut spreads over this many frames of the spectrogram.
const CUT_FRAMES: usize = 4;
/// A degraded stretch is followed this far into a copy, to learn which of the two is right there.
const INTO_COPY: usize = 16 * SECOND;

const HINTED: &[Level] = &[Level::WholeKeys, Level::Prefixes];
const VOTED: &[Level] = &[Level::Prefixes, Level::PrefixesBetweenBursts, Level::LikelyWarps];
const DEEP: &[Level] = &[Level::Exhaustive, Level::AnyWarp, Level::ExhaustiveSpeeds];

struct Search<'a> {
    pair: Pair<'a>,
    options: &'a MatchOptions,
    stretches: Vec<Stretch>,
    /// For each frame of B, whether it is in some stretch, and whether in a copy.
    is_shared: Vec<bool>,
    is_copy: Vec<bool>,
}

/// Adds them to the copies that were found. `progress` is told the share that is done.
pub fn search(
    pair: Pair,
    Found { stretches, mut hints }: Found,
    options: &MatchOptions,
    progress: &dyn Fn(f64),
) -> Result<Vec<Stretch>> {
    let nowhere = vec![false; pair.b.frames()];
    let mut search = Search {
        pair,
        options,
        stretches: Vec::new(),
        is_shared: nowhere.clone(),
        is_copy: nowhere,
    };
    stretches.into_iter().for_each(|stretch| search.add(stretch));
    search.continue_from(0)?;

    let voted = VOTED_WINDOWS + VOTED_WINDOWS_A_MINUTE * pair.b.frames() / MINUTE;
    let (voted, deep) = match options.effort {
        Effort::Quick => (voted, 0),
        Effort::Normal => (voted, DEEP_WINDOWS * DEEP_LENGTH / (DEEP_LENGTH + pair.a.frames())),
        Effort::Thorough => (usize::MAX, usize::MAX),
    };
    hints.retain(|(frame, _)| !search.is_shared[*frame]);
    hints.sort_by_key(|(_, votes)| Reverse(*votes));
    hints.truncate(voted / 2);
    let windows = search.windows(usize::MAX).len();
    let criteria =
        options.criteria((hints.len() + windows.min(voted) + windows.min(deep)).max(1))?;
    let around = |(frame, _): &(usize, usize)| {
        frame.saturating_sub(WINDOW / 2)..pair.b.frames().min(frame + WINDOW / 2)
    };
    let hinted = hints.iter().map(around).collect();
    search.survey(hinted, HINTED, criteria, &|done| progress(0.1 * done))?;
    search.survey(search.windows(voted), VOTED, criteria, &|done| progress(0.1 + 0.5 * done))?;
    search.survey(search.windows(deep), DEEP, criteria, &|done| progress(0.6 + 0.4 * done))?;
    Ok(search.stretches)
}

impl Search<'_> {
    fn add(&mut self, stretch: Stretch) {
        self.is_shared[stretch.frames.clone()].fill(true);
        if stretch.is_copy() {
            self.is_copy[stretch.frames.clone()].fill(true);
        }
        self.stretches.push(stretch);
    }

    /// The longest run of `frames` that is in no stretch, if it has a second of sound.
    fn open_part(&self, frames: Range<usize>) -> Option<Range<usize>> {
        let run = unmarked(&self.is_shared, frames).into_iter().max_by_key(Range::len)?;
        let sound = run.clone().filter(|frame| !self.pair.b.is_pause(*frame as f64)).count();
        (sound >= SECOND).then_some(run)
    }

    /// Up to `most` windows, spread evenly over what is not shared. They overlap by half at most.
    fn windows(&self, most: usize) -> Vec<Range<usize>> {
        let tile = |gap: Range<usize>| {
            let starts = gap.start..gap.end.saturating_sub(WINDOW / 2).max(gap.start + 1);
            starts.step_by(WINDOW / 2).map(move |start| start..gap.end.min(start + WINDOW))
        };
        let gaps = unmarked(&self.is_shared, 0..self.is_shared.len()).into_iter();
        let all: Vec<_> = gaps.flat_map(tile).filter_map(|window| self.open_part(window)).collect();
        let count = most.min(all.len());
        (0..count).map(|n| all[(2 * n + 1) * all.len() / (2 * count)].clone()).collect()
    }

    fn survey(
        &mut self,
        windows: Vec<Range<usize>>,
        levels: &[Level],
        criteria: Criteria,
        progress: &dyn Fn(f64),
    ) -> Result<()> {
        for (done, frames) in windows.iter().enumerate() {
            self.options.interrupt.check()?;
            progress(done as f64 / windows.len() as f64);
            let Some(frames) = self.open_part(frames.clone()) else { continue };
            let window = self.pair.b.window(&frames)?;
            let findings = search::survey(self.pair.a.index(), &window, criteria, levels)?.findings;
            if let Some(best) =
                findings.first().filter(|it| it.confidence >= criteria.min_confidence)
            {
                let first = self.stretches.len();
                self.grow(Pair::map_of(best, frames.start))?;
                self.continue_from(first)?;
            }
        }
        Ok(())
    }

    /// Tries whether each stretch from the `first` on, and each that this adds, goes on more faintly.
    fn continue_from(&mut self, first: usize) -> Result<()> {
        let mut next = first;
        while let Some(Stretch { frames: Range { start, end }, .. }) = self.stretches.get(next) {
            self.options.interrupt.check()?;
            let last = self.is_shared.len();
            let before = start.saturating_sub(WINDOW)..start.saturating_sub(CUT_FRAMES);
            for frames in [before, last.min(end + CUT_FRAMES)..last.min(end + WINDOW)] {
                let Some(frames) = self.open_part(frames) else { continue };
                let fit = self.pair.weigh(self.stretches[next].map_at(frames.start), &frames)?;
                if let Some(fit) = fit.filter(|it| it.confidence >= GOES_ON) {
                    self.grow(Pair::map_of(&fit, frames.start))?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Adds the stretch around a seed, if it explains any more of B.
    fn grow(&mut self, seed: TimeMap) -> Result<()> {
        let limits = self.limits(seed);
        let mut stretch = trace(self.pair, seed, Evidence::Peaks, limits.clone())?;
        if !stretch.is_copy() || self.open_part(stretch.frames.clone()).is_none() {
            stretch = trace(self.pair, seed, Evidence::Contrast, limits)?;
        }
        if self.open_part(stretch.frames.clone()).is_some() {
            self.add(stretch);
        }
        Ok(())
    }

    /// How far to follow a seed: not where its map is known already, and not far into a copy.
    fn limits(&self, seed: TimeMap) -> Range<usize> {
        let frame = (seed.anchor.query as usize).min(self.is_copy.len());
        let (before, after) = self.is_copy.split_at(frame);
        let mut limits = frame - room(before.iter().rev())..frame + room(after.iter());
        for stretch in &self.stretches {
            let Range { start, end } = stretch.frames;
            if stretch.map_at(frame).meets(seed) && end <= frame {
                limits.start = limits.start.max(end);
            } else if stretch.map_at(frame).meets(seed) && start >= frame {
                limits.end = limits.end.min(start);
            }
        }
        limits
    }
}

/// The number of frames until [`INTO_COPY`] in a row have been in a copy.
fn room<'a>(is_copy: impl Iterator<Item = &'a bool>) -> usize {
    let in_a_row = is_copy.scan(0, |run, is_copy| {
        *run = if *is_copy { *run + 1 } else { 0 };
        Some(*run)
    });
    in_a_row.take_while(|run| *run <= INTO_COPY).count()
}
