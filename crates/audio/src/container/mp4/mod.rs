//! MP4, MOV and 3GP.
//!
//! Symphonia finds the packets. What it leaves out is read here: which track is the default, when
//! that plays, and the tags. A file that it would misread is refused, and so goes to ffmpeg.

mod boxes;
mod chapters;
mod fragments;
mod sample_entry;
mod survey;
mod tags;
mod track;

use std::collections::VecDeque;

use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::packet::Packet;
use symphonia::default::formats::IsoMp4Reader;

use super::clock::Clock;
use super::demuxer::{Demuxer, Step};
use super::mpeg_frame;
use super::packet_table::PacketTable;
use crate::audio_track;
use crate::bytes::Reader;
use crate::codec::Codec;
use crate::error::{AudioError, Result};
use crate::sink::Sink;
use boxes::Contents;
use fragments::Fragments;
pub use survey::list;
use track::{EditList, Track};

pub struct Mp4 {
    packets: PacketTable,
    track_id: u32,
    tick_seconds: f64,
    codec: Codec,
    pcm_byte_rate: Option<f64>,
    is_mpeg: bool,
    clock: Clock,
    packets_read: u64,
    /// The number and the time stamp of the first packet of each fragment that is still to come.
    fragment_starts: VecDeque<(u64, f64)>,
    /// By how much the latest fragment is later than symphonia has it.
    fragment_lag_seconds: f64,
    /// Where the file ends in the input.
    end: u64,
}

impl Mp4 {
    pub fn open(reader: &mut Reader, sink: &mut Sink) -> Result<Self> {
        reader.input().make_seekable()?;
        let rest = reader.position()..reader.position() + reader.remaining().unwrap_or(0);
        let claimed_end = boxes::file_end(reader, &rest)?;
        let file = rest.start..claimed_end.min(rest.end);
        reader.seek(file.start);
        let movie = boxes::load_next(reader, file.end, b"moov")?;
        let movie =
            movie.ok_or_else(|| AudioError::malformed("its table of packets is missing"))?;
        let movie = Contents(&movie);
        sink.tag(tags::read(movie));
        sink.tag(chapters::read(movie, reader, file.start)?);

        let audio = Track::all(movie, track::AUDIO).map(|it| (it, it.disposition()));
        let audio = audio_track::choose(audio, sink.wanted_track)?;
        let video = Track::all(movie, track::VIDEO).next();
        sink.count_tracks(Track::all(movie, track::AUDIO).count(), video.is_some());
        let (entry_name, entry) = audio.sample_entry();
        sample_entry::check(entry_name)?;
        audio.check_chunk_order()?;
        let mut edits = audio.edit_list();
        if edits.is_complex {
            return Err(AudioError::unsupported("MP4 with cuts in its edit list"));
        }
        let mut fragments = Fragments::default();
        let is_fragmented = movie.all(b"mvex").next().is_some();
        if is_fragmented {
            fragments = Fragments::read(reader, &file, &audio, video.as_ref())?;
            // The list was written before the length was known.
            edits.length = None;
        }

        let mut packets =
            PacketTable::open(reader.input(), file.start..claimed_end, IsoMp4Reader::try_new)?;
        // Fragments are timed by counting packets.
        packets.may_seek = !is_fragmented;
        let track = packets.track(audio.id);
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio()).cloned();
        let mut parameters =
            parameters.ok_or_else(|| AudioError::unsupported("its audio codec"))?;
        sample_entry::correct(&mut parameters, entry_name, entry);
        let pcm_byte_rate = sample_entry::pcm_byte_rate(&parameters);
        let is_mpeg = parameters.codec == CODEC_ID_MP3;
        let codec = Codec::new(parameters, sink)?;

        let first_fragment = fragments.audio_starts.front().filter(|(packet, _)| *packet == 0);
        let first_stamp = first_fragment.map_or(0.0, |(_, stamp)| *stamp);
        let mut clock = clock(&edits, first_stamp, codec.delay_seconds());
        // By how much the sound starts later than the picture.
        let lateness = video.map_or(0.0, |video| {
            let first_picture = fragments.video_start.unwrap_or(video.first_stamp());
            edits.start_in_movie(first_stamp) - video.edit_list().start_in_movie(first_picture)
        });
        clock.video_start = Some(first_stamp - lateness);
        let ticks = track.and_then(|track| track.duration).map_or(0, |ticks| ticks.get());
        let seconds = edits.length.unwrap_or(ticks as f64 * audio.tick_seconds);
        sink.declare_seconds(seconds + lateness.max(0.0));
        Ok(Self {
            packets,
            track_id: audio.id,
            tick_seconds: audio.tick_seconds,
            codec,
            pcm_byte_rate,
            is_mpeg,
            clock,
            packets_read: 0,
            fragment_starts: fragments.audio_starts,
            fragment_lag_seconds: 0.0,
            end: file.end,
        })
    }

    fn stamp(&mut self, packet: &Packet) -> f64 {
        let counted = packet.pts.get() as f64 * self.tick_seconds;
        let has_begun = |(first, _): &mut (u64, f64)| *first <= self.packets_read;
        while let Some((_, stated)) = self.fragment_starts.pop_front_if(has_begun) {
            self.fragment_lag_seconds = stated - counted;
        }
        self.packets_read += 1;
        counted + self.fragment_lag_seconds
    }

    /// Refuses a track whose first packet is not what symphonia takes it for.
    fn check_first(&self, packet: &Packet) -> Result<()> {
        // Old QuickTime files give PCM packets a size of 1, and some pad their samples.
        let seconds = packet.dur.get() as f64 * self.tick_seconds;
        if self
            .pcm_byte_rate
            .is_some_and(|rate| (rate * seconds).round() != packet.data.len() as f64)
        {
            return Err(AudioError::unsupported("this layout of PCM in MOV"));
        }
        // MP4 has one name for all three layers of MPEG audio.
        let frame = mpeg_frame::Header::parse(&packet.data).filter(|_| self.is_mpeg);
        if frame.is_some_and(|frame| frame.format.codec != CODEC_ID_MP3) {
            return Err(AudioError::unsupported("MP2 in MP4"));
        }
        Ok(())
    }
}

/// A clock that plays only the part of the track that the edit list asks for.
fn clock(edits: &EditList, first_stamp: f64, codec_delay_seconds: f64) -> Clock {
    let stated_delay = edits.start.map(|start| (start - first_stamp).max(0.0));
    let mut clock = Clock::new(stated_delay.unwrap_or(codec_delay_seconds));
    clock.unstated_delay_seconds = if edits.start.is_some() { 0.0 } else { codec_delay_seconds };
    clock.end = edits.start.zip(edits.length).map(|(start, length)| start + length);
    clock
}

impl Demuxer for Mp4 {
    fn step(&mut self, reader: &mut Reader, sink: &mut Sink) -> Result<Step> {
        self.packets.seek(self.track_id, self.tick_seconds, &mut self.clock, sink);
        if let Some(packet) = self.packets.next(sink)? {
            if packet.track_id != self.track_id {
                return Ok(Step::More);
            }
            let stamp = self.stamp(&packet);
            if self.clock.end.is_none_or(|end| stamp < end) {
                if self.packets_read == 1 {
                    self.check_first(&packet)?;
                }
                self.clock.play_at(stamp, &mut self.codec, &packet.data, 0, sink)?;
                return Ok(Step::More);
            }
        }
        self.clock.finish(&mut self.codec, sink)?;
        reader.seek(self.end);
        Ok(Step::End)
    }
}

#[cfg(fuzzing)]
pub fn parse_tags(bytes: &[u8]) -> crate::tags::Tags {
    let (movie, mut tags) = (Contents(bytes), tags::read(Contents(bytes)));
    let reader = Reader::new(crate::bytes::Input::from_bytes(bytes.to_vec()));
    tags.fill_from(chapters::read(movie, &reader, 0).unwrap_or_default());
    tags
}
