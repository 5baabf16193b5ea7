//! Takes the audio that one ffmpeg writes, and puts it where its time stamps say.
//!
//! ffmpeg's own filter for this starts afresh whenever the rate or the layout changes, and then
//! puts in silence for all that came before.

use std::io;
use std::process::Command;

use super::listing::AudioStream;
use super::process::{Exit, Process};
use crate::bytes::{Input, Reader};
use crate::container::{PcmStream, Step};
use crate::error::Result;
use crate::limits;
use crate::signal::Block;
use crate::sink::Sink;

/// ffmpeg adds this to every stamp, since Matroska has no negative ones.
const STAMP_OFFSET_SECONDS: f64 = 10.0;
/// Stamps may be off by this much with no audio lost. Some containers' are rough.
pub const JITTER_SECONDS: f64 = 0.1;
/// Stamps are rounded to this.
const ROUNDING_SECONDS: f64 = 0.001;
/// A muxer that cannot state a late start stretches the first packet, which is shorter than this.
const FIRST_PACKET_SECONDS: f64 = 0.13;
/// A shorter gap where the format changes is the encoder's doing, and no damage.
const SPLICE_SECONDS: f64 = 0.5;
/// Stamps that fall further behind the audio have started again.
const RESTART_SECONDS: f64 = 1.0;

/// Where ffmpeg's audio goes on the timeline.
#[derive(Clone, Copy)]
pub enum Origin {
    /// Its stamp 0 is at this time.
    StampZero(f64),
    /// Its first sample is at this time.
    FirstSample(f64),
}

pub struct Output {
    pub process: Process,
    audio: PcmStream,
    /// What is being decoded, until the sink has been told.
    stream: Option<AudioStream>,
    origin: Origin,
    previous_stamp: Option<f64>,
    played_seconds: f64,
    block: Block,
}

impl Output {
    /// Runs `command`, which names the input and the track.
    pub fn start(
        mut command: Command,
        stream: Option<AudioStream>,
        origin: Origin,
        more_outputs: &[&str],
    ) -> io::Result<Self> {
        command.args(["-map_chapters", "-1", "-map_metadata:s:a", "-1", "-c:a", "pcm_f32le"]);
        command.arg("-output_ts_offset").arg(STAMP_OFFSET_SECONDS.to_string());
        command.args(["-f", "matroska", "pipe:1"]).args(more_outputs);
        let (process, pipe) = Process::start(&mut command)?;
        let input = Input::from_stream(pipe, 0);
        input.forgo_rewind();
        Ok(Self {
            process,
            audio: PcmStream::new(Reader::new(input)),
            stream,
            origin,
            previous_stamp: None,
            played_seconds: 0.0,
            block: Block::default(),
        })
    }

    /// Puts one block into `sink`.
    pub fn step(&mut self, sink: &mut Sink) -> Result<Step> {
        let Some(stamp) = self.audio.next(&mut self.block)? else { return Ok(Step::End) };
        if let Some(stream) = self.stream.take().filter(|_| !sink.has_audio()) {
            let bits = stream.is_lossless.then(|| stream.bit_depth.unwrap_or(0));
            sink.describe(&stream.codec, bits, self.block.rate, self.block.planes.len());
            sink.state_bit_rate(stream.bit_rate);
            sink.tag(std::mem::take(&mut self.audio.tags));
        }
        self.align(stamp - STAMP_OFFSET_SECONDS, sink);
        self.played_seconds += self.block.seconds();
        sink.inspect(0, &self.block)?;
        sink.push(&self.block).map(|()| Step::More)
    }

    /// Fills the gap before the audio with this stamp, or drops what overlaps.
    fn align(&mut self, stamp: f64, sink: &mut Sink) {
        let (now, previous) = (sink.timeline.seconds(), self.previous_stamp.replace(stamp));
        let mut zero = match self.origin {
            Origin::StampZero(time) => time,
            Origin::FirstSample(time) => time - stamp,
        };
        let gap = zero + stamp - now;
        let (least_gap, harmless_gap) = match previous {
            None if sink.has_audio() => (ROUNDING_SECONDS, SPLICE_SECONDS),
            None => (ROUNDING_SECONDS, f64::INFINITY),
            Some(_) if self.played_seconds < FIRST_PACKET_SECONDS => {
                (JITTER_SECONDS, f64::INFINITY)
            }
            Some(_) => (JITTER_SECONDS, 0.0),
        };
        // Where stamps go back, ffmpeg repeats the highest until they have caught up.
        if previous.is_some_and(|previous| stamp <= previous || gap < -RESTART_SECONDS) {
            zero -= gap;
        } else if gap - sink.seconds_to_start() > limits::GAP_SECONDS {
            sink.warn_here("the time stamps jump");
            zero -= gap;
        } else if gap > least_gap.max(harmless_gap) {
            sink.lose(gap);
        } else if gap > least_gap {
            sink.fill(gap);
        } else if gap < -least_gap {
            sink.timeline.shift(gap);
        }
        self.origin = Origin::StampZero(zero);
    }

    /// Waits for the process, and warns of any damage that it met.
    pub fn finish(&mut self, sink: &mut Sink) -> io::Result<Exit> {
        let exit = self.process.wait()?;
        if exit.first_error().is_some() || !exit.is_success {
            sink.warn(format!("ffmpeg met damage: {}", exit.first_error().unwrap_or("it failed")));
        }
        Ok(exit)
    }
}
