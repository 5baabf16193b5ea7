//! An input is a chain of links: usually one file, but more where files were joined.

use super::demuxer::{Demuxer, HARMLESS_TAIL_BYTES, Source, Step};
use super::samples::Samples;
use super::sniff::{self, Kind, UNKNOWN_DATA};
use super::{aiff, caf, flac, flac_frame, matroska, mp4, mpeg, ogg, wav};
use crate::audio_track;
use crate::bytes::Reader;
use crate::codec::PcmLayout;
use crate::error::{AudioError, Result};
use crate::limits;
use crate::sink::Sink;
use crate::tags::{Tags, id3v2, trailing};

/// How often a FLAC frame's header amid junk is followed up, since each time may read megabytes.
const FLAC_TRIES: u32 = 16;

/// All the links of an input, one after another.
pub struct Chain {
    reader: Reader,
    link: Option<Box<dyn Demuxer>>,
    has_begun: bool,
    /// The position and the time at which the latest link starts, unless it is the first.
    join: Option<(u64, f64)>,
}

impl Chain {
    pub fn new(reader: Reader) -> Self {
        Self { reader, link: None, has_begun: false, join: None }
    }

    pub fn of_pcm(reader: Reader, layout: PcmLayout, sink: &mut Sink) -> Result<Self> {
        audio_track::choose_only(sink.wanted_track)?;
        let samples = Samples::endless(layout, sink)?;
        Ok(Self { reader, link: Some(Box::new(samples)), has_begun: true, join: None })
    }

    fn open_first(&mut self, sink: &mut Sink) -> Result<Step> {
        if self.reader.peek(1)?.is_empty() {
            return Err(AudioError::Empty);
        }
        let trailing_tags = trailing::read(&mut self.reader)?;
        let kind = match self.identify(sink)? {
            Some(kind) => kind,
            None => self.search(sink)?,
        };
        let opened = self.open(kind, sink);
        // Even after a refusal, as ffmpeg keeps only the first of an APE tag's artists.
        sink.tag(trailing_tags);
        opened.map(|()| Step::More)
    }

    /// Looks for audio behind bytes that are nothing known.
    fn search(&mut self, sink: &mut Sink) -> Result<Kind> {
        let has_tag = self.reader.position() > 0;
        if !has_tag && let Some(what) = sniff::other_data(self.reader.peek(sniff::HEAD_BYTES)?) {
            return Err(AudioError::NotAudio(what));
        }
        if let Some(kind) = self.skip_leading_junk(sink)? {
            return Ok(kind);
        }
        if has_tag && self.reader.input().len().is_some() {
            // The tag may claim to be longer than it is.
            self.reader.seek(id3v2::HEADER_BYTES as u64);
            if let Some(kind) = self.skip_leading_junk(sink)? {
                return Ok(kind);
            }
        }
        Err(match has_tag {
            true => AudioError::malformed("no audio follows its tag"),
            false => AudioError::NotAudio(UNKNOWN_DATA),
        })
    }

    fn skip_leading_junk(&mut self, sink: &mut Sink) -> Result<Option<Kind>> {
        let mut flac_tries = FLAC_TRIES;
        for _ in 0..limits::LEADING_JUNK_BYTES {
            if self.reader.peek(1)?.is_empty() {
                break;
            }
            if sniff::starts_audio(&mut self.reader)? {
                return self.identify(sink);
            }
            if let Some(header) =
                flac_frame::peek_alone(&mut self.reader)?.filter(|_| flac_tries > 0)
            {
                if flac_frame::starts_run(&mut self.reader, header)? {
                    return Ok(Some(Kind::FlacFrames));
                }
                flac_tries -= 1;
            }
            self.reader.skip(1);
        }
        Ok(None)
    }

    fn open_next(&mut self, sink: &mut Sink) -> Result<Step> {
        let mut kind = self.identify(sink)?;
        if kind.is_none() {
            let start = self.reader.position();
            if sniff::seek_audio(&mut self.reader)? {
                kind = self.identify(sink)?;
            }
            if self.reader.position() - start > HARMLESS_TAIL_BYTES {
                sink.warn_here("data that is not audio was passed over");
            }
        }
        let Some(kind) = kind else { return Ok(Step::End) };
        self.join = Some((self.reader.position(), sink.timeline.seconds()));
        self.open(kind, sink)?;
        Ok(Step::More)
    }

    /// Consumes any tags, and tells what follows them.
    fn identify(&mut self, sink: &mut Sink) -> Result<Option<Kind>> {
        let mut tags = Tags::default();
        loop {
            if let Some(more) = id3v2::read(&mut self.reader)? {
                tags.fill_from(more);
            } else if let Some(length) = trailing::length(self.reader.peek(32)?) {
                self.reader.skip(length);
            } else {
                sink.tag(tags);
                return Ok(sniff::identify(&mut self.reader)?);
            }
        }
    }

    fn open(&mut self, kind: Kind, sink: &mut Sink) -> Result<()> {
        if !matches!(kind, Kind::Ogg | Kind::Matroska | Kind::Mp4 | Kind::Foreign(_)) {
            audio_track::choose_only(sink.wanted_track)?;
        }
        let reader = &mut self.reader;
        self.link = Some(match kind {
            Kind::Wav => wav::open(reader, sink)?,
            Kind::Aiff => Box::new(aiff::open(reader, sink)?),
            Kind::Flac => Box::new(flac::Flac::open(reader, sink)?),
            Kind::FlacFrames => Box::new(flac::Flac::resume(reader, sink)?),
            Kind::Mpeg => Box::new(mpeg::Mpeg::default()),
            Kind::Ogg => Box::new(ogg::Ogg::open(reader, sink)?),
            Kind::Matroska => Box::new(matroska::Matroska::open(reader, sink)?),
            Kind::Mp4 => Box::new(mp4::Mp4::open(reader, sink)?),
            Kind::Caf => Box::new(caf::Caf::open(reader, sink)?),
            Kind::Foreign(name) => return Err(AudioError::unsupported(name)),
        });
        Ok(())
    }
}

impl Source for Chain {
    fn step(&mut self, sink: &mut Sink) -> Result<Step> {
        match &mut self.link {
            Some(link) => {
                if link.step(&mut self.reader, sink)? == Step::End {
                    self.link = None;
                }
                Ok(Step::More)
            }
            None if std::mem::replace(&mut self.has_begun, true) => self.open_next(sink),
            None => self.open_first(sink),
        }
    }

    fn refused_rest(&self, error: &AudioError, sink: &Sink) -> Option<Reader> {
        let (position, seconds) = self.join.filter(|_| sink.has_audio())?;
        let is_unsupported = matches!(error, AudioError::Unsupported { .. });
        let is_unread = sink.timeline.seconds() == seconds && self.reader.input().holds(position);
        (is_unsupported && is_unread && !sink.bitstream.is_searching())
            .then(|| self.reader.fork_at(position))
    }
}
