//! Matroska and WebM, read as a flat run of elements.
//!
//! The sizes of segments and clusters are not relied on, as live recorders leave them out. After
//! damage, reading goes on at the next block or cluster.

mod block;
mod chapters;
mod ebml;
mod pcm_stream;
mod tags;
mod track;

use std::collections::VecDeque;
use std::io;

use super::clock::Clock;
use super::demuxer::{Demuxer, Step};
use super::sniff;
use crate::bytes::{Reader, big_endian};
use crate::error::{AudioError, Result};
use crate::limits;
use crate::sink::Sink;
use crate::tags::{Field, RawTags, Tags};
use block::Block;
use ebml::{Contents, Header};
pub use pcm_stream::PcmStream;
use track::Track;

const FILE_HEADER: u32 = 0x1a45_dfa3;
const SEGMENT: u32 = 0x1853_8067;
const SEEK_HEAD: u32 = 0x114d_9b74;
const SEEK: u32 = 0x4dbb;
const SEEK_ID: u32 = 0x53ab;
const SEEK_POSITION: u32 = 0x53ac;
const INFO: u32 = 0x1549_a966;
const TICK_NANOSECONDS: u32 = 0x2a_d7b1;
const DURATION: u32 = 0x4489;
const TITLE: u32 = 0x7ba9;
const TRACKS: u32 = 0x1654_ae6b;
const TAGS: u32 = 0x1254_c367;
const CHAPTERS: u32 = 0x1043_a770;
const CLUSTER: u32 = 0x1f43_b675;
const CLUSTER_TICKS: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
/// Padding, cue points, chapters, attachments, and a block's additions.
const LARGE_EXTRAS: [u32; 5] = [0xec, 0x1c53_bb6b, CHAPTERS, 0x1941_a469, 0x75a1];
/// A checksum, and numbers about a cluster or a block.
const SMALL_EXTRAS: [u32; 8] = [0xbf, 0xa7, 0xab, 0x9b, 0xfa, 0xfb, 0x75a2, 0x5854];
/// More than any frame of video. A larger size in a cluster is damage.
const MAX_BLOCK_BYTES: u64 = 64 << 20;
const MAX_AUDIO_BLOCK_BYTES: u64 = 4 << 20;
/// Enough for a cluster's header, checksum and time.
const CLUSTER_START_BYTES: usize = 48;

pub struct Matroska {
    track: Track,
    clock: Clock,
    tick_seconds: f64,
    cluster_ticks: f64,
    declared_end: Option<u64>,
    /// What is left of the latest block.
    packets: VecDeque<Vec<u8>>,
}

fn peek_header(reader: &mut Reader) -> io::Result<Option<Header>> {
    Ok(Header::parse(reader.peek(ebml::MAX_HEADER_BYTES)?))
}

/// The contents of the element at the reader, up to the limit on tags.
fn peek_contents(reader: &mut Reader, header: Header) -> io::Result<Contents<'_>> {
    let size = header.size.unwrap_or(0).min(limits::TAG_BYTES as u64) as usize;
    Ok(Contents(&reader.peek(header.length + size)?[header.length..]))
}

/// The track and the time of the element at the reader, if it is a block.
fn peek_block_header(reader: &mut Reader, header: Header) -> io::Result<Option<Block<'_>>> {
    if !matches!(header.id, SIMPLE_BLOCK | BLOCK) {
        return Ok(None);
    }
    Ok(Block::parse(&reader.peek(header.length + block::MAX_HEADER_BYTES)?[header.length..]))
}

/// The title in a segment's information.
fn title(info: Contents) -> Tags {
    let mut tags = RawTags::default();
    tags.set(Field::Title, info.bytes(TITLE).unwrap_or_default());
    tags.decode()
}

impl Matroska {
    /// Consumes all that comes before the first cluster.
    pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        let (mut track, mut tick_seconds, mut title_tag) = (None, 1e-3, Tags::default());
        let (mut segment_start, mut declared_end) = (0, None);
        while let Some(header) = peek_header(reader)? {
            match header.id {
                SEGMENT => {
                    reader.skip(header.length as u64);
                    segment_start = reader.position();
                    declared_end = header.size.map(|size| segment_start + size);
                    continue;
                }
                INFO => {
                    let info = peek_contents(reader, header)?;
                    tick_seconds = info
                        .integer(TICK_NANOSECONDS)
                        .map_or(tick_seconds, |tick| tick as f64 / 1e9);
                    sink.declare_seconds(info.float(DURATION).unwrap_or(0.0) * tick_seconds);
                    title_tag = title(info);
                }
                TRACKS => track = Some(Track::choose(peek_contents(reader, header)?, sink)?),
                TAGS | CHAPTERS => read_tags(reader, header, sink)?,
                SEEK_HEAD if reader.remaining().is_some() => {
                    read_later_tags(reader, header, segment_start, sink)?;
                }
                id if matches!(id, FILE_HEADER | SEEK_HEAD)
                    || LARGE_EXTRAS.contains(&id)
                    || SMALL_EXTRAS.contains(&id) => {}
                _ => break,
            }
            reader.skip(header.length as u64 + header.size.unwrap_or(0));
        }
        sink.tag(title_tag);
        let track =
            track.ok_or_else(|| AudioError::malformed("the Matroska header is incomplete"))?;
        let (mut clock, packets) = (Clock::new(track.delay_seconds), VecDeque::new());
        clock.unstated_delay_seconds = track.unstated_delay_seconds;
        clock.stamp_error_seconds = 1.1 * tick_seconds;
        Ok(Self { track, clock, tick_seconds, cluster_ticks: 0.0, declared_end, packets })
    }

    /// Consumes the element at the reader, or only its header if it holds others. Returns false,
    /// having consumed nothing, if it makes no sense.
    fn read_element(&mut self, reader: &mut Reader, sink: &mut Sink) -> io::Result<bool> {
        let Some(header) = peek_header(reader)?.filter(is_credible) else { return Ok(false) };
        let size = header.size.filter(|_| !matches!(header.id, CLUSTER | BLOCK_GROUP)).unwrap_or(0);
        if reader
            .remaining()
            .is_some_and(|left| header.id < 1 << 16 && header.length as u64 + size > left)
        {
            return Ok(false);
        }
        if header.id == CLUSTER && self.is_unwanted(reader, header, sink)? {
            self.clock.skip();
            reader.skip(header.size.unwrap_or(0));
        } else if header.id == CLUSTER_TICKS {
            self.cluster_ticks = big_endian(peek_contents(reader, header)?.0) as f64;
        } else if self.is_our_block(reader, header)? {
            let bytes = peek_contents(reader, header)?.0;
            let block = Block::parse(bytes).filter(|_| bytes.len() as u64 == size);
            let Some((packets, block)) = block.as_ref().and_then(Block::packets).zip(block) else {
                return Ok(false);
            };
            self.clock.align(self.stamp(&block), sink);
            if !self.clock.try_skip(&packets, sink) {
                // Some Vorbis encoders end a stream with an empty packet.
                self.packets.extend(packets.into_iter().filter(|it| !it.is_empty()).map(Vec::from));
            }
        } else if self.clock.video_start.is_none()
            && self.clock.expected().is_none()
            && let Some(block) = peek_block_header(reader, header)?
            && self.track.videos.contains(&block.track)
        {
            self.clock.video_start = Some(self.stamp(&block));
        }
        reader.skip(header.length as u64 + size);
        Ok(true)
    }

    /// Whether the cluster at the reader is followed by one that starts early enough.
    fn is_unwanted(&self, reader: &Reader, cluster: Header, sink: &Sink) -> io::Result<bool> {
        let unwanted = sink.skippable_seconds();
        let (Some(now), Some(size), Some(_), true) =
            (self.clock.expected(), cluster.size, reader.remaining(), unwanted > 0.0)
        else {
            return Ok(false);
        };
        let mut next = reader.fork_at(reader.position() + cluster.length as u64 + size);
        let head = next.peek(CLUSTER_START_BYTES)?;
        let header = Header::parse(head).filter(|header| header.id == CLUSTER);
        let ticks = header.and_then(|it| Contents(&head[it.length..]).integer(CLUSTER_TICKS));
        let start = ticks.map(|ticks| ticks as f64 * self.tick_seconds);
        let is_later = ticks.is_some_and(|ticks| ticks as f64 > self.cluster_ticks);
        Ok(is_later && start < Some(now + unwanted))
    }

    fn stamp(&self, block: &Block) -> f64 {
        (self.cluster_ticks + f64::from(block.ticks)) * self.tick_seconds
    }

    fn is_our_block(&self, reader: &mut Reader, header: Header) -> io::Result<bool> {
        let is_ours = |block: Block| block.track == self.track.number;
        Ok(header.size <= Some(MAX_AUDIO_BLOCK_BYTES)
            && peek_block_header(reader, header)?.is_some_and(is_ours))
    }

    /// Skips to a cluster, or to a block of the track that has another element behind it.
    /// Returns false if the input ends, or another file starts, first.
    fn recover(&self, reader: &mut Reader) -> io::Result<bool> {
        loop {
            let head = reader.peek(sniff::MAGIC_BYTES)?;
            if head.is_empty() || sniff::starts_link(head) {
                return Ok(false);
            }
            reader.skip(1);
            let Some(header) = peek_header(reader)?.filter(is_credible) else { continue };
            if header.id == CLUSTER {
                return Ok(true);
            }
            if self.is_our_block(reader, header)? {
                let end = header.length + header.size.unwrap_or(0) as usize;
                let next = reader.peek(end + ebml::MAX_HEADER_BYTES)?.get(end..);
                if next.and_then(Header::parse).is_some_and(|next| is_credible(&next)) {
                    return Ok(true);
                }
            }
        }
    }
}

/// Whether such an element can stand among the clusters.
fn is_credible(header: &Header) -> bool {
    match (header.id, header.size) {
        (CLUSTER, _) => true,
        (_, None) => false,
        (SIMPLE_BLOCK | BLOCK | BLOCK_GROUP, Some(size)) => size <= MAX_BLOCK_BYTES,
        (id, Some(size)) if id == CLUSTER_TICKS || SMALL_EXTRAS.contains(&id) => size <= 8,
        (id, _) => matches!(id, SEEK_HEAD | INFO | TRACKS | TAGS) || LARGE_EXTRAS.contains(&id),
    }
}

/// Takes the tags or the chapters at the reader.
fn read_tags(reader: &mut Reader, header: Header, sink: &mut Sink) -> io::Result<()> {
    let read = if header.id == TAGS { tags::read } else { chapters::read };
    peek_contents(reader, header).map(|contents| sink.tag(read(contents)))
}

/// Follows the seek head to tags and chapters that were written after the audio.
fn read_later_tags(
    reader: &mut Reader,
    seek_head: Header,
    origin: u64,
    sink: &mut Sink,
) -> io::Result<()> {
    for id in [TAGS, CHAPTERS] {
        let is_it = |entry: &Contents| entry.integer(SEEK_ID) == Some(id.into());
        let entry = peek_contents(reader, seek_head)?.all(SEEK).find(is_it);
        if let Some(position) = entry.and_then(|entry| entry.integer(SEEK_POSITION)) {
            let there = &mut reader.fork_at(origin.saturating_add(position));
            if let Some(header) = peek_header(there)?.filter(|header| header.id == id) {
                read_tags(there, header, sink)?;
            }
        }
    }
    Ok(())
}

impl Demuxer for Matroska {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        if let Some(packet) = self.packets.pop_front() {
            self.clock.play(&mut self.track.codec, &packet, 0, sink)?;
        } else if !self.read_element(reader, sink)? {
            self.clock.finish(&mut self.track.codec, sink)?;
            let start = reader.position();
            if self.declared_end == Some(start) {
                return Ok(Step::End);
            }
            if !self.recover(reader)? {
                if reader.position() > start || self.declared_end.is_some_and(|end| start < end) {
                    sink.cut_off();
                }
                return Ok(Step::End);
            }
            self.clock.lose(sink);
        }
        Ok(Step::More)
    }
}

#[cfg(fuzzing)]
pub fn parse_tags(bytes: &[u8]) -> Tags {
    let mut tags = tags::read(Contents(bytes));
    tags.fill_from(chapters::read(Contents(bytes)));
    tags
}
