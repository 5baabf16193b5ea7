//! What `align` reports, and how ffmpeg applies it.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;

use earmark_core::follow::TimeMap;
use serde::{Deserialize, Serialize};

use super::timing::{Break, MILLISECOND};
use crate::fingerprint::FRAMES_PER_SECOND;
use crate::library::identify::identification::rounded;

const MILLION: f64 = 1e6;
/// ffmpeg's filters that stretch audio to keep to its time stamps, and that pad or cut its start. As
/// one filter, they cut it wrongly.
const FOLLOW_STAMPS: &str = "aresample=async=200:min_comp=0.0001:comp_duration=0.25";
const FROM_TIME_ZERO: &str = "aresample=async=1:first_pts=0";
/// The first of those lags behind a greater drift than this, so most of it goes by a change of rate.
const MOST_STRETCHED_PPM: f64 = 2_000.0;
const VIDEO_RATE: f64 = 48_000.0;

/// Where a recording lies in the first one's time. Its second `t` is the first one's
/// `offset + t * (1 + drift_ppm / 1e6)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placement {
    /// The time in the first recording at this one's first sample. Negative if this starts earlier.
    pub offset: f64,
    /// By how many millionths it plays faster than the first. 0 if no drift could be told.
    pub drift_ppm: f64,
    /// Whether the offset and the drift fit the waveforms, to 2 ms or better, wherever they were
    /// compared. If not, there are [`breaks`](Self::breaks) here or in a recording that this was
    /// placed through, or else only the fingerprints agree, which give about 50 ms.
    pub refined: bool,
    /// The number of the recording that it was found in, counted from 0. The first is in itself.
    pub through: usize,
    /// The most milliseconds by which the offset and the drift miss any place that was measured.
    /// The errors of the recordings that it was placed through are added.
    #[serde(default)]
    pub error_ms: f64,
    /// Where it stops keeping time with the recording that it was found in, in order. If its audio
    /// jumps, the offset and the drift are those of its longest unbroken part.
    #[serde(default)]
    pub breaks: Vec<TimingBreak>,
}

/// A dropout, an insert or a change of speed. It is told as if the other recording had none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimingBreak {
    /// The seconds into the recording's file, to about a second.
    pub time: f64,
    /// The milliseconds of audio that it lacks there. Negative for an insert, and 0 if only the
    /// speed changes.
    pub jump_ms: f64,
    /// By how many millionths it plays faster than the other from there on.
    pub drift_ppm: f64,
}

/// Why a recording has no [`Placement`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unplaced {
    /// The number of a placed recording with which it shares audio, though too little on any one
    /// clock. [`compare`](crate::compare) lists what they share.
    pub shares_audio_with: Option<usize>,
}

impl TimingBreak {
    /// Of a recording that starts at the second `start` of its file.
    pub(super) fn of(found: &Break, start: f64) -> Self {
        Self {
            time: rounded(start + found.frame / FRAMES_PER_SECOND, 1),
            jump_ms: rounded(found.jump / MILLISECOND, 2),
            drift_ppm: drift_ppm(found.tempo),
        }
    }
}

/// Such as `near 0:45 it lacks 200 ms`.
impl fmt::Display for TimingBreak {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (time, jump) = (self.time.round() as u64, duration(self.jump_ms.abs()));
        match (time / 3_600, time / 60 % 60, time % 60) {
            (0, minutes, seconds) => write!(formatter, "near {minutes}:{seconds:02} "),
            (hours, minutes, seconds) => {
                write!(formatter, "near {hours}:{minutes:02}:{seconds:02} ")
            }
        }?;
        match self.jump_ms {
            0.0 => write!(formatter, "its drift changes to {:+.0} ppm", self.drift_ppm),
            ..0.0 => write!(formatter, "it has {jump} too much"),
            _ => write!(formatter, "it lacks {jump}"),
        }
    }
}

fn duration(milliseconds: f64) -> String {
    match milliseconds {
        ..1e3 => format!("{milliseconds:.0} ms"),
        _ => format!("{:.2} s", milliseconds / 1e3),
    }
}

fn drift_ppm(tempo: f64) -> f64 {
    rounded((tempo - 1.0) * MILLION, 2)
}

impl Placement {
    /// `map` is from the frames of its file to those of the first one's.
    pub(super) fn of(map: TimeMap, refined: bool, through: usize, error_ms: f64) -> Self {
        let offset = rounded(map.reference_at(0.0) / FRAMES_PER_SECOND, 5);
        let (drift_ppm, error_ms) = (drift_ppm(map.tempo), rounded(error_ms, 2));
        Self { offset, drift_ppm, refined, through, error_ms, breaks: Vec::new() }
    }

    /// A sentence that names the first few [`breaks`](Self::breaks), if there are any.
    pub fn warning(&self) -> Option<String> {
        const MOST_NAMED: usize = 8;
        let mut named: Vec<_> =
            self.breaks.iter().take(MOST_NAMED).map(ToString::to_string).collect();
        if self.breaks.len() > MOST_NAMED {
            named.push(format!("and {} more", self.breaks.len() - MOST_NAMED));
        }
        let (error, breaks) = (duration(self.error_ms), named.join("; "));
        (!named.is_empty())
            .then(|| format!("no one offset fits, and parts are up to {error} off: {breaks}"))
    }

    /// The arguments with which ffmpeg reads `file` in the first recording's time. What comes before
    /// that one's start is cut, and a later start is filled with silence. The caller adds the output.
    ///
    /// ```
    /// # let recordings = [earmark::Recording::open("samples/clips/noisy.wav")?];
    /// # let placements = earmark::align(&recordings, &Default::default(), |_| {})?;
    /// # let placement = placements[0].as_ref().expect("the first is placed");
    /// let mut ffmpeg = std::process::Command::new("ffmpeg");
    /// ffmpeg.args(placement.ffmpeg_arguments("camera 2.mp4")).arg("aligned.mp4");
    /// # Ok::<(), earmark::Error>(())
    /// ```
    pub fn ffmpeg_arguments(&self, file: impl AsRef<Path>) -> Vec<OsString> {
        let (file, tempo) = (file.as_ref(), 1.0 + self.drift_ppm / MILLION);
        // With a folder in front, no name can pass for an option or for a protocol's URL.
        let name = file.to_string_lossy();
        let is_plain = file.is_absolute() || !(name.starts_with('-') || name.contains(':'));
        let file = if is_plain { file.to_owned() } else { Path::new(".").join(file) };
        let offset = format!("{:.5}", self.offset / tempo);
        let mut arguments = vec!["-itsoffset".into(), offset.into(), "-i".into(), file.into()];
        let stretch = |by: f64| format!("asetpts=PTS*{by:.8},{FOLLOW_STAMPS},{FROM_TIME_ZERO}");
        let filters = match self.drift_ppm.abs() {
            0.0 => format!("-af {FROM_TIME_ZERO}"),
            ..=MOST_STRETCHED_PPM => format!("-af {} -vf setpts=PTS*{tempo:.8}", stretch(tempo)),
            _ => {
                let rate = (VIDEO_RATE / tempo).round();
                let change =
                    format!("aresample={VIDEO_RATE},asetrate={rate},aresample={VIDEO_RATE}");
                let rest = stretch(tempo * rate / VIDEO_RATE);
                format!("-af {change},{rest} -vf setpts=PTS*{tempo:.8}")
            }
        };
        arguments.extend(filters.split(' ').map(OsString::from));
        arguments
    }
}
