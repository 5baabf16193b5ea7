//! MP3, MP2 and ADTS: frames that stand alone, with no container and no time stamps.

use std::io;

use super::demuxer::{Demuxer, HARMLESS_TAIL_BYTES, Step};
use super::mpeg_frame::{self, Format, HEADER_BYTES, Header, VbrHeader};
use super::sniff;
use crate::bytes::Reader;
use crate::codec::{Codec, usual_delay};
use crate::error::{AudioError, Result};
use crate::sink::Sink;
use crate::tags::trailing;

/// A run of frames of one format. Another format, or another file's start, ends it.
#[derive(Default)]
pub struct Mpeg {
    decoder: Option<(Format, Codec)>,
    declared_frames: Option<u64>,
    /// What was read so far. The frames include those that were lost.
    count: Count,
    /// The mean size of the frames lost in holes, once it has been worked out.
    lost_frame_bytes: Option<f64>,
}

#[derive(Clone, Copy, Default)]
struct Count {
    frames: u64,
    bytes: u64,
}

/// What lies ahead: `junk_bytes` of no frame, and then a whole frame, unless the run has ended.
struct Next {
    junk_bytes: u64,
    header: Option<Header>,
    is_cut_off: bool,
}

fn next_frame(reader: &mut Reader, format: Format) -> io::Result<Next> {
    let start = reader.position();
    let mut next = Next { junk_bytes: 0, header: None, is_cut_off: false };
    let head = reader.peek(sniff::MAGIC_BYTES)?;
    if trailing::length(head).is_some() {
        return Ok(next);
    }
    if Header::parse(head).is_none_or(|header| header.format != format) {
        sniff::seek_audio(reader)?;
        next.junk_bytes = reader.position() - start;
    }
    if let Some(header) = Header::parse(reader.peek(HEADER_BYTES)?) {
        let bytes = reader.peek(header.frame_bytes)?;
        next.is_cut_off = bytes.len() < header.frame_bytes;
        if next.is_cut_off {
            reader.skip(header.frame_bytes as u64);
        } else if header.format == format && VbrHeader::parse(format, bytes).is_none() {
            next.header = Some(header);
        }
    }
    Ok(next)
}

impl Mpeg {
    fn begin(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        if !mpeg_frame::starts_run(reader)? && !sniff::seek_audio(reader)? {
            return Ok(Step::End);
        }
        let Some(header) = Header::parse(reader.peek(HEADER_BYTES)?) else { return Ok(Step::End) };
        let format = header.format;
        if format.is_extended {
            return Err(AudioError::unsupported("extended AAC"));
        }
        let vbr_header = VbrHeader::parse(format, reader.peek(header.frame_bytes)?);
        self.decoder = Some((format, Codec::new(format.parameters(), sink)?));
        self.declared_frames = vbr_header.as_ref().and_then(|vbr_header| vbr_header.frames);
        if vbr_header.is_some() {
            reader.skip(header.frame_bytes as u64);
        }
        if sink.has_audio() {
            // Players trim nothing at a join, and times should agree with theirs.
            sink.timeline.shift(if vbr_header.is_some() { format.seconds() } else { 0.0 });
            return Ok(Step::More);
        }
        let delay =
            vbr_header.and_then(|vbr_header| vbr_header.delay).unwrap_or(usual_delay(format.codec));
        sink.timeline.shift(-f64::from(delay) / f64::from(format.rate));
        let frames = match self.declared_frames {
            Some(frames) => frames as f64,
            None => estimate_frames(reader)?,
        };
        sink.declare_seconds(frames * format.seconds());
        Ok(Step::More)
    }

    /// How many frames a hole of `junk_bytes` stands for. The reader is just past it.
    fn frames_in_hole(
        &mut self,
        junk_bytes: u64,
        reader: &Reader,
        next: Header,
    ) -> io::Result<u64> {
        let Count { frames, bytes } = self.count;
        let mean_bytes = (bytes + next.frame_bytes as u64) as f64 / (frames + 1) as f64;
        if let (None, Some(declared), Some(_)) =
            (self.lost_frame_bytes, self.declared_frames, reader.remaining())
        {
            // Frames vary in size, but a count of those that are left tells how many are gone.
            let (ahead, junk_ahead) =
                count_ahead(&mut reader.fork_at(reader.position()), next.format)?;
            let lost = declared.saturating_sub(frames + ahead);
            let size = (junk_bytes + junk_ahead) as f64 / lost as f64;
            // With none lost the junk was inserted, and an infinite size makes it take no time.
            let is_credible = size > mean_bytes / 4.0 && frames + ahead <= declared;
            self.lost_frame_bytes = Some(if is_credible { size } else { mean_bytes });
        }
        Ok((junk_bytes as f64 / self.lost_frame_bytes.unwrap_or(mean_bytes)).round() as u64)
    }
}

/// Counts the frames up to the run's end, and the junk between them.
fn count_ahead(reader: &mut Reader, format: Format) -> io::Result<(u64, u64)> {
    let (mut frames, mut junk) = (0, 0);
    while let Next { junk_bytes, header: Some(header), .. } = next_frame(reader, format)? {
        reader.skip(header.frame_bytes as u64);
        (frames, junk) = (frames + 1, junk + junk_bytes);
    }
    Ok((frames, junk))
}

/// Guesses a file's frame count from the size of its first frames. Gives 0 for a stream.
fn estimate_frames(reader: &mut Reader) -> io::Result<f64> {
    let Some(remaining) = reader.remaining() else { return Ok(0.0) };
    let sample = reader.peek(32 << 10)?;
    let mut count = Count::default();
    while let Some(header) = sample.get(count.bytes as usize..).and_then(Header::parse) {
        count = Count { frames: count.frames + 1, bytes: count.bytes + header.frame_bytes as u64 };
    }
    Ok(remaining as f64 * count.frames as f64 / count.bytes as f64)
}

impl Demuxer for Mpeg {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        let Some((format, _)) = self.decoder else { return self.begin(reader, sink) };
        let Next { junk_bytes, header, is_cut_off } = next_frame(reader, format)?;
        let Some(header) = header else {
            // Encoders disagree on whether the first frame counts.
            if is_cut_off || self.declared_frames.is_some_and(|all| self.count.frames + 1 < all) {
                sink.cut_off();
            } else if junk_bytes > HARMLESS_TAIL_BYTES {
                sink.lose(0.0);
            }
            return Ok(Step::End);
        };
        if junk_bytes > 0 {
            let lost = self.frames_in_hole(junk_bytes, reader, header)?;
            sink.lose(lost as f64 * format.seconds());
            self.count.frames += lost;
            self.count.bytes += if lost > 0 { junk_bytes } else { 0 };
        }
        if let Some((_, codec)) = &mut self.decoder {
            let payload = &reader.peek(header.frame_bytes)?[header.payload_start..];
            codec.play(payload, format.samples.into(), format.rate, sink)?;
        }
        reader.skip(header.frame_bytes as u64);
        self.count.frames += 1;
        self.count.bytes += header.frame_bytes as u64;
        Ok(Step::More)
    }
}
