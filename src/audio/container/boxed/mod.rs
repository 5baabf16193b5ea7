//! Ogg, Matroska, MP4 and CAF: containers with tracks and time stamps, read by symphonia.

mod track;
mod window;

use std::io;
use std::ops::Range;

use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::StandardTag;
use symphonia::default::formats::{CafReader, IsoMp4Reader, MkvReader, OggReader};

use super::{Link, Step, mp4};
use crate::audio::bytes::Reader;
use crate::audio::error::{AudioError, Result};
use crate::audio::sink::Sink;
use crate::audio::tags::{Field, RawTags, Tags};
use track::Track;
use window::Window;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Ogg,
    Matroska,
    Mp4,
    Caf,
}

pub struct Boxed {
    format: Format,
    /// Where the file lies in the input. A stream ends at `u64::MAX`.
    span: Range<u64>,
    demuxer: Box<dyn FormatReader>,
    track: Track,
}

impl Boxed {
    pub fn open(format: Format, reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        if matches!(format, Format::Mp4 | Format::Caf) {
            reader.input().make_seekable()?;
        }
        let start = reader.position();
        let mut span = start..reader.remaining().map_or(u64::MAX, |remaining| start + remaining);
        if format == Format::Mp4 {
            span.end = mp4::end(reader, span.clone())?;
        }
        let window = Window::new(reader.input().clone(), span.clone());
        // Seeking finds the length and late tags, but trips over a damaged or missing end.
        let mut demuxer = demuxer(format, window.clone())
            .or_else(|error| demuxer(format, window.unseekable()).map_err(|_| convert(error)))?;
        let track = Track::choose(format, demuxer.as_ref(), sink)?;
        let edit_start = match format {
            Format::Mp4 => mp4::edit_start(reader, span.clone(), track.id())?,
            _ => None,
        };
        sink.tag(tags(demuxer.as_mut()));
        Ok(Self { format, span, demuxer, track: track.starting_at(edit_start) })
    }
}

fn demuxer(format: Format, window: Window) -> std::result::Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(window), Default::default());
    let options = FormatOptions::default();
    Ok(match format {
        Format::Ogg => Box::new(OggReader::try_new(stream, options)?),
        Format::Matroska => Box::new(MkvReader::try_new(stream, options)?),
        Format::Mp4 => Box::new(IsoMp4Reader::try_new(stream, options)?),
        Format::Caf => Box::new(CafReader::try_new(stream, options)?),
    })
}

fn convert(error: Error) -> AudioError {
    match error {
        Error::IoError(error) => match error.downcast::<window::ReadFailure>() {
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

fn tags(demuxer: &mut dyn FormatReader) -> Tags {
    let (mut tags, mut metadata) = (RawTags::default(), demuxer.metadata());
    while let Some(revision) = metadata.current() {
        let of_tracks = revision.per_track.iter().flat_map(|track| &track.metadata.tags);
        for tag in revision.media.tags.iter().chain(of_tracks) {
            match &tag.std {
                Some(StandardTag::TrackTitle(text)) => tags.set(Field::Title, text.as_bytes()),
                Some(StandardTag::Artist(text)) => tags.set(Field::Artist, text.as_bytes()),
                Some(StandardTag::Album(text)) => tags.set(Field::Album, text.as_bytes()),
                Some(StandardTag::AlbumArtist(text)) => {
                    tags.set(Field::AlbumArtist, text.as_bytes())
                }
                _ => {}
            }
        }
        if metadata.pop().is_none() {
            break;
        }
    }
    tags.decode()
}

impl Link for Boxed {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        match self.demuxer.next_packet() {
            Ok(Some(packet)) => self.track.play(&packet, sink)?,
            Err(Error::ResetRequired) => {
                self.track = Track::choose(self.format, self.demuxer.as_ref(), sink)?;
            }
            Ok(None) => {
                reader.seek(self.span.end);
                return Ok(Step::End);
            }
            Err(error) => return Err(convert(error)),
        }
        Ok(Step::More)
    }
}
