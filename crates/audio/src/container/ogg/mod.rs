//! Ogg: the first audio stream of one link of a chain.
//!
//! A page says only when its audio ends. So the audio is held until the page is done, and then
//! put where that makes it start, which is how a hole before it gets its right length.

mod headers;
mod page;

use super::clock::Clock;
use super::demuxer::{Demuxer, Step};
use super::{seek, sniff};
use crate::audio_track::{self, Disposition};
use crate::bytes::Reader;
use crate::codec::Codec;
use crate::error::{AudioError, Result};
use crate::signal::Block;
use crate::sink::Sink;
use headers::{Content, Headers};
pub use page::{Packets, peek as peek_page};

/// The most samples held. No real page has as many.
const MAX_PENDING_SAMPLES: usize = 1 << 22;
const MAX_STREAMS: usize = 256;
/// Audio that starts no later than this starts with the video.
const LATE_SECONDS: f64 = 0.06;

pub struct Ogg {
    headers: Headers,
    packets: Packets,
    has_video: bool,
    /// Made at the first packet of audio.
    codec: Option<Codec>,
    clock: Clock,
    pending: Block,
    may_seek: bool,
}

impl Ogg {
    /// Consumes the pages that announce the streams.
    pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        let (mut audio, mut has_video, mut has_unknown) = (Vec::new(), false, false);
        while let Some((header, bytes)) = page::peek(reader)?.filter(|(header, _)| header.is_first)
            && audio.len() < MAX_STREAMS
        {
            let mut packets = Packets::default();
            packets.load(header, bytes);
            let length = bytes.len() as u64;
            reader.skip(length);
            match Content::of(packets.next().unwrap_or_default()) {
                Content::Audio(headers) => audio.push(((headers, packets), Disposition::default())),
                Content::Video => has_video = true,
                Content::Other => {}
                Content::Unknown => has_unknown = true,
            }
        }
        if audio.is_empty() && has_unknown {
            return Err(AudioError::unsupported("its audio codec"));
        } else if audio.is_empty() && page::peek(reader)?.is_none() {
            return Err(AudioError::malformed("the Ogg header is incomplete"));
        }
        sink.count_tracks(audio.len(), has_video || has_unknown);
        let (headers, packets) = audio_track::choose(audio, sink.wanted_track)?;
        let headers = headers?;
        if !sink.has_audio()
            && let Some(granule) = page::last_granule(reader, packets.header.serial)?
        {
            sink.declare_seconds(granule as f64 / f64::from(headers.rate));
        }
        Ok(Self {
            headers,
            packets,
            has_video,
            codec: None,
            clock: Clock::new(0.0),
            pending: Block::default(),
            may_seek: true,
        })
    }

    /// Loads the stream's next page, unless the link ends first.
    fn next_page(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        self.seek(reader, sink)?;
        let mut met_junk = false;
        loop {
            match page::peek(reader)? {
                Some((header, _)) if header.is_first => break,
                Some((header, bytes)) => {
                    let (length, is_ours) =
                        (bytes.len(), header.serial == self.packets.header.serial);
                    // A radio server skips from the headers to the present; that is no damage.
                    let is_after_hole = is_ours && !self.packets.load(header, bytes);
                    if (is_after_hole && self.codec.is_some()) || met_junk {
                        self.clock.lose(sink);
                    }
                    if is_ours {
                        self.skip_page_if_unwanted(sink)?;
                    }
                    reader.skip(length as u64);
                    return Ok(Step::More);
                }
                None => {
                    let is_complete = self.packets.header.is_last;
                    let head = reader.peek(sniff::MAGIC_BYTES)?;
                    let is_page = head.starts_with(page::MAGIC);
                    if head.is_empty() || (!is_page && (is_complete || sniff::starts_link(head))) {
                        break;
                    }
                    met_junk = true;
                    reader.skip(1);
                }
            }
        }
        if !self.packets.header.is_last {
            sink.cut_off();
        }
        Ok(Step::End)
    }

    /// Jumps over the pages that are not wanted.
    fn seek(&mut self, reader: &mut Reader, sink: &Sink) -> Result<()> {
        let unwanted = sink.skippable_seconds();
        if let Some(now) = self.clock.expected().filter(|_| unwanted > 0.0)
            && std::mem::take(&mut self.may_seek)
        {
            // The page that is found is skipped in its turn, which brings the clock up to it.
            let (rate, serial) = (f64::from(self.headers.rate), self.packets.header.serial);
            let (first, target) = ((now * rate) as u64, (unwanted * rate - 2.0) as u64);
            seek::towards(reader, target, page::MAGIC[0], |reader| {
                Ok(page::peek(reader)?.and_then(|(header, _)| match header.is_first {
                    true => Some(0),
                    false => header
                        .granule
                        .filter(|_| header.serial == serial)
                        .map(|it| it.saturating_sub(first)),
                }))
            })?;
        }
        Ok(())
    }

    fn skip_page_if_unwanted(&mut self, sink: &mut Sink) -> Result<()> {
        let header = self.packets.header;
        let end = header.granule.map(|granule| granule as f64 / f64::from(self.headers.rate));
        if let Some((end, expected)) = end.zip(self.clock.expected())
            && (0.0..sink.skippable_seconds()).contains(&(end - expected))
        {
            // The length of a Vorbis packet depends on the one before, so the last is decoded.
            let mut last = Vec::new();
            while let Some(packet) = self.packets.next() {
                packet.clone_into(&mut last);
            }
            if let Some(codec) = self.codec.as_mut().filter(|_| !last.is_empty()) {
                codec.decode(&last, 0, sink)?;
            }
            self.clock.skip();
            self.clock.align(end, sink);
        }
        Ok(())
    }

    /// Hands on the held audio, which ends at `granule`.
    fn release(&mut self, granule: Option<u64>, sink: &mut Sink) -> Result<()> {
        let end = granule.map(|granule| granule as f64 / f64::from(self.headers.rate));
        let start = end.map(|end| end - self.pending.seconds());
        if self.has_video && self.clock.expected().is_none() && start > Some(LATE_SECONDS) {
            // Only the video's codec can tell when that starts.
            return Err(AudioError::unsupported("an Ogg video whose sound starts late"));
        }
        let expected = self.clock.expected().unwrap_or(0.0);
        // An early stamp trims the encoder's padding, from the last page or else from the first.
        let excess = start.map_or(0.0, |start| (expected - start).max(0.0));
        if self.packets.header.is_last && excess < self.pending.seconds() {
            self.pending.drop_last(excess);
        } else if self.clock.expected().is_none() && excess < self.pending.seconds() {
            self.clock.delay_seconds += excess;
        }
        self.clock.align(start.unwrap_or(expected), sink);
        self.clock.advance(self.pending.seconds());
        sink.push(&self.pending)?;
        self.pending.reset(self.pending.rate, self.pending.planes.len());
        Ok(())
    }
}

impl Demuxer for Ogg {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        while let Some(packet) = self.packets.next() {
            let codec = match &mut self.codec {
                // Some encoders end a stream with one.
                _ if packet.is_empty() => continue,
                Some(codec) => codec,
                None if self.headers.take(packet, sink) => continue,
                None => {
                    let codec = Codec::new(self.headers.parameters.clone(), sink)?;
                    self.clock.delay_seconds = codec.delay_seconds();
                    self.codec.insert(codec)
                }
            };
            match codec.decode(packet, 0, sink)? {
                Some(block) => self.pending.append(block),
                None => self.clock.lose(sink),
            }
            if self.pending.frames() * self.pending.planes.len() > MAX_PENDING_SAMPLES {
                return self.release(None, sink).map(|()| Step::More);
            }
        }
        if self.pending.frames() == 0 {
            return self.next_page(reader, sink);
        }
        self.release(self.packets.header.granule, sink).map(|()| Step::More)
    }
}
