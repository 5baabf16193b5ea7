//! The fallback for what the built-in decoders cannot read: ffmpeg, writing samples to a pipe.

mod broadcast;
mod feed;
mod launch;
mod lead_in;
mod listing;
mod output;
mod process;
mod transport;

use std::io;

use super::bytes::{Input, Reader};
use super::container::{Source, Step, TRANSPORT_STREAM, UNKNOWN_DATA};
use super::error::{AudioError, Result};
use super::options::DecodeOptions;
use super::signal::Bitstream;
use super::sink::Sink;
use broadcast::Broadcast;
use feed::Feed;
use launch::Launch;
#[cfg(fuzzing)]
pub use listing::Listing;
use process::Exit;
#[cfg(fuzzing)]
pub use transport::split_for_fuzzing;

/// The formats of broadcasts. ffmpeg reads them with no seeking, so a stream need not be spooled.
const LIVE: [&str; 4] = [TRANSPORT_STREAM, "MPEG video", "Flash video", "AC-3"];

enum Job {
    Whole(Launch),
    Broadcast(Broadcast),
}

pub struct Ffmpeg {
    job: Job,
    /// Why the built-in decoders gave up.
    refusal: Option<AudioError>,
}

impl Ffmpeg {
    /// Starts ffmpeg on `input`, or gives `refusal` back if ffmpeg cannot help.
    pub fn take_over(input: &Input, refusal: AudioError, options: &DecodeOptions) -> Result<Self> {
        use AudioError::{Malformed, NoAudioTrack, NotAudio, Unsupported};
        let worth_trying = matches!(
            refusal,
            Unsupported { .. } | Malformed(_) | NoAudioTrack | NotAudio(UNKNOWN_DATA)
        );
        let Some(program) = &options.ffmpeg else {
            return Err(match refusal {
                Unsupported { format, .. } => {
                    Unsupported { format, remedy: "it needs ffmpeg, which is turned off" }
                }
                other => other,
            });
        };
        // Asking first spares an endless stream from being spooled in vain.
        let lacks_ffmpeg = || input.len().is_none() && !process::is_installed(program);
        if !worth_trying || !input.holds(0) || lacks_ffmpeg() {
            return Err(refusal);
        }
        let format = if let Unsupported { format, .. } = &refusal { format.as_str() } else { "" };
        let start = || {
            if format == TRANSPORT_STREAM
                && let Some(broadcast) = Broadcast::start(program, input, options)?
            {
                return Ok(Job::Broadcast(broadcast));
            }
            Ok(Job::Whole(match LIVE.contains(&format).then(|| input.take_stream()).flatten() {
                Some(stream) => Launch::on_stream(program, Feed::new(stream), 0.0, options)?,
                None => Launch::on_file(program, &input.path()?, bitstream_of(&refusal), options)?,
            }))
        };
        Self::of(start(), refusal)
    }

    /// Starts ffmpeg on the rest of an input that turns into another format at `seconds`.
    pub fn take_rest(
        rest: Reader,
        seconds: f64,
        refusal: AudioError,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let Some(program) = &options.ffmpeg else { return Err(refusal) };
        let launch = Launch::on_stream(program, Feed::new(rest), seconds, options);
        Self::of(launch.map(Job::Whole), refusal)
    }

    fn of(started: Result<Job>, refusal: AudioError) -> Result<Self> {
        match started {
            Ok(job) => Ok(Self { job, refusal: Some(refusal) }),
            Err(AudioError::Io(error)) if error.kind() == io::ErrorKind::NotFound => Err(refusal),
            Err(AudioError::Io(error)) => {
                Err(io::Error::new(error.kind(), format!("cannot run ffmpeg: {error}")).into())
            }
            Err(other) => Err(other),
        }
    }

    /// Why no audio came.
    fn failure(&mut self, exit: &Exit) -> AudioError {
        match (self.refusal.take(), exit.first_error()) {
            (_, Some(text)) if text.contains("matches no streams") => AudioError::NoAudioTrack,
            (Some(AudioError::Unsupported { format, .. }), Some(text)) if !lacks_decoder(text) => {
                AudioError::malformed(format!("ffmpeg cannot read it as {format} ({text})"))
            }
            (Some(AudioError::Unsupported { format, .. }), _) => {
                let remedy = "this ffmpeg gets no audio from it either, but a newer one may";
                AudioError::Unsupported { format, remedy }
            }
            (refusal, _) => refusal.unwrap_or(AudioError::NoAudioTrack),
        }
    }
}

fn lacks_decoder(message: &str) -> bool {
    ["not implemented", "Decoder (codec", "no decoder found"]
        .iter()
        .any(|words| message.contains(words))
}

/// Whether the refusal is of compressed audio that is stored as PCM.
pub fn is_bitstream(refusal: &AudioError) -> bool {
    bitstream_of(refusal).is_some()
}

fn bitstream_of(refusal: &AudioError) -> Option<Bitstream> {
    let AudioError::Unsupported { format, .. } = refusal else { return None };
    Bitstream::ALL.into_iter().find(|bitstream| bitstream.name() == format)
}

impl Source for Ffmpeg {
    fn step(&mut self, sink: &mut Sink) -> Result<Step> {
        let exit = match &mut self.job {
            Job::Whole(launch) => launch.step(sink)?,
            Job::Broadcast(broadcast) => broadcast.step(sink)?,
        };
        match exit {
            None => Ok(Step::More),
            Some(_) if sink.has_audio() => Ok(Step::End),
            Some(exit) => Err(self.failure(&exit)),
        }
    }
}
