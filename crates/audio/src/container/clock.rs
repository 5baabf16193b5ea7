//! Keeps a track's audio in step with its time stamps, across damage and gaps.

use std::mem::{replace, take};

use crate::codec::Codec;
use crate::error::Result;
use crate::limits;
use crate::sink::Sink;

/// Time stamps may be this late without any audio being lost: they are rounded, and recorders jitter.
const JITTER_SECONDS: f64 = 0.06;
/// After damage, any gap beyond rounding is real.
const ROUNDING_SECONDS: f64 = 0.002;
/// After damage, a Vorbis packet overlaps the wrong one, and so is not of its true length.
const EXACT_STAMPS_AFTER_LOSS: u8 = 2;
/// A muxer that cannot state a late start stretches the first packet, which is shorter than this.
const FIRST_PACKET_SECONDS: f64 = 0.13;

#[derive(Default)]
pub struct Clock {
    /// By how much the encoder made the audio late.
    pub delay_seconds: f64,
    /// The part of that which the time stamps do not allow for. A player plays it.
    pub unstated_delay_seconds: f64,
    /// The stamp that audio would have if it started with the video, when there is one.
    pub video_start: Option<f64>,
    /// The stamp at which the track ends, though its last packet goes on.
    pub end: Option<f64>,
    /// By how much the difference of two stamps can be off, as they are rounded.
    pub stamp_error_seconds: f64,
    /// The time stamp that the next audio should have.
    expected: Option<f64>,
    /// Whether audio of unknown length was lost, and has not been made up for.
    has_loss: bool,
    /// How many more stamps are followed exactly, whether they are early or late.
    exact_stamps: u8,
    /// Whether audio of unknown length was passed over on purpose.
    has_skipped: bool,
    /// Those since the latest stamp.
    skipped_packets: Vec<Vec<u8>>,
    has_played: bool,
    played_seconds: f64,
    longest_packet_seconds: f64,
}

impl Clock {
    pub fn new(delay_seconds: f64) -> Self {
        Self { delay_seconds, ..Self::default() }
    }

    pub fn expected(&self) -> Option<f64> {
        self.expected
    }

    /// Reports damage, whose length the next time stamp will tell.
    pub fn lose(&mut self, sink: &mut Sink) {
        sink.lose(0.0);
        (self.has_loss, self.exact_stamps) = (true, EXACT_STAMPS_AFTER_LOSS);
    }

    /// Notes that audio goes undecoded, up to the next time stamp.
    pub fn skip(&mut self) {
        self.has_skipped = true;
    }

    /// Skips all the packets up to the next time stamp, if none of them can be wanted.
    pub fn try_skip(&mut self, packets: &[&[u8]], sink: &Sink) -> bool {
        let seconds = packets.len() as f64 * self.longest_packet_seconds;
        let is_unwanted = seconds > 0.0 && seconds < sink.skippable_seconds();
        if is_unwanted {
            self.has_skipped = true;
            self.skipped_packets.extend(packets.iter().map(|packet| packet.to_vec()));
        }
        is_unwanted
    }

    /// Counts the time of skipped packets that no stamp follows, since a joined file may.
    pub fn finish(&mut self, codec: &mut Codec, sink: &mut Sink) -> Result<()> {
        for packet in take(&mut self.skipped_packets) {
            let seconds = codec.decode(&packet, 0, sink)?.map_or(0.0, |block| block.seconds());
            let left = self.end.zip(self.expected).map_or(seconds, |(end, now)| end - now);
            sink.skip(seconds.min(left));
            self.advance(seconds);
        }
        Ok(())
    }

    /// Fills any gap before audio that is stamped `stamp` seconds.
    pub fn align(&mut self, stamp: f64, sink: &mut Sink) {
        let skipped = take(&mut self.skipped_packets).len() as f64 * self.longest_packet_seconds;
        let expected = self.expected.get_or_insert_with(|| {
            sink.timeline.shift(-self.delay_seconds);
            if let Some(start) = self.video_start.filter(|_| self.played_seconds == 0.0)
                && stamp - start > ROUNDING_SECONDS
            {
                sink.pause(stamp - start + take(&mut self.unstated_delay_seconds));
                self.video_start = Some(stamp);
                return stamp;
            }
            // A capture of a live stream starts at any time at all.
            if self.has_loss { 0.0 } else { stamp }
        });
        if self.has_skipped && stamp < *expected - JITTER_SECONDS {
            // The stamps start again, and the audio goes on.
            *expected = stamp - skipped;
        }
        let gap = stamp - *expected;
        if take(&mut self.has_skipped)
            && (0.0..sink.skippable_seconds() + limits::GAP_SECONDS).contains(&gap)
        {
            // Most codecs' packets are equally long, which tells more than a rounded stamp does.
            let whole = (gap / self.longest_packet_seconds).round() * self.longest_packet_seconds;
            let gap = if (whole - gap).abs() < self.stamp_error_seconds { whole } else { gap };
            sink.skip(gap);
            *expected += gap;
            (self.has_loss, self.exact_stamps) = (false, EXACT_STAMPS_AFTER_LOSS);
            return;
        }
        if gap.abs() > limits::GAP_SECONDS {
            sink.warn_here("the time stamps jump");
            *expected = stamp;
        } else if gap > if self.has_loss { ROUNDING_SECONDS } else { JITTER_SECONDS } {
            match !self.has_loss && self.played_seconds < FIRST_PACKET_SECONDS {
                true => {
                    // What the stretched packet covers before the first picture takes no time.
                    let first = *expected - self.played_seconds;
                    let unseen = self.video_start.map_or(0.0, |start| (start - first).max(0.0));
                    sink.pause(gap - unseen + take(&mut self.unstated_delay_seconds));
                }
                false => sink.lose(gap),
            }
            *expected = stamp;
        } else if self.exact_stamps > 0 && (ROUNDING_SECONDS..JITTER_SECONDS).contains(&gap.abs()) {
            sink.timeline.shift(gap);
            *expected = stamp;
        }
        self.has_loss &= gap < -JITTER_SECONDS;
        self.exact_stamps = self.exact_stamps.saturating_sub(u8::from(!self.has_loss));
    }

    pub fn advance(&mut self, seconds: f64) {
        self.expected = self.expected.map(|expected| expected + seconds);
        self.played_seconds += seconds;
    }

    /// Decodes or skips a packet that has a stamp of its own.
    pub fn play_at(
        &mut self,
        stamp: f64,
        codec: &mut Codec,
        packet: &[u8],
        frames: u64,
        sink: &mut Sink,
    ) -> Result<()> {
        self.align(stamp, sink);
        if self.try_skip(&[packet], sink) { Ok(()) } else { self.play(codec, packet, frames, sink) }
    }

    /// Decodes the next packet, of `frames` frames (0 if unknown), into `sink`.
    pub fn play(
        &mut self,
        codec: &mut Codec,
        packet: &[u8],
        frames: u64,
        sink: &mut Sink,
    ) -> Result<()> {
        let is_first = !replace(&mut self.has_played, true);
        match codec.decode(packet, frames, sink)? {
            // Vorbis's first packet only primes the decoder. Time starts at the next one's stamp.
            Some(block) if is_first && block.frames() == 0 => {
                (self.expected, self.delay_seconds) = (None, 0.0)
            }
            Some(block) => {
                self.advance(block.seconds());
                self.longest_packet_seconds = self.longest_packet_seconds.max(block.seconds());
                if let Some((reached, end)) = self.expected.zip(self.end) {
                    block.drop_last(reached - end);
                }
                sink.push(block)?;
            }
            None => self.lose(sink),
        }
        Ok(())
    }
}
