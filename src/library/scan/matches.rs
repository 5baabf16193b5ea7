//! Which of a stream's peaks an alignment accounts for, and how two alignments compare in that.
//!
//! This needs no audio, so two alignments can be compared over the whole of a long play.

use std::cmp::Ordering;
use std::ops::Range;

use earmark_core::fingerprint::Peak;
use earmark_core::search::peaks_in;
use earmark_core::timeline::Moment;

use super::detection::Detection;
use super::history::{History, StreamFrame, StreamPeak, WINDOW, seconds};
use crate::error::Result;
use crate::store::Reader;

/// A stream's peak matches a track's within this many frames and bins.
const REACH: f64 = 1.5;
/// So many matches in a window tell how far the alignment has drifted.
const LEAST_TO_STEER: usize = 12;
/// Other music in the same key matches fewer peaks a second than this.
const CHANCE_RATE: f64 = 2.0;
/// A rival explains audio in which it matches one in this many of the peaks that another does, as a
/// poor copy would.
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
        let (warp, recording) = (detection.warp(), &detection.finding.recording);
        let place = |frame| detection.on_timeline(frame, warp.tempo.into());
        let inside = |place: f64| Moment(place as u64).clamp(recording.start, recording.end);
        let margin = WINDOW as f64;
        let span = inside(place(frames.start) - margin)..inside(place(frames.end) + margin);
        let track = peaks_in(reader, std::slice::from_ref(&span))?.concat();

        let (mut matches, mut drift) = (Vec::new(), 0.0);
        let is_together = |a: &StreamPeak, b: &StreamPeak| a.frame / WINDOW == b.frame / WINDOW;
        for block in history.peaks_in(frames).chunk_by(is_together).rev() {
            let (before, mut lags) = (matches.len(), 0.0);
            for peak in block.iter().rev() {
                let frame = place(peak.frame) + drift - span.start.0 as f64;
                if let Some(near) = near(&track, frame, warp.bin_in_track(peak.bin.0.into())) {
                    matches.push(*peak);
                    lags += f64::from(near.frame.0) - frame;
                }
            }
            if let count @ LEAST_TO_STEER.. = matches.len() - before {
                drift += lags / count as f64;
            }
        }
        matches.reverse();
        Ok(Self(matches))
    }

    /// Adds later matches, and forgets those before `oldest`.
    pub fn extend(&mut self, later: Self, oldest: StreamFrame) {
        self.0.extend(later.0);
        self.0.drain(..self.0.partition_point(|peak| peak.frame < oldest));
    }

    /// The part of `frames` that this explains and `other` does not, if there is one.
    pub fn exclusive(
        &self,
        other: &Self,
        frames: Range<StreamFrame>,
    ) -> Option<Range<StreamFrame>> {
        self.best_run(other, frames, |owner| match owner {
            Owner::Own => 1.0,
            Owner::Other => -COPY_LOSS,
            Owner::Both => 1.0 - COPY_LOSS,
        })
    }

    /// Whether, somewhere in `frames`, the two match mostly the same peaks.
    pub fn shares_audio_with(&self, other: &Self, frames: Range<StreamFrame>) -> bool {
        self.best_run(other, frames, |owner| if owner == Owner::Both { 1.0 } else { -0.5 })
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
    fn best_run(
        &self,
        other: &Self,
        frames: Range<StreamFrame>,
        gain: impl Fn(Owner) -> f64,
    ) -> Option<Range<StreamFrame>> {
        let (mut best, mut best_sum, mut run, mut sum) = (None, SIGNIFICANT, 0..0, 0.0);
        for (frame, owner) in self.merged(other, &frames) {
            sum -= CHANCE_RATE * seconds(frame - run.end);
            (run, sum) = if sum > 0.0 { (run.start..frame, sum) } else { (frame..frame, 0.0) };
            sum += gain(owner);
            if sum > best_sum {
                (best, best_sum) = (Some(run.clone()), sum);
            }
        }
        best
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

fn near(track: &[Peak], frame: f64, bin: f32) -> Option<&Peak> {
    let later = &track[track.partition_point(|peak| f64::from(peak.frame.0) <= frame - REACH)..];
    let mut in_time = later.iter().take_while(|peak| f64::from(peak.frame.0) < frame + REACH);
    in_time.find(|peak| f64::from(f32::from(peak.bin.0) - bin).abs() < REACH)
}
