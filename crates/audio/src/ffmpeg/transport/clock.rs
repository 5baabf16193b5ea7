//! Makes one steady time of a programme's stamps, which wrap around, jump and start again.
//!
//! Sound and picture are checked against each other. If only one of them pauses, that time has passed. If
//! both jump, the recording was joined or the sender's clock was set, and no time has passed.

use super::packet::{Stamps, TICKS_PER_SECOND as SECOND};

/// A step from one stamp to the next that needs no check. Stamps can be a little out of order.
const USUAL_STEPS: std::ops::RangeInclusive<i64> = -SECOND / 2..=3 * SECOND / 2;
/// The most by which sound and picture are apart in the stream.
const MAX_SKEW: i64 = 10 * SECOND;
/// Up to this long, a gap in all streams is taken for lost reception.
const MAX_OUTAGE: i64 = 60 * SECOND;
/// What is left of the measured rate after each stamp.
const MEMORY: f64 = 0.8;

#[derive(Clone, Copy)]
pub enum Medium {
    Sound,
    Picture,
}

/// How a stamp follows the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Continuity {
    Steady,
    /// It is of another clock.
    Restarted,
    /// It is so much later that it was taken to be of another clock.
    JumpedAhead,
}

#[derive(Clone, Copy, Default)]
struct Stream {
    stamp: i64,
    time: i64,
    /// By how much the first picture was shown later than decoded.
    lag: i64,
    /// Bytes of sound, or pictures, since the stamp.
    units: f64,
    recent_units: f64,
    recent_ticks: f64,
}

impl Stream {
    /// About when what has been seen of it ends.
    fn end(&self) -> i64 {
        self.time + (self.units * self.recent_ticks / self.recent_units.max(1.0)) as i64
    }
}

/// The difference of two stamps of 33 bits.
pub fn difference(later: i64, earlier: i64) -> i64 {
    (later - earlier) << 31 >> 31
}

#[derive(Default)]
pub struct Clock([Option<Stream>; 2]);

impl Clock {
    /// Notes bytes of sound, or a picture.
    pub fn count(&mut self, medium: Medium, units: usize) {
        self.0[medium as usize].iter_mut().for_each(|stream| stream.units += units as f64);
    }

    pub fn end(&self, medium: Medium) -> Option<i64> {
        self.0[medium as usize].as_ref().map(Stream::end)
    }

    /// The time of the next stamps, in ticks from the first of either medium.
    pub fn time(&mut self, medium: Medium, stamps: Stamps) -> (i64, Continuity) {
        let (own, other) = (self.0[medium as usize], self.0[1 - medium as usize]);
        let step = own.map(|own| difference(stamps.decoding + own.lag, own.stamp));
        let steady = own.zip(step).map(|(own, step)| own.time + step);
        let mut next = own.unwrap_or_default();
        let mut continuity = Continuity::Steady;
        if let Some(step) = step.filter(|step| USUAL_STEPS.contains(step)) {
            next.recent_ticks = MEMORY * next.recent_ticks + step as f64;
            next.recent_units = MEMORY * next.recent_units + next.units;
            next.time += step;
        } else {
            let earliest = own.map_or(i64::MIN, |own| own.time + USUAL_STEPS.start());
            let skew = other.map(|it| (it.time, difference(stamps.presentation, it.stamp)));
            let by_other = skew.filter(|(_, skew)| skew.abs() <= MAX_SKEW);
            let by_other = by_other.map(|(time, skew)| time + skew).filter(|it| *it >= earliest);
            let after_outage =
                steady.filter(|_| step.is_some_and(|it| (0..=MAX_OUTAGE).contains(&it)));
            let end = self.0.iter().flatten().map(Stream::end).max().unwrap_or(0);
            next.time = by_other.or(after_outage).unwrap_or(end);
            next.lag = difference(stamps.presentation, stamps.decoding);
            if by_other.is_none() && step > Some(MAX_OUTAGE) {
                continuity = Continuity::JumpedAhead;
            } else if steady != Some(next.time) {
                continuity = Continuity::Restarted;
            }
        }
        (next.stamp, next.units) = (stamps.decoding + next.lag, 0.0);
        self.0[medium as usize] = Some(next);
        (next.time, continuity)
    }
}
