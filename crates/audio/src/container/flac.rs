//! Native FLAC, following each frame's own header, so that the format may change midway.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;

use super::demuxer::{Demuxer, Step};
use super::flac_frame::{self, Ending, Format, Header, MAX_HEADER_BYTES, measure};
use super::{flac_cue, mpeg_frame, seek, sniff};
use crate::bytes::{Reader, big_endian};
use crate::codec::Codec;
use crate::error::{AudioError, Result};
use crate::limits;
use crate::sink::Sink;
use crate::tags::vorbis_comments;

const STREAM_INFO_BYTES: usize = 34;
const COMMENTS: u8 = 4;
const LAST_KNOWN_BLOCK: u8 = 6;

pub struct Flac {
    format: Format,
    codec: Codec,
    /// The latest frame that was decoded or counted as lost.
    previous: Option<Header>,
    /// How many samples are still to come, if the stream's header is right.
    expected_samples: u64,
    /// Whether the frames' numbers count samples without saying so, as those of early encoders of
    /// variable block sizes do. Two frames in a row settle it.
    counts_samples: Option<bool>,
    may_seek: bool,
}

impl Flac {
    pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        reader.skip(4);
        let info = reader.peek(4 + STREAM_INFO_BYTES)?.get(4..).and_then(Format::of_stream);
        let (format, expected_samples) =
            info.ok_or_else(|| AudioError::malformed("the FLAC header is cut off"))?;
        let codec = decoder_for(format, sink)?;
        sink.declare_seconds(expected_samples as f64 / f64::from(format.rate));
        while let [flags, size @ ..] = reader.peek(4)?
            && flags & 0x7f <= LAST_KNOWN_BLOCK
        {
            let (flags, size) = (*flags, big_endian(size));
            reader.skip(4);
            if flags & 0x7f == COMMENTS {
                sink.tag(vorbis_comments::read(reader.peek(size as usize)?));
            } else if flags & 0x7f == flac_cue::BLOCK_TYPE {
                sink.tag(flac_cue::read(reader.peek(size as usize)?, format.rate));
            }
            reader.skip(size);
            if flags & 0x80 != 0 {
                break;
            }
        }
        Ok(Self::new(format, codec, expected_samples))
    }

    /// Starts at a frame, with no header before it.
    pub fn resume(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        let header = flac_frame::peek_alone(reader)?;
        let format = header.ok_or_else(|| AudioError::malformed("a bad FLAC frame"))?.format;
        let codec = decoder_for(format, sink)?;
        Ok(Self::new(format, codec, 0))
    }

    fn new(format: Format, codec: Codec, expected_samples: u64) -> Self {
        Self {
            format,
            codec,
            previous: None,
            expected_samples,
            counts_samples: None,
            may_seek: true,
        }
    }

    /// Jumps over the frames that are not wanted, once it is known what their numbers count.
    fn seek(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<()> {
        let unwanted = (sink.skippable_seconds() * f64::from(self.format.rate)) as u64;
        let (Some(previous), Some(counts_samples)) = (self.previous, self.counts_samples) else {
            return Ok(());
        };
        if unwanted == 0 || !std::mem::take(&mut self.may_seek) {
            return Ok(());
        }
        let samples_before = |reader: &mut Reader| {
            let header = Header::parse(reader.peek(MAX_HEADER_BYTES)?, self.format);
            let header = header.map(|it| if counts_samples { it.counting_samples() } else { it });
            Ok(match header.filter(|header| header.format == self.format) {
                // A frame that cannot follow is of a joined file, and 0 makes the search step back.
                Some(header) if measure(reader, header)?.1 == Ending::Intact => {
                    Some(header.samples_since(previous).unwrap_or(0))
                }
                _ => None,
            })
        };
        if let Some(samples) = seek::towards(reader, unwanted, 0xff, samples_before)? {
            sink.skip(self.count(samples));
            self.previous = None;
        }
        Ok(())
    }

    /// Reads the frame's number in the way that the stream means it.
    fn renumber(&mut self, header: Header) -> Header {
        if let (None, Some(previous)) = (self.counts_samples, &mut self.previous) {
            if header.follows(*previous) {
                self.counts_samples = Some(false);
            } else if header.follows_by_samples(*previous) {
                (self.counts_samples, *previous) = (Some(true), previous.counting_samples());
            }
        }
        if self.counts_samples == Some(true) { header.counting_samples() } else { header }
    }

    /// Skips to the next frame, unless the input ends or another file starts first.
    fn find_frame(&mut self, reader: &mut Reader) -> Result<Option<Header>> {
        loop {
            let head = reader.peek(MAX_HEADER_BYTES)?;
            if head.is_empty() || sniff::starts_link(head) {
                return Ok(None);
            }
            if let Some(header) = Header::parse(head, self.format) {
                let header = self.renumber(header);
                let is_expected = self.previous.is_some_and(|previous| header.resumes(previous));
                if is_expected || measure(reader, header)?.1 == Ending::Intact {
                    return Ok(Some(header));
                }
                if self.previous.is_none() && header.format == self.format {
                    return Ok(Some(header));
                }
            } else if head[0] == 0xff && mpeg_frame::starts_run(reader)? {
                return Ok(None);
            }
            reader.skip(1);
        }
    }

    fn count(&mut self, samples: u64) -> f64 {
        self.expected_samples = self.expected_samples.saturating_sub(samples);
        self.seconds(samples)
    }

    fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / f64::from(self.format.rate)
    }
}

/// A decoder for frames of any size in this format.
fn decoder_for(format: Format, sink: &mut Sink) -> Result<Codec> {
    limits::check_rate(format.rate)?;
    let fields = u64::from(format.rate) << 44
        | u64::from(format.channels - 1) << 41
        | u64::from(format.bits - 1) << 36;
    let mut info = [0; STREAM_INFO_BYTES];
    info[..4].copy_from_slice(&[0, 16, 0xff, 0xff]);
    info[10..18].copy_from_slice(&fields.to_be_bytes());
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(CODEC_ID_FLAC).with_extra_data(info.into());
    Codec::new(parameters, sink)
}

impl Demuxer for Flac {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        self.seek(reader, sink)?;
        let Some(header) = self.find_frame(reader)? else {
            if self.expected_samples > 0 {
                sink.cut_off();
            }
            return Ok(Step::End);
        };
        if let Some(lost @ 1..) = self.previous.and_then(|previous| header.samples_since(previous))
        {
            sink.lose(self.count(lost));
        }
        if header.format != self.format {
            (self.format, self.codec) = (header.format, decoder_for(header.format, sink)?);
        }
        self.previous = Some(header);
        let (length, ending) = measure(reader, header)?;
        if ending == Ending::Damaged {
            sink.lose(self.count(header.samples));
        } else if self.seconds(header.samples) < sink.skippable_seconds() {
            sink.skip(self.count(header.samples));
        } else if let Some(block) = self.codec.decode(reader.peek(length)?, header.samples, sink)? {
            sink.push(block)?;
            self.count(header.samples);
        } else if ending == Ending::Intact {
            sink.lose(self.count(header.samples));
        } else {
            sink.cut_off();
        }
        reader.skip(length as u64);
        Ok(Step::More)
    }
}
