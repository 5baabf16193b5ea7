//! Where a container puts what it finds: audio, facts about it, and news of damage.

use super::limits;
use super::signal::Mixer;
use super::tags::Tags;

/// What a file says about itself. Of joined streams, the first one speaks for all.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AudioInfo {
    /// The title, artist and album.
    pub tags: Tags,
    /// The codec's usual name, such as `MP3`.
    pub codec: String,
    /// The rate in the file, in Hz, before resampling.
    pub sample_rate: u32,
    /// The number of channels in the file, before the down-mix.
    pub channels: u16,
    /// The length that the headers claim or imply. Only decoding gives the true one.
    pub declared_seconds: Option<f64>,
}

/// Faults this close together are reported as one.
const SAME_FAULT_SECONDS: f64 = 1.0;

pub(super) struct Sink {
    pub mixer: Mixer,
    pub info: AudioInfo,
    pub warnings: Vec<String>,
    last_damage_seconds: f64,
    /// All the silence that stands in for lost audio.
    filled_seconds: f64,
}

impl Sink {
    pub fn new(rate: u32) -> Self {
        Self {
            mixer: Mixer::new(rate),
            info: AudioInfo::default(),
            warnings: Vec::new(),
            last_damage_seconds: f64::NEG_INFINITY,
            filled_seconds: 0.0,
        }
    }

    pub fn describe(&mut self, codec: &str, sample_rate: u32, channels: usize) {
        if self.info.codec.is_empty() {
            self.info.codec = codec.to_owned();
            self.info.sample_rate = sample_rate;
            self.info.channels = channels as u16;
        }
    }

    pub fn declare_seconds(&mut self, seconds: f64) {
        if !self.mixer.has_audio() && seconds.is_finite() && seconds > 0.0 {
            self.info.declared_seconds = Some(seconds);
        }
    }

    /// Takes the tags that are still missing.
    pub fn tag(&mut self, tags: Tags) {
        if !self.mixer.has_audio() {
            self.info.tags.fill_from(tags);
        }
    }

    /// Reports damage here, and puts silence in place of the audio lost, so later times hold.
    pub fn lose(&mut self, seconds: f64) {
        if self.mixer.seconds() - self.last_damage_seconds > SAME_FAULT_SECONDS {
            self.warn_here("damaged audio");
        }
        // Without a bound on the sum, a few bytes of wild time stamps could last for days.
        let audio_seconds = self.mixer.seconds() - self.filled_seconds;
        let seconds =
            seconds.min(limits::GAP_SECONDS + audio_seconds - self.filled_seconds).max(0.0);
        self.filled_seconds += seconds;
        self.mixer.shift(seconds);
        self.last_damage_seconds = self.mixer.seconds();
    }

    pub fn cut_off(&mut self) {
        self.warn_here("cut off");
    }

    pub fn warn_here(&mut self, fault: &str) {
        let seconds = self.mixer.seconds().max(0.0) as u64;
        self.warn(format!("{fault} at {}:{:02}", seconds / 60, seconds % 60));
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
