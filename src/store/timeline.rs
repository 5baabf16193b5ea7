//! The part of the timeline that is taken.

use std::ops::Range;

pub use earmark_core::timeline::{Moment, chunks_of};

use super::sql::Row;
use super::transaction::{Reader, Writer};
use crate::error::{Error, Result, ensure_sound};
use crate::fingerprint::Frame;

/// A stored moment past the end is damage.
pub(super) fn parse_moment(frame: u64) -> Result<Moment> {
    ensure_sound(frame <= Moment::END.0, "a frame is past the timeline").map(|()| Moment(frame))
}

/// Takes the columns `first_frame, frames`.
pub(super) fn parse_span(row: &mut Row) -> Result<Range<Moment>> {
    let start = parse_moment(row.integer()?)?;
    Ok(start..start.plus(Frame(row.integer()?)))
}

/// Where the recording after one of `length` at `start` goes.
fn following(start: Moment, length: Frame) -> Result<Moment> {
    let next = start.plus(length).next_start();
    if next > Moment::END {
        let remedy = "`earmark merge` it into a new database, which leaves out what was removed";
        return Err(Error::OverLimit(format!("the database's timeline is full; {remedy}")));
    }
    Ok(next)
}

impl Reader<'_> {
    /// The total length of the recordings.
    pub fn live_frames(&self) -> Result<u64> {
        self.timeline().map(|(_, live_frames)| live_frames)
    }

    pub(super) fn timeline(&self) -> Result<(Moment, u64)> {
        let sql = "SELECT next_frame, live_frames FROM timeline";
        let row = self.one(sql, &[], |row| Ok((parse_moment(row.integer()?)?, row.integer()?)))?;
        row.ok_or_else(|| Error::damaged("the timeline is missing"))
    }

    /// The spans of the recordings that may overlap `span`, in order.
    pub(super) fn recording_spans(&self, span: &Range<Moment>) -> Result<Vec<Range<Moment>>> {
        let sql = "SELECT first_frame, frames FROM recordings WHERE first_frame < $1 AND first_frame >= \
             (SELECT coalesce(max(first_frame), 0) FROM recordings WHERE first_frame <= $2) ORDER BY first_frame";
        self.all(sql, &[span.end.0.into(), span.start.0.into()], parse_span)
    }
}

impl Writer<'_> {
    /// Gives the empty table its one row.
    pub(super) fn insert_timeline(&self, next: Moment, live_frames: u64) -> Result<()> {
        let sql = "INSERT INTO timeline (next_frame, live_frames) VALUES ($1, $2)";
        self.backend.execute(sql, &[next.0.into(), live_frames.into()])
    }

    /// Takes the next free stretch of the timeline.
    pub(super) fn allocate(&self, length: Frame) -> Result<Moment> {
        let (start, _) = self.timeline()?;
        self.backend.execute(
            "UPDATE timeline SET next_frame = $1, live_frames = live_frames + $2",
            &[following(start, length)?.0.into(), u64::from(length.0).into()],
        )?;
        Ok(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fingerprint::FRAMES_PER_SECOND;

    #[test]
    fn holds_ten_thousand_files_of_a_hundred_hours() {
        let length = Frame((100.0 * 3600.0 * FRAMES_PER_SECOND) as u32);
        let end = (0..10_000).try_fold(Moment::FIRST, |start, _| following(start, length)).unwrap();
        assert!(end.0 > 10_000 * u64::from(length.0));
    }

    #[test]
    fn overflow_is_an_error() {
        let late = Moment(Moment::END.0 - 1_024);
        assert_eq!(following(late, Frame(256)).unwrap(), Moment::END);
        assert!(matches!(following(late, Frame(257)), Err(Error::OverLimit(_))));
    }
}
