//! One audio track of a container, kept in step with its time stamps.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_OPUS, CODEC_ID_VORBIS};
use symphonia::core::formats::{self, FormatReader, TrackFlags, TrackType};
use symphonia::core::packet::Packet;

use super::Format;
use crate::audio::bytes::little_endian;
use crate::audio::codec::{Codec, usual_delay};
use crate::audio::error::{AudioError, Result};
use crate::audio::limits;
use crate::audio::sink::Sink;

/// Time stamps may be this late without any audio being lost: they are rounded, recorders jitter,
/// and a Vorbis packet's audio does not start at its stamp.
const JITTER_SECONDS: f64 = 0.06;

pub struct Track {
    id: u32,
    format: Format,
    codec: Codec,
    tick_seconds: f64,
    /// The encoder's delay, where the container states it or the codec has a usual one.
    delay_seconds: f64,
    /// A Vorbis decoder's first block is only half of an overlap.
    discards_first_block: bool,
    /// The time stamp that the next packet should have.
    expected_seconds: Option<f64>,
}

fn audio_parameters(track: &formats::Track) -> Option<&AudioCodecParameters> {
    track.codec_params.as_ref()?.audio()
}

impl Track {
    /// The default audio track, or else the first.
    pub fn choose(format: Format, demuxer: &dyn FormatReader, sink: &mut Sink) -> Result<Self> {
        let tracks = demuxer.tracks();
        let audio = tracks.iter().filter_map(|track| Some((track, audio_parameters(track)?)));
        let chosen = audio.min_by_key(|(track, _)| !track.flags.contains(TrackFlags::DEFAULT));
        let Some((track, parameters)) = chosen else {
            let is_picture = |track: &formats::Track| track.track_type() == Some(TrackType::Video);
            return Err(match !tracks.is_empty() && tracks.iter().all(is_picture) {
                true => AudioError::NoAudioTrack,
                false => AudioError::unsupported("its audio codec"),
            });
        };
        let codec = Codec::new(parameters.clone(), sink)?;
        let rate = f64::from(parameters.sample_rate.unwrap_or(48_000));
        let tick_seconds = track.time_base.map_or(1.0 / rate, f64::from);
        let media = demuxer.media_info();
        let length = track.duration.zip(track.time_base).or(media.duration.zip(media.time_base));
        if let Some((ticks, time_base)) = length {
            sink.declare_seconds(ticks.get() as f64 * f64::from(time_base));
        }
        let delay_seconds = match (parameters.codec, parameters.extra_data.as_deref()) {
            (CODEC_ID_OPUS, Some(header)) => {
                header.get(10..12).map_or(0, little_endian) as f64 / 48_000.0
            }
            (CODEC_ID_VORBIS, _) => 0.0,
            (codec, _) => f64::from(track.delay.unwrap_or(usual_delay(codec))) / rate,
        };
        Ok(Self {
            id: track.id,
            format,
            codec,
            tick_seconds,
            delay_seconds,
            discards_first_block: parameters.codec == CODEC_ID_VORBIS,
            expected_seconds: None,
        })
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    /// Starts playing at the time stamp `ticks`, if given, in place of after the usual delay.
    pub fn starting_at(mut self, ticks: Option<u64>) -> Self {
        if let Some(ticks) = ticks {
            self.delay_seconds = ticks as f64 * self.tick_seconds;
        }
        self
    }

    pub fn play(&mut self, packet: &Packet, sink: &mut Sink) -> Result<()> {
        if packet.track_id != self.id {
            return Ok(());
        }
        let mut seconds = self.catch_up(packet.pts.get() as f64 * self.tick_seconds, sink);
        let ticks = packet.block_dur().get();
        match self.codec.decode(&packet.data, ticks, sink)? {
            Some(block) => {
                seconds += block.seconds();
                let padding = packet.trim_end.get() as f64 * self.tick_seconds;
                let kept = ((block.seconds() - padding) * f64::from(block.rate)).round() as usize;
                block.planes.iter_mut().for_each(|plane| plane.truncate(kept));
                if !std::mem::take(&mut self.discards_first_block) {
                    sink.mixer.push(block)?;
                }
            }
            None => {
                let lost = ticks as f64 * self.tick_seconds;
                sink.lose(lost);
                seconds += lost;
            }
        }
        self.expected_seconds = Some(seconds);
        Ok(())
    }

    /// Fills any gap before a packet stamped `stamp`, and returns the time at which it plays.
    fn catch_up(&mut self, stamp: f64, sink: &mut Sink) -> f64 {
        let Some(expected) = self.expected_seconds else {
            sink.mixer.shift(-self.delay_seconds);
            return stamp;
        };
        let gap = stamp - expected;
        // Ogg counts samples, so there any gap is real.
        let tolerance = if self.format == Format::Ogg { 0.002 } else { JITTER_SECONDS };
        if gap.abs() > limits::GAP_SECONDS {
            sink.warn_here("the time stamps jump");
        } else if gap > tolerance {
            sink.lose(gap);
        } else {
            return expected;
        }
        stamp
    }
}
