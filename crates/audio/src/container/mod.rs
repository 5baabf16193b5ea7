//! Finds the packets in a run of bytes.
//!
//! An input is a chain of links: usually one, but more where files were joined. The formats that
//! can be streamed are read here, because those are the ones whose headers lie, and which get
//! spliced and must be picked up again after damage. Symphonia reads MP4 and CAF.

mod aiff;
mod boxed;
mod chunks;
mod clock;
mod flac;
mod flac_frame;
mod frame;
mod frames;
mod matroska;
mod ogg;
mod samples;
mod sniff;
mod wav;

pub use sniff::{UNKNOWN_DATA, starts_like_media};

use super::bytes::Reader;
use super::codec::PcmLayout;
use super::error::{AudioError, Result};
use super::limits;
use super::sink::Sink;
use super::tags::{Tags, id3v2, trailing};
use samples::Samples;
use sniff::Kind;

/// Fewer stray bytes than this after the audio are not worth a warning.
const HARMLESS_TAIL_BYTES: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    More,
    End,
}

/// Something that yields audio.
pub trait Source: Send {
    /// Puts at most one block into `sink`.
    fn step(&mut self, sink: &mut Sink) -> Result<Step>;
}

/// One of the files that an input is made of.
trait Link: Send {
    /// Puts at most one block into `sink`. At the end, leaves `reader` after the link.
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step>;
}

/// All the links of an input, one after another.
pub struct Chain {
    reader: Reader,
    link: Option<Box<dyn Link>>,
    has_begun: bool,
}

impl Chain {
    pub fn new(reader: Reader) -> Self {
        Self { reader, link: None, has_begun: false }
    }

    pub fn of_pcm(reader: Reader, layout: PcmLayout, sink: &mut Sink) -> Result<Self> {
        let samples = Samples::endless(layout, sink)?;
        Ok(Self { reader, link: Some(Box::new(samples)), has_begun: true })
    }

    fn open_first(&mut self, sink: &mut Sink) -> Result<Step> {
        if self.reader.peek(1)?.is_empty() {
            return Err(AudioError::Empty);
        }
        let last_resort = trailing::read(&mut self.reader)?;
        let kind = match self.identify(sink)? {
            Some(kind) => kind,
            None => self.search(sink)?,
        };
        self.open(kind, sink)?;
        sink.tag(last_resort);
        Ok(Step::More)
    }

    /// Looks for audio behind bytes that are nothing known.
    fn search(&mut self, sink: &mut Sink) -> Result<Kind> {
        let has_tag = self.reader.position() > 0;
        if !has_tag && let Some(what) = sniff::other_data(self.reader.peek(sniff::HEAD_BYTES)?) {
            return Err(AudioError::NotAudio(what));
        }
        if sniff::seek_audio(&mut self.reader, limits::LEADING_JUNK_BYTES)?
            && let Some(kind) = self.identify(sink)?
        {
            return Ok(kind);
        }
        if has_tag && self.reader.input().len().is_some() {
            // The tag may claim to be longer than it is.
            self.reader.seek(id3v2::HEADER_BYTES as u64);
            if sniff::seek_audio(&mut self.reader, limits::LEADING_JUNK_BYTES)?
                && let Some(kind) = self.identify(sink)?
            {
                return Ok(kind);
            }
        }
        Err(match has_tag {
            true => AudioError::malformed("no audio follows its tag"),
            false => AudioError::NotAudio(UNKNOWN_DATA),
        })
    }

    fn open_next(&mut self, sink: &mut Sink) -> Result<Step> {
        let mut kind = self.identify(sink)?;
        if kind.is_none() {
            let start = self.reader.position();
            if sniff::seek_audio(&mut self.reader, u64::MAX)? {
                kind = self.identify(sink)?;
            }
            if self.reader.position() - start > HARMLESS_TAIL_BYTES {
                sink.warn_here("data that is not audio was passed over");
            }
        }
        let Some(kind) = kind else { return Ok(Step::End) };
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
        let reader = &mut self.reader;
        self.link = Some(match kind {
            Kind::Wav => wav::open(reader, sink)?,
            Kind::Aiff => Box::new(aiff::open(reader, sink)?),
            Kind::Flac => Box::new(flac::Flac::open(reader, sink)?),
            Kind::Frames => Box::new(frames::Frames::default()),
            Kind::Ogg => Box::new(ogg::Ogg::open(reader, sink)?),
            Kind::Matroska => Box::new(matroska::Matroska::open(reader, sink)?),
            Kind::Boxed(format) => Box::new(boxed::Boxed::open(format, reader, sink)?),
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
}
