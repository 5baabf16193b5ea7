//! The input level: a bar on a terminal, and a warning anywhere if there is no sound.

use anyhow::Result;
use earmark::Clip;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::command::cli::output;

const RANGE_DB: f32 = 70.0;
/// Even a quiet room is above this. Below it the device is muted, or not a microphone.
const SILENT_DB: f32 = -85.0;
/// Some devices take a moment to wake up.
const WARM_UP_SECONDS: f64 = 3.0;
/// Each reading is of a tenth of a second.
const READING_SAMPLES: usize = Clip::SAMPLE_RATE as usize / 10;

pub struct Meter {
    bar: ProgressBar,
    limit_seconds: f64,
    seconds: f64,
    unread: Vec<f32>,
    /// Until there has been a sound, or a warning that there is none.
    awaits_sound: bool,
}

impl Meter {
    pub fn new(limit_seconds: f64) -> Result<Self> {
        let style = ProgressStyle::with_template("Listening {bar:30} {msg}")?;
        let bar = ProgressBar::new(RANGE_DB as u64)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Ok(Self { bar, limit_seconds, seconds: 0.0, unread: Vec::new(), awaits_sound: true })
    }

    pub fn show(&mut self, samples: &[f32]) {
        self.seconds += samples.len() as f64 / f64::from(Clip::SAMPLE_RATE);
        self.unread.extend_from_slice(samples);
        if self.unread.len() < READING_SAMPLES {
            return;
        }
        let level = decibels(&self.unread);
        self.unread.clear();
        let reading = if level > SILENT_DB { format!("{level:3.0} dB") } else { "silent".into() };
        self.bar.set_position((level + RANGE_DB) as u64);
        let (heard, limit) = (self.seconds.floor(), self.limit_seconds);
        self.bar.set_message(format!("{reading}  {heard:.0} of {limit:.0} s"));
        self.awaits_sound &= level <= SILENT_DB;
        if self.seconds >= WARM_UP_SECONDS {
            self.report_silence();
        }
    }

    pub fn warn(&self, message: &str) {
        self.bar.suspend(|| output::note(&format!("earmark: warning: {message}")));
    }

    pub fn finish(mut self) {
        self.report_silence();
    }

    fn report_silence(&mut self) {
        if std::mem::take(&mut self.awaits_sound) {
            self.warn(
                "the device is silent; unmute it, allow this terminal to use it, \
                 or choose another (see --list-devices)",
            );
        }
    }
}

/// The power about the mean, as a muted input may rest at some value other than zero.
fn decibels(samples: &[f32]) -> f32 {
    let count = samples.len() as f32;
    let mean = samples.iter().sum::<f32>() / count;
    10.0 * (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f32>() / count).log10()
}
