//! Recordings: each distinct content, stored once however many files hold it.

use std::ops::Range;

use super::constellations::checksum;
use super::segments::Bucketer;
use super::sql::{Row, Value};
use super::timeline::{Moment, parse_moment, parse_span};
use super::transaction::{Reader, Writer};
use crate::error::{Error, Result};
use crate::fingerprint::{Constellation, Descriptor, Frame};

/// The BLAKE3 hash of a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentHash(pub [u8; 32]);

/// What is known of a file's content, beside its constellation.
#[derive(Clone, Debug)]
pub struct RecordingInfo {
    pub hash: ContentHash,
    pub length: Frame,
    pub seconds: f64,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub codec: String,
    pub sample_rate: u32,
    pub channels: u16,
    pub descriptor: Descriptor,
}

/// A file's content, with its place on the timeline.
#[derive(Clone, Debug)]
pub struct Recording {
    pub start: Moment,
    pub info: RecordingInfo,
}

impl Recording {
    pub fn span(&self) -> Range<Moment> {
        self.start..self.start.plus(self.info.length)
    }
}

const ORPHANS: &str = "SELECT first_frame, frames FROM recordings \
     WHERE NOT EXISTS (SELECT 1 FROM files WHERE recording = first_frame)";

pub(super) fn parse_recording(row: &mut Row) -> Result<Recording> {
    let start = parse_moment(row.integer()?)?;
    let info = RecordingInfo {
        hash: ContentHash(
            row.blob()?.try_into().map_err(|_| Error::damaged("a hash has the wrong length"))?,
        ),
        length: Frame(row.integer()?),
        seconds: row.real()?,
        title: row.optional_text()?,
        artist: row.optional_text()?,
        album: row.optional_text()?,
        codec: row.text()?,
        sample_rate: row.integer()?,
        channels: row.integer()?,
        descriptor: Descriptor(
            row.blob()?
                .try_into()
                .map_err(|_| Error::damaged("a descriptor has the wrong length"))?,
        ),
    };
    Ok(Recording { start, info })
}

impl Reader<'_> {
    /// Where the recording with this content starts.
    pub fn recording_with(&self, hash: ContentHash) -> Result<Option<Moment>> {
        let sql = "SELECT first_frame FROM recordings WHERE hash = $1";
        self.one(sql, &[Value::Blob(&hash.0)], |row| parse_moment(row.integer()?))
    }

    /// Whether there is a recording that no file holds.
    pub fn has_orphans(&self) -> Result<bool> {
        Ok(self.one(&format!("{ORPHANS} LIMIT 1"), &[], |_| Ok(()))?.is_some())
    }

    /// The spans of the recordings that may overlap `span`, in order.
    pub(super) fn recording_spans(&self, span: &Range<Moment>) -> Result<Vec<Range<Moment>>> {
        let sql = "SELECT first_frame, frames FROM recordings WHERE first_frame < $1 AND first_frame >= \
             (SELECT coalesce(max(first_frame), 0) FROM recordings WHERE first_frame <= $2) ORDER BY first_frame";
        self.all(sql, &[span.end.0.into(), span.start.0.into()], parse_span)
    }
}

impl Writer<'_> {
    /// Stores and indexes those of the recordings whose content is new.
    pub fn add_recordings(&self, recordings: &[(RecordingInfo, Constellation)]) -> Result<()> {
        let mut placed = Vec::new();
        for (info, constellation) in recordings {
            if self.recording_with(info.hash)?.is_none() {
                placed.push((self.insert_recording(info, constellation)?, constellation));
            }
        }
        self.insert_constellations(&placed)?;
        let mut bucketer = Bucketer::new(self)?;
        placed
            .iter()
            .try_for_each(|(start, constellation)| bucketer.add(*start, constellation.peaks()))?;
        bucketer.flush()
    }

    fn insert_recording(
        &self,
        info: &RecordingInfo,
        constellation: &Constellation,
    ) -> Result<Moment> {
        let start = self.allocate(info.length)?;
        self.backend.execute(
            "INSERT INTO recordings (first_frame, frames, seconds, peaks, checksum, hash, title, artist, album, \
             codec, sample_rate, channels, descriptor) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
            &[
                start.0.into(),
                u64::from(info.length.0).into(),
                Value::Real(info.seconds),
                (constellation.len() as u64).into(),
                checksum(constellation).into(),
                Value::Blob(&info.hash.0),
                info.title.as_deref().into(),
                info.artist.as_deref().into(),
                info.album.as_deref().into(),
                Value::Text(&info.codec),
                u64::from(info.sample_rate).into(),
                u64::from(info.channels).into(),
                Value::Blob(&info.descriptor.0),
            ],
        )?;
        Ok(start)
    }

    /// Removes the recordings that no file holds.
    pub fn drop_orphans(&self) -> Result<()> {
        for span in self.all(ORPHANS, &[], parse_span)? {
            self.backend
                .execute("DELETE FROM recordings WHERE first_frame = $1", &[span.start.0.into()])?;
            let frames = span.end.0 - span.start.0;
            self.backend
                .execute("UPDATE timeline SET live_frames = live_frames - $1", &[frames.into()])?;
            self.delete_constellation(&span)?;
            self.mark_dead(&span)?;
        }
        Ok(())
    }
}
