//! The packets of MP4 and CAF, which symphonia finds from their tables.

use std::io;
use std::ops::Range;

use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader, SeekMode, SeekTo, Track};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::core::units::Timestamp;

use super::byte_range::{ByteRange, ReadFailure};
use super::clock::Clock;
use crate::bytes::Input;
use crate::error::{AudioError, Result};
use crate::sink::Sink;

pub struct PacketTable {
    reader: Box<dyn FormatReader>,
    /// A table can claim billions of empty packets, but no real file has more packets than bytes.
    packets_left: u64,
    pub may_seek: bool,
}

impl PacketTable {
    /// Reads the tables of the file in `span`, with symphonia's reader for its format.
    pub fn open<R: FormatReader + 'static>(
        input: &Input,
        span: Range<u64>,
        new_reader: fn(MediaSourceStream<'static>, FormatOptions) -> std::result::Result<R, Error>,
    ) -> Result<Self> {
        let open = |bytes: ByteRange| {
            let stream = MediaSourceStream::new(Box::new(bytes), Default::default());
            new_reader(stream, FormatOptions::default())
        };
        let bytes = ByteRange::new(input.clone(), span);
        // Seeking finds tables behind the audio, but trips over a damaged or missing end.
        let reader = open(bytes.clone())
            .or_else(|error| open(bytes.unseekable()).map_err(|_| refusal(error)))?;
        Ok(Self {
            reader: Box::new(reader),
            packets_left: input.len().unwrap_or(0),
            may_seek: true,
        })
    }

    pub fn track(&self, id: u32) -> Option<&Track> {
        self.reader.tracks().iter().find(|track| track.id == id)
    }

    /// Jumps over a track's packets that are not wanted.
    pub fn seek(&mut self, track_id: u32, tick_seconds: f64, clock: &mut Clock, sink: &Sink) {
        let unwanted = sink.skippable_seconds();
        // In CAF, symphonia lands early by what it has read, so a short jump would go back.
        if let Some(now) = clock.expected().filter(|now| unwanted > 3.0 * now.abs())
            && std::mem::take(&mut self.may_seek)
        {
            let ts = Timestamp::new(((now + unwanted) / tick_seconds) as i64);
            // After a failure the track is where it was, and its packets lead there too.
            let _ = self.reader.seek(SeekMode::Accurate, SeekTo::Timestamp { ts, track_id });
            clock.skip();
        }
    }

    /// The next packet of any track.
    pub fn next(&mut self, sink: &mut Sink) -> Result<Option<Packet>> {
        let left = self.packets_left.checked_sub(1);
        self.packets_left = left.ok_or_else(|| AudioError::malformed("a bad table of packets"))?;
        match self.reader.next_packet().map_err(convert) {
            Err(AudioError::Malformed(_)) if sink.has_audio() => {
                sink.cut_off();
                Ok(None)
            }
            outcome => outcome,
        }
    }
}

/// Symphonia calls many a valid header bad, such as that of surround PCM.
fn refusal(error: Error) -> AudioError {
    match error {
        Error::DecodeError(cause) | Error::Unsupported(cause) => {
            AudioError::unsupported(format!("a file with this header ({cause})"))
        }
        other => convert(other),
    }
}

fn convert(error: Error) -> AudioError {
    match error {
        Error::IoError(error) => match error.downcast::<ReadFailure>() {
            Ok(failure) => AudioError::Io(failure.0),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                AudioError::malformed("it is cut off")
            }
            Err(error) => AudioError::malformed(error.to_string()),
        },
        Error::DecodeError(cause) | Error::Unsupported(cause) => AudioError::malformed(cause),
        other => AudioError::malformed(other.to_string()),
    }
}
