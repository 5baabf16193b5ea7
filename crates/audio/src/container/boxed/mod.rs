//! MP4 and CAF: containers with a table of their packets, read by symphonia.

mod mp4;
mod window;

use std::io;

use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader, Track, TrackFlags, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::StandardTag;
use symphonia::default::formats::{CafReader, IsoMp4Reader};

use super::clock::Clock;
use super::{Link, Step};
use crate::bytes::Reader;
use crate::codec::Codec;
use crate::error::{AudioError, Result};
use crate::sink::Sink;
use crate::tags::{Field, RawTags, Tags};
use window::Window;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Mp4,
    Caf,
}

pub struct Boxed {
    /// Where the file ends in the input.
    end: u64,
    demuxer: Box<dyn FormatReader>,
    track_id: u32,
    tick_seconds: f64,
    codec: Codec,
    clock: Clock,
}

impl Boxed {
    pub fn open(format: Format, reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        reader.input().make_seekable()?;
        let mut span = reader.position()..reader.position() + reader.remaining().unwrap_or(0);
        let input_end = span.end;
        if format == Format::Mp4 {
            span.end = mp4::end(reader, span.clone())?;
        }
        let window = Window::new(reader.input().clone(), span.clone());
        span.end = span.end.min(input_end);
        // Seeking finds tables and tags behind the audio, but trips over a damaged or missing end.
        let mut demuxer = demuxer(format, window.clone())
            .or_else(|error| demuxer(format, window.unseekable()).map_err(|_| convert(error)))?;
        sink.tag(tags(demuxer.as_mut()));

        let (track, codec) = choose(demuxer.tracks(), sink)?;
        let frame_seconds = 1.0 / f64::from(codec.rate().unwrap_or(1));
        let tick_seconds = track.time_base.map_or(frame_seconds, f64::from);
        sink.declare_seconds(track.duration.map_or(0.0, |ticks| ticks.get() as f64 * tick_seconds));
        let stated_delay = match format {
            Format::Mp4 => mp4::edit_start(reader, span.clone(), track.id)?
                .map(|ticks| ticks as f64 * tick_seconds),
            Format::Caf => track.delay.map(|frames| f64::from(frames) * frame_seconds),
        };
        let (track_id, clock) =
            (track.id, Clock::new(stated_delay.unwrap_or(codec.delay_seconds())));
        Ok(Self { end: span.end, demuxer, track_id, tick_seconds, codec, clock })
    }
}

fn demuxer(format: Format, window: Window) -> std::result::Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(window), Default::default());
    let options = FormatOptions::default();
    Ok(match format {
        Format::Mp4 => Box::new(IsoMp4Reader::try_new(stream, options)?),
        Format::Caf => Box::new(CafReader::try_new(stream, options)?),
    })
}

fn choose<'a>(tracks: &'a [Track], sink: &mut Sink) -> Result<(&'a Track, Codec)> {
    let parameters =
        |track: &'a Track| Some((track, track.codec_params.as_ref()?.audio()?.clone()));
    let mut audio: Vec<_> = tracks.iter().filter_map(parameters).collect();
    audio.sort_by_key(|(track, _)| !track.flags.contains(TrackFlags::DEFAULT));
    // A track of a codec that symphonia has never heard of has no type.
    let is_unknown = |track: &Track| track.track_type() != Some(TrackType::Video);
    if audio.is_empty() && tracks.iter().any(is_unknown) {
        return Err(AudioError::unsupported("its audio codec"));
    }
    Codec::first_of(audio, sink)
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
            Ok(Some(packet)) if packet.track_id == self.track_id => {
                self.clock.align(packet.pts.get() as f64 * self.tick_seconds, sink);
                self.clock.play(&mut self.codec, &packet.data, sink)?;
                return Ok(Step::More);
            }
            Ok(Some(_)) => return Ok(Step::More),
            Ok(None) => {}
            Err(error) => match convert(error) {
                AudioError::Malformed(_) if sink.mixer.has_audio() => sink.cut_off(),
                error => return Err(error),
            },
        }
        reader.seek(self.end);
        Ok(Step::End)
    }
}
