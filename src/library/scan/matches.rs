//! Which of a stream's peaks an alignment accounts for, and how two alignments compare in that.
//!
//! This needs no audio, so two alignments can be compared over the whole of a long play.

use std::cmp::Ordering;
use std::ops::Range;

use earmark_core::follow::{PeakMatcher, best_run, peaks_within};
use earmark_core::search::peaks_in;
use earmark_core::timeline::Moment;

use super::detection::Detection;
use super::history::{History, StreamFrame, StreamPeak, WINDOW, seconds};
use crate::error::Result;
use crate::store::Reader;

/// So many matches in a window tell how far the alignment has drifted.
const LEAST_TO_STEER: usize = 12;
/// Other music in the same key matches fewer peaks a second than this.
const CHANCE_RATE: f64 = 2.0;
/// An alternative explains audio in which it matches one in this many of the peaks that another
/// does, as a poor copy would.
const COPY_LOSS: f64 = 2.0;
/// A stretch counts from this many peaks beyond those allowances.
const SIGNIFICANT: f64 = 12.0;
/// A lead counts from this many standard deviations.
const SIGNIFICANT_LEAD: f64 = 4.0;

/// In order.
#[derive(Default)]
pub struct Matches(Vec<StreamPeak>);

/// Which of two alignments match a peak.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Own,
    Other,
    Both,
}

impl Matches {
    /// The matches in `frames`, going back from `detection` and correcting for drift on the way.
    pub fn find(
        reader: &Reader,
        history: &History,
        detection: &Detection,
        frames: Range<StreamFrame>,
    ) -> Result<Self> {
        let (map, recording) = (detection.map(), &detection.finding.recording);
        let place = |frame: StreamFrame| map.reference_at(frame as f64);
        let inside = |place: f64| Moment(place as u64).clamp(recording.start, recording.end);
        let margin = WINDOW as f64;
        let span = inside(place(frames.start) - margin)..inside(place(frames.end) + margin);
        let track = peaks_in(reader, std::slice::from_ref(&span))?.concat();

        let (mut matches, mut map) = (Vec::new(), map.later_by(-(span.start.0 as f64)));
        let is_together = |a: &StreamPeak, b: &StreamPeak| a.frame / WINDOW == b.frame / WINDOW;
        for block in history.peaks_in(frames).chunk_by(is_together).rev() {
            let near = map.reference_at(block[0].frame as f64) - margin..f64::INFINITY;
            let mut matcher = PeakMatcher::new(peaks_within(&track, near), map);
            let found =
                block.iter().filter_map(|it| Some((*it, matcher.find(it.frame as f64, it.bin)?)));
            let (peaks, lags): (Vec<StreamPeak>, Vec<f64>) = found.unzip();
            if lags.len() >= LEAST_TO_STEER {
                map = map.later_by(lags.iter().sum::<f64>() / lags.len() as f64);
            }
            matches.extend(peaks.into_iter().rev());
        }
        matches.reverse();
        Ok(Self(matches))
    }

    /// Forgets those outside `frames`.
    pub fn keep(&mut self, frames: Range<StreamFrame>) {
        self.0.truncate(self.0.partition_point(|peak| peak.frame < frames.end));
        self.0.drain(..self.0.partition_point(|peak| peak.frame < frames.start));
    }

    pub fn extend(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    /// The part of `frames` that this explains and `other` does not, if there is one.
    pub fn exclusive(
        &self,
        other: &Self,
        frames: Range<StreamFrame>,
    ) -> Option<Range<StreamFrame>> {
        self.significant_run(other, frames, |owner| match owner {
            Owner::Own => 1.0,
            Owner::Other => -COPY_LOSS,
            Owner::Both => 1.0 - COPY_LOSS,
        })
    }

    /// Whether, somewhere in `frames`, the two match mostly the same peaks.
    pub fn shares_audio_with(&self, other: &Self, frames: Range<StreamFrame>) -> bool {
        self.significant_run(other, frames, |owner| if owner == Owner::Both { 1.0 } else { -0.5 })
            .is_some()
    }

    /// By how many peaks this is ahead in `frames`.
    pub fn lead_over(&self, other: &Self, frames: Range<StreamFrame>) -> i64 {
        self.count(other, &frames, Owner::Own) - self.count(other, &frames, Owner::Other)
    }

    /// Whether its lead is more than chance, by a sign test.
    pub fn is_well_ahead_of(&self, other: &Self, frames: Range<StreamFrame>) -> bool {
        let [own, others] =
            [Owner::Own, Owner::Other].map(|it| self.count(other, &frames, it) as f64);
        own - others > SIGNIFICANT_LEAD * (own + others).sqrt()
    }

    fn count(&self, other: &Self, frames: &Range<StreamFrame>, owner: Owner) -> i64 {
        self.merged(other, frames).filter(|(_, its)| *its == owner).count() as i64
    }

    /// The run of peaks whose gains are furthest above chance, if that is significant.
    fn significant_run(
        &self,
        other: &Self,
        frames: Range<StreamFrame>,
        gain: impl Fn(Owner) -> f64,
    ) -> Option<Range<StreamFrame>> {
        let (mut times, mut gains) = (Vec::new(), Vec::new());
        for (frame, owner) in self.merged(other, &frames) {
            let by_chance = CHANCE_RATE * seconds(frame - times.last().unwrap_or(&frame));
            times.extend([frame; 2]);
            gains.extend([-by_chance, gain(owner)]);
        }
        let (run, sum) = best_run(gains);
        (sum > SIGNIFICANT).then(|| times[run.start]..times[run.end - 1])
    }

    fn merged<'a>(
        &'a self,
        other: &'a Self,
        frames: &Range<StreamFrame>,
    ) -> impl Iterator<Item = (StreamFrame, Owner)> {
        let [mut own, mut others] = [self, other].map(|Self(peaks)| {
            let later = &peaks[peaks.partition_point(|peak| peak.frame < frames.start)..];
            later[..later.partition_point(|peak| peak.frame < frames.end)].iter().peekable()
        });
        std::iter::from_fn(move || {
            let order = match (own.peek(), others.peek()) {
                (Some(own), Some(other)) => own.cmp(other),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            Some(match order {
                Ordering::Less => (own.next()?.frame, Owner::Own),
                Ordering::Greater => (others.next()?.frame, Owner::Other),
                Ordering::Equal => (own.next().and(others.next())?.frame, Owner::Both),
            })
        })
    }
}
