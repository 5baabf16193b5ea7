//! The fallback for what the built-in decoders cannot read: ffmpeg, turning it into piped WAV.

mod feed;
mod launch;
mod lead_in;
mod listing;
mod process;

use std::io;

use super::bytes::{Input, Reader};
use super::container::{Chain, Source, Step, UNKNOWN_DATA};
use super::error::{AudioError, Result};
use super::options::DecodeOptions;
use super::signal::Bitstream;
use super::sink::Sink;
use feed::Feed;
use launch::Launch;
#[cfg(fuzzing)]
pub use listing::Listing;

/// The formats of broadcasts. ffmpeg reads them with no seeking, so a stream need not be spooled.
const LIVE: [&str; 4] = ["MPEG-TS", "MPEG video", "Flash video", "AC-3"];

pub struct Ffmpeg {
    launch: Launch,
    output: Chain,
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
        let is_in_vain = || input.len().is_none() && !process::is_installed(program);
        if !worth_trying || !input.can_rewind() || is_in_vain() {
            return Err(refusal);
        }
        let is_live = matches!(&refusal, Unsupported { format, .. } if LIVE.contains(&&**format));
        let started = match is_live.then(|| input.take_stream()).flatten() {
            Some(stream) => Launch::on_stream(program, Feed::new(stream), options),
            None => Launch::on_file(program, &input.path()?, bitstream_of(&refusal), options),
        };
        match started {
            Ok((launch, wav)) => {
                let wav = Input::from_stream(wav, 0);
                wav.forgo_rewind();
                Ok(Self { launch, output: Chain::new(Reader::new(wav)), refusal: Some(refusal) })
            }
            Err(AudioError::Io(error)) if error.kind() == io::ErrorKind::NotFound => Err(refusal),
            Err(AudioError::Io(error)) => {
                Err(io::Error::new(error.kind(), format!("cannot run ffmpeg: {error}")).into())
            }
            Err(other) => Err(other),
        }
    }

    fn conclude(&mut self, sink: &mut Sink) -> Result<Step> {
        let exit = self.launch.wait()?;
        let message = exit.first_message();
        if sink.has_audio() {
            if message.is_some() || !exit.is_success {
                sink.warn(format!("ffmpeg met damage: {}", message.unwrap_or("it failed")));
            }
            return Ok(Step::End);
        }
        Err(match (self.refusal.take(), message) {
            (_, Some(text)) if text.contains("matches no streams") => AudioError::NoAudioTrack,
            (Some(AudioError::Unsupported { format, .. }), Some(text)) if !lacks_decoder(text) => {
                AudioError::malformed(format!("ffmpeg cannot read it as {format} ({text})"))
            }
            (Some(AudioError::Unsupported { format, .. }), _) => {
                let remedy = "this ffmpeg gets no audio from it either, but a newer one may";
                AudioError::Unsupported { format, remedy }
            }
            (refusal, _) => refusal.unwrap_or(AudioError::NoAudioTrack),
        })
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
        let step = match self.output.step(sink) {
            Ok(Step::End) | Err(AudioError::Empty) => return self.conclude(sink),
            step => step?,
        };
        // The first step reads only the WAV header.
        if let Some(stream) = self.launch.stream.take() {
            sink.describe_original(&stream.codec, stream.is_lossless, stream.bit_rate);
            sink.info.bit_depth = stream.bit_depth.filter(|_| stream.is_lossless);
            sink.count_tracks(self.launch.audio_tracks, self.launch.has_video);
            sink.timeline.shift(-self.launch.lead_in_seconds);
            sink.skip(self.launch.skipped_seconds);
            sink.tag(std::mem::take(&mut self.launch.tags));
        }
        Ok(step)
    }
}
