//! Where a container puts what it finds: audio, facts about it, and news of damage.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use super::error::{AudioError, Result, clock_time};
use super::limits;
use super::options::DecodeOptions;
use super::signal::{BitstreamDetector, Block, Mixer, Selection, TimeCodeDetector, Timeline};
use super::tags::Tags;

/// What a file says about itself. Of joined streams, the first one speaks for all.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AudioInfo {
    /// The title, artist and album.
    pub tags: Tags,
    /// The codec's usual name, such as `MP3`.
    pub codec: String,
    /// Whether the codec keeps every sample as it was, as PCM, FLAC and ALAC do.
    pub is_lossless: bool,
    /// The audio's own bits a second, without tags, cover art or video. This is the mean of what
    /// has been decoded so far. Through ffmpeg it is what the file states, if it does.
    pub bit_rate: Option<f64>,
    /// The rate in the file, in Hz, before resampling.
    pub sample_rate: u32,
    /// The number of channels in the file, before the down-mix.
    pub channels: u16,
    /// The length that the headers claim or imply. Only decoding gives the true one.
    pub declared_seconds: Option<f64>,
    /// The bits in which a lossless codec stores each sample, if the file says.
    #[doc(hidden)]
    pub bit_depth: Option<u32>,
    /// How many audio tracks the file has. Joined files can raise it as decoding goes on.
    #[doc(hidden)]
    pub audio_tracks: usize,
    /// Whether the file has a video track. Cover art is none.
    #[doc(hidden)]
    pub has_video: bool,
}

/// Faults this close together are reported as one.
const SAME_FAULT_SECONDS: f64 = 1.0;
/// Decoding resumes this long before the audio that is wanted, for a codec to settle.
pub const PRE_ROLL_SECONDS: f64 = 1.0;

pub(super) struct Sink {
    pub wanted_track: Option<NonZeroUsize>,
    /// The audio before this is not wanted.
    pub start_seconds: f64,
    pub wants_own_rate: bool,
    selection: Selection,
    /// Present if time code is to be left out.
    time_code: Option<TimeCodeDetector>,
    pub timeline: Timeline,
    pub bitstream: BitstreamDetector,
    pub info: AudioInfo,
    pub warnings: Vec<String>,
    last_damage_seconds: f64,
    /// All the silence that was inserted.
    filled_seconds: f64,
    /// The size and the length of the packets so far, unless ffmpeg decodes them.
    coded: Option<(u64, f64)>,
}

impl Sink {
    pub fn new(options: &DecodeOptions) -> Self {
        Self {
            wanted_track: options.audio_track,
            start_seconds: options.start_seconds,
            wants_own_rate: options.rate.is_none(),
            selection: options.channels,
            time_code: (options.omits_time_code && options.channels == Selection::Mix)
                .then(TimeCodeDetector::default),
            timeline: Timeline::new(Mixer::new(
                options.channels,
                options.rate,
                options.start_seconds,
            )),
            bitstream: BitstreamDetector::default(),
            info: AudioInfo { audio_tracks: 1, ..AudioInfo::default() },
            warnings: Vec::new(),
            last_damage_seconds: f64::NEG_INFINITY,
            filled_seconds: 0.0,
            coded: Some((0, 0.0)),
        }
    }

    /// Only a lossless codec has `bits`, which are 0 if the file does not state them.
    pub fn describe(&mut self, codec: &str, bits: Option<u32>, sample_rate: u32, channels: usize) {
        if self.info.codec.is_empty() {
            self.info.codec = codec.to_owned();
            self.info.is_lossless = bits.is_some();
            self.info.bit_depth = bits.filter(|bits| *bits > 0);
            self.info.sample_rate = sample_rate;
            self.info.channels = channels as u16;
        }
    }

    pub fn count_tracks(&mut self, audio_tracks: usize, has_video: bool) {
        self.info.audio_tracks = self.info.audio_tracks.max(audio_tracks);
        self.info.has_video |= has_video;
    }

    pub fn has_audio(&self) -> bool {
        self.timeline.has_audio()
    }

    /// Unknown before the first audio, if the file's own rate is wanted.
    pub fn output_rate(&self) -> Option<u32> {
        self.timeline.mixer.output_rate()
    }

    /// Adds decoded audio, and warns if a change of its format costs some of what was asked for.
    pub fn push(&mut self, block: &Block) -> Result<()> {
        if let Some(earlier) = self.timeline.mixer.input_format().filter(|_| block.frames() > 0) {
            let channels = block.planes.len();
            match self.selection {
                Selection::One(index) if (channels..earlier.channels).contains(&index) => {
                    self.warn_here(&format!("channel {} stops", index + 1));
                }
                Selection::Each if channels != earlier.channels => {
                    self.warn_here("the number of channels changes");
                }
                _ => {}
            }
            if self.wants_own_rate && block.rate != earlier.rate {
                self.warn_here("the sample rate changes");
            }
        }
        let time_code = self.time_code.as_mut().map_or(Vec::new(), |it| it.push(block));
        let mut block = Cow::Borrowed(block);
        for index in time_code {
            block.to_mut().planes[index].fill(0.0);
            self.warn(format!("channel {} holds time code (LTC), which was left out", index + 1));
        }
        self.timeline.push(&block)
    }

    /// For audio that ffmpeg decodes, whose packets are not seen.
    pub fn state_bit_rate(&mut self, bit_rate: Option<f64>) {
        (self.info.bit_rate, self.coded) = (bit_rate, None);
    }

    /// Notes that a packet of this many bytes gave `block`, and checks that this is audio.
    pub fn inspect(&mut self, packet_bytes: usize, block: &Block) -> Result<()> {
        if let Some((bytes, seconds)) =
            self.coded.as_mut().filter(|_| packet_bytes * block.frames() > 0)
        {
            *bytes += packet_bytes as u64;
            *seconds += block.seconds();
            self.info.bit_rate = Some(8.0 * *bytes as f64 / *seconds);
        }
        if !self.info.is_lossless {
            self.bitstream.give_up();
        }
        self.bitstream.push(block).map_or(Ok(()), |kind| Err(AudioError::unsupported(kind.name())))
    }

    pub fn declare_seconds(&mut self, seconds: f64) {
        if !self.has_audio() && seconds.is_finite() && seconds > 0.0 {
            self.info.declared_seconds = Some(seconds);
        }
    }

    /// Takes the tags that are still missing.
    pub fn tag(&mut self, tags: Tags) {
        if !self.has_audio() {
            self.info.tags.fill_from(tags);
        }
    }

    pub fn seconds_to_start(&self) -> f64 {
        (self.start_seconds - self.timeline.seconds()).max(0.0)
    }

    /// How much of the audio from here on may go undecoded. The first is always decoded, since only
    /// that proves that the right decoder has the file.
    pub fn skippable_seconds(&self) -> f64 {
        match self.has_audio() && !self.bitstream.is_searching() {
            true => (self.seconds_to_start() - PRE_ROLL_SECONDS).max(0.0),
            false => 0.0,
        }
    }

    /// Lets the time of undecoded audio pass. Any of it that was wanted after all becomes silence.
    pub fn skip(&mut self, seconds: f64) {
        let unwanted = seconds.min(self.seconds_to_start()).max(0.0);
        self.timeline.skip(unwanted);
        self.timeline.shift(seconds - unwanted);
    }

    /// Reports damage here, and puts silence in place of the audio lost, so later times hold.
    pub fn lose(&mut self, seconds: f64) {
        // After a skip, the first packets lack those that they build on.
        let is_wanted = (self.timeline.seconds() + seconds).max(0.0) >= self.start_seconds;
        if is_wanted && self.timeline.seconds() - self.last_damage_seconds > SAME_FAULT_SECONDS {
            self.warn_here("damaged audio");
        }
        self.fill(seconds);
        self.last_damage_seconds = self.timeline.seconds();
    }

    /// Fills a gap with silence, which cancels out against audio that is to be dropped.
    pub fn fill(&mut self, seconds: f64) {
        let unwanted = seconds.min(self.seconds_to_start() - PRE_ROLL_SECONDS).max(0.0);
        self.timeline.skip(unwanted);
        let seconds = self.allow_silence(seconds - unwanted);
        self.timeline.shift(seconds);
    }

    /// Puts in silence that is no damage, such as that of a video whose sound starts late.
    pub fn pause(&mut self, seconds: f64) {
        if seconds > limits::GAP_SECONDS {
            self.warn_here("the time stamps jump");
        } else {
            let seconds = self.allow_silence(seconds);
            self.timeline.pause(seconds);
        }
    }

    /// Without a bound on the sum, a few bytes of wild time stamps could last for days.
    fn allow_silence(&mut self, seconds: f64) -> f64 {
        let audio_seconds = self.timeline.seconds() - self.filled_seconds;
        let seconds =
            seconds.min(limits::GAP_SECONDS + audio_seconds - self.filled_seconds).max(0.0);
        self.filled_seconds += seconds;
        seconds
    }

    pub fn cut_off(&mut self) {
        self.warn_here("cut off");
    }

    pub fn warn_here(&mut self, fault: &str) {
        self.warn(format!("{fault} at {}", clock_time(self.timeline.seconds())));
    }

    pub fn warn(&mut self, warning: String) {
        if self.warnings.contains(&warning) {
            return;
        }
        if self.warnings.len() < limits::WARNINGS {
            self.warnings.push(warning);
        } else if self.warnings.len() == limits::WARNINGS {
            self.warnings.push("more faults follow".to_owned());
        }
    }
}
